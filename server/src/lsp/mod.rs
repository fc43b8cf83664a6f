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
mod lifeline;
mod markup;
mod progress;
mod publisher;
mod refresh;
mod requests;
mod settings;
mod snapshot;
mod state;
mod text;
mod worker;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use loopinv_driver::session::STACK_BYTES;
use tower_lsp_server::LspService;

use crate::cli::Status;
use backend::Backend;
use lifeline::Lifeline;

/// At the library's default of 4, four requests that wait for a solver would hold up edits and cancellations.
const CONCURRENT_MESSAGES: usize = 1024;
const WORKER_THREADS: usize = 16;
/// A thread that lives long gathers freed blocks in a cache of its own, and the heap slowly spreads around them.
const WORKER_IDLE_TIME: Duration = Duration::from_micros(300);

#[derive(clap::Args)]
pub struct Arguments {
    /// Changes nothing; many editors pass it
    #[arg(long)]
    stdio: bool,
    /// End when the process with this id has ended
    #[arg(long = "clientProcessId", value_name = "ID")]
    client_process: Option<i32>,
}

/// Serves on standard input and output until the client leaves.
pub fn run(arguments: &Arguments) -> io::Result<Status> {
    crate::memory::prepare_for_long_use();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(WORKER_THREADS)
        .thread_keep_alive(WORKER_IDLE_TIME)
        .thread_stack_size(STACK_BYTES)
        .build()?;
    let status = runtime.block_on(serve(arguments));
    runtime.shutdown_background();
    Ok(status)
}

async fn serve(arguments: &Arguments) -> Status {
    let lifeline = Lifeline::default();
    if let Some(process) = arguments.client_process {
        lifeline.watch(process);
    }
    let (service, socket) = LspService::build(|client| Backend::new(client, lifeline.clone()))
        .custom_method(input::MALFORMED, Backend::malformed)
        .custom_method("window/workDoneProgress/cancel", Backend::cancel_progress)
        .finish();
    let server = Arc::clone(&service.inner().server);
    let serving = tower_lsp_server::Server::new(
        input::messages(lifeline.clone()),
        tokio::io::stdout(),
        socket,
    )
    .concurrency_level(CONCURRENT_MESSAGES)
    .serve(service);
    tokio::select! {
        () = serving => {}
        () = lifeline.until_cut() => {}
    }
    server.remove_scratch_folder();
    // The protocol asks for status 1 where the client left without `shutdown`.
    if server.is_shut_down() { Status::Success } else { Status::Failure }
}
