//! Whether a random loop ends, and with what.
