//! Runs work on a thread whose stack is deep enough, while the caller waits without the GIL and minds Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use loopinv_driver::report::Budget;
use loopinv_driver::session::STACK_BYTES;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::memory::{self, Allowance};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// If a signal's handler raises, the budget that `work` was given is cancelled, and nobody waits for its end.
pub fn run<T: Send + 'static>(
    python: Python<'_>,
    work: impl FnOnce(Budget) -> T + Send + 'static,
) -> PyResult<T> {
    let _allowance = Allowance::begin();
    let budget = Budget::unlimited().watching_memory(memory::is_low);
    let (given, (sender, mut receiver)) = (budget.clone(), channel());
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || _ = sender.send(work(given)))?;
    loop {
        let waiting = &mut receiver;
        match python.detach(move || waiting.recv_timeout(SIGNAL_INTERVAL)) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => {
                python.check_signals().inspect_err(|_| budget.cancel())?;
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "a bug in loopinv; standard error has its place",
                ));
            }
        }
    }
}
