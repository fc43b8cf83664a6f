//! Notices that the client has gone without saying so.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::sleep;

const LOOK_INTERVAL: Duration = Duration::from_secs(1);
/// For the replies that are still owed when the input ends. One that waits for a solver gets no more.
const LAST_REPLIES: Duration = Duration::from_secs(3);

#[derive(Clone, Default)]
pub struct Lifeline(Arc<Notify>);

impl Lifeline {
    /// Cuts the line when the process ends. Its children may keep our input open long after that.
    pub fn watch(&self, process: i32) {
        let lifeline = self.clone();
        tokio::spawn(async move {
            sleep(LOOK_INTERVAL).await;
            while !has_ended(process) {
                sleep(LOOK_INTERVAL).await;
            }
            crate::cli::complain(format_args!("the client's process {process} is not running"));
            lifeline.0.notify_one();
        });
    }

    pub async fn input_has_ended(&self) {
        sleep(LAST_REPLIES).await;
        self.0.notify_one();
    }

    pub async fn until_cut(&self) {
        self.0.notified().await;
    }
}

#[cfg(unix)]
fn has_ended(process: i32) -> bool {
    use rustix::process::{Pid, test_kill_process};

    let Some(id) = Pid::from_raw(process.max(0)) else { return false };
    // An ended process keeps its id until its parent asks for it. Linux gives it the state Z, after its name.
    let status = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    test_kill_process(id) == Err(rustix::io::Errno::SRCH)
        || status.rsplit_once(") ").is_some_and(|(_, state)| state.starts_with('Z'))
}

/// Here only the end of the input tells.
#[cfg(not(unix))]
fn has_ended(_: i32) -> bool {
    false
}
