//! What an editor shows and offers, as plain data over byte offsets. Nothing here knows the protocol.

pub mod actions;
pub mod completion;
mod cursor;
pub mod export;
pub mod folding;
pub mod formatting;
pub mod hints;
pub mod hover;
pub mod lenses;
pub mod navigation;
pub mod outline;
pub mod page;
pub mod rename;
pub mod semantic_tokens;
pub mod signature_help;
pub mod sources;
pub mod status;
pub mod templates;
#[cfg(test)]
mod tests;
