//! Runs a handler away from the thread that reads messages.

use loopinv_driver::report::Budget;
use tower_lsp_server::jsonrpc::{Error, Result};

/// The protocol library cancels a request only by dropping its future.
struct CancelOnDrop(Budget);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Gives `work` a budget that is cancelled if this future is dropped. A panic becomes an error reply.
pub async fn run<T: Send + 'static>(
    work: impl FnOnce(&Budget) -> Result<T> + Send + 'static,
) -> Result<T> {
    let budget = Budget::unlimited();
    let _guard = CancelOnDrop(budget.clone());
    tokio::task::spawn_blocking(move || work(&budget)).await.unwrap_or_else(|panic| {
        Err(Error {
            message: format!("a fault in loopinv: {panic}").into(),
            ..Error::internal_error()
        })
    })
}

/// For a notification, which has no reply that could carry an error. The panic hook has logged the cause.
pub fn surviving_panics(work: impl FnOnce()) {
    drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)));
}

#[cfg(test)]
mod tests {
    use tokio::sync::oneshot;
    use tower_lsp_server::jsonrpc::ErrorCode;

    use super::*;

    #[tokio::test]
    async fn a_panic_becomes_an_error_reply_and_later_work_still_runs() {
        let error = run::<()>(|_| panic!("broken")).await.unwrap_err();
        assert_eq!(error.code, ErrorCode::InternalError);
        assert!(error.message.contains("broken"));
        surviving_panics(|| panic!("broken too"));
        assert_eq!(run(|_| Ok(1)).await, Ok(1));
    }

    #[tokio::test]
    async fn dropping_the_future_cancels_the_work() {
        let (hand_out, handed_out) = oneshot::channel();
        let (_hold, held) = oneshot::channel::<()>();
        let request = tokio::spawn(run(move |budget| {
            hand_out.send(budget.clone()).unwrap();
            Ok(held.blocking_recv())
        }));
        let budget = handed_out.await.unwrap();
        assert!(!budget.is_cancelled());
        request.abort();
        assert!(request.await.is_err());
        assert!(budget.is_cancelled());
    }
}
