//! The program form to facts. Nothing here knows source text or writes a sentence.

pub mod bounds;
pub mod claims;
pub mod class;
pub mod course;
pub mod exit;
pub mod facts;
pub mod formula;
pub mod hypotheses;
pub mod ideals;
mod identities;
mod logic;
pub mod recurrences;
pub mod runs;
pub mod schedule;
pub mod solve;
mod special;
pub mod stopping;
pub mod summaries;
pub mod termination;
mod terms;
pub mod transformers;
pub mod validity;
