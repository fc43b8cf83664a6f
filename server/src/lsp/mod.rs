//! The language server.
//!
//! One thread reads messages and applies edits, in order, and never computes ([`state`]). Requests read a
//! [`snapshot`] of a document on a [`worker`] thread. One task for each open document starts its solvers and sends
//! what they find ([`publisher`]).

mod backend;
mod capabilities;
mod commands;
mod diagnostics;
mod extensions;
mod features;
mod input;
mod markup;
mod progress;
mod publisher;
mod requests;
mod settings;
mod snapshot;
mod state;
mod text;
mod worker;

use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use loopinv_driver::session::STACK_BYTES;
use tower_lsp_server::LspService;

use backend::Backend;

/// At the library's default of 4, four requests that wait for a solver would hold up edits and cancellations.
const CONCURRENT_MESSAGES: usize = 1024;
const WORKER_THREADS: usize = 16;
/// A thread that lives long gathers freed blocks in a cache of its own, and the heap slowly variances around them.
const WORKER_IDLE_TIME: Duration = Duration::from_micros(300);

/// Serves on standard input and output until the client leaves.
pub fn run() -> io::Result<ExitCode> {
    crate::memory::prepare_for_long_use();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(WORKER_THREADS)
        .thread_keep_alive(WORKER_IDLE_TIME)
        .thread_stack_size(STACK_BYTES)
        .build()?;
    let status = runtime.block_on(serve());
    runtime.shutdown_background();
    Ok(status)
}

async fn serve() -> ExitCode {
    let (service, socket) = LspService::build(Backend::new)
        .custom_method(input::MALFORMED, Backend::malformed)
        .custom_method("window/workDoneProgress/cancel", Backend::cancel_progress)
        .finish();
    let server = Arc::clone(&service.inner().server);
    tower_lsp_server::Server::new(input::messages(), tokio::io::stdout(), socket)
        .concurrency_level(CONCURRENT_MESSAGES)
        .serve(service)
        .await;
    // The protocol asks for status 1 where the client left without `shutdown`.
    if server.finish() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
