//! Whether a loop ends, however chance falls.
