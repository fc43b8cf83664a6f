mod annotations;
mod diagnostics;
mod listing;
mod programs;
