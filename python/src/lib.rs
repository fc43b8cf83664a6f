//! `loopinv._native`, which the Python code beside it wraps. Only text crosses the border.

#![cfg(feature = "extension")]

mod analysis;
mod memory;
mod notebook;
mod worker;

#[pyo3::pymodule(name = "_native")]
mod native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::analysis::{Analysis, analyze};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, which may end the process.
    #[pyfunction]
    fn main(python: Python<'_>, arguments: Vec<OsString>) -> u8 {
        python.detach(|| loopinv::main(arguments))
    }
}
