//! What an editor shows and offers, as plain data over byte offsets. Nothing here knows the protocol.

pub mod actions;
pub mod export;
pub mod hints;
pub mod hover;
pub mod lenses;
pub mod page;
pub mod status;
