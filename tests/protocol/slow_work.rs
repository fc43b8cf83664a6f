//! What happens while a solver runs, and how it is stopped.

use serde_json::json;

use crate::client::{Client, URI, at, document, list, range, strings};
use crate::{SQUARES, endless};

fn busy() -> Client {
    let mut client = Client::start();
    client.open(URI, &endless());
    client.status_where(URI, |state| state == "working");
    client
}

#[test]
fn requests_are_answered_meanwhile_and_say_that_work_goes_on() {
    let mut client = busy();
    assert!(client.hover(2, 0).contains("Still working"));
    assert!(client.hint_labels()[0].ends_with("still working"));
    let lenses = list(&client.request("textDocument/codeLens", document(URI)));
    assert!(strings(&lenses, "/command/title")[0].ends_with("still working"));

    let other = "file:///other.loop";
    client.open(other, SQUARES);
    assert_eq!(client.settle(other)["state"], "done");
    assert!(client.request("textDocument/hover", at(other, 1, 0)).to_string().contains("y = x²"));
}

#[test]
fn an_edit_ends_stale_work_and_its_progress() {
    let mut client = busy();
    assert_eq!(client.next("$/progress")["value"]["kind"], "begin");
    client.replace(SQUARES);
    assert_eq!(client.next("$/progress")["value"]["kind"], "end");
    assert_eq!(client.settle(URI)["state"], "done");
}

#[test]
fn progress_can_be_cancelled_and_a_save_resumes_the_work() {
    let mut client = busy();
    let begin = client.next("$/progress");
    assert_eq!(begin["value"]["cancellable"], true);
    client.notify("window/workDoneProgress/cancel", json!({"token": begin["token"]}));
    assert_eq!(
        client.next("$/progress"),
        json!({"token": begin["token"], "value": {"kind": "end"}})
    );
    assert_eq!(client.settle(URI)["state"], "stopped");
    assert!(client.hover(2, 0).contains("cancelled; what is shown is proved"));

    client.save(URI);
    client.status_where(URI, |state| state == "working");
    let lenses = list(&client.request("textDocument/codeLens", document(URI)));
    client.request("workspace/executeCommand", lenses[1]["command"].clone());
    assert_eq!(client.settle(URI)["state"], "stopped");
}

#[test]
fn typing_and_saving_have_their_own_budgets() {
    let mut client = Client::with("");
    client.configure(json!({"budget": {"typing": 0.05, "save": 600}}));
    client.settle(URI);
    client.replace(&endless());
    assert_eq!(client.settle(URI)["state"], "incomplete");
    assert!(strings(&client.diagnostics(URI), "/code").contains(&"budget".to_owned()));
    client.save(URI);
    client.next("$/progress");
    client.status_where(URI, |state| state == "working");
}

#[test]
fn a_cancellation_overtakes_many_waiting_requests() {
    let mut client = Client::start();
    client.open(URI, &endless());
    // The requests wait only briefly after an edit, so on a very slow machine one round may come too late.
    let was_cancelled = (0..20).any(|_| {
        client.edit(range(0, 0, 0, 0), " ");
        let ids: Vec<_> =
            (0..30).map(|_| client.ask("textDocument/hover", at(URI, 2, 0))).collect();
        client.notify("$/cancelRequest", json!({"id": ids[0]}));
        let replies: Vec<_> = ids.iter().map(|id| client.reply(id)).collect();
        assert!(replies[1..].iter().all(|reply| reply["result"].is_object()));
        replies[0]["error"]["code"] == -32800
    });
    assert!(was_cancelled);
}

#[test]
fn shutdown_does_not_wait_for_solvers() {
    let mut client = busy();
    client.request("shutdown", json!(null));
    client.notify("exit", json!(null));
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn a_loop_that_two_documents_share_is_stopped_and_resumed_for_both() {
    let (mut client, copy) = (busy(), "file:///copy.loop");
    client.open(copy, &endless());
    client.status_where(copy, |state| state == "working");
    client.request(
        "workspace/executeCommand",
        json!({"command": "loopinv.stop", "arguments": [URI]}),
    );
    assert_eq!(client.settle(URI)["state"], "stopped");
    assert_eq!(client.settle(copy)["state"], "stopped");
    let lenses = list(&client.request("textDocument/codeLens", document(copy)));
    assert_eq!(strings(&lenses, "/command/command"), ["loopinv.report"], "asking starts nothing");

    // The edit leaves the loop as it is.
    client.edit(range(0, 0, 0, 0), "# again\n");
    client.status_where(URI, |state| state == "working");
    client.status_where(copy, |state| state == "working");
}

#[test]
fn an_ideal_that_was_cut_short_is_taken_up_on_request() {
    let mut client =
        Client::with("money = 10\nwhile 0 < money < 20:\n  money += 1 {18/37} -1\nend\n");
    let title = "Work out the remaining invariants";
    assert!(client.hover(1, 0).contains(title));
    client.request(
        "workspace/executeCommand",
        json!({"command": "loopinv.full", "arguments": [URI]}),
    );
    client.settle(URI);
    assert!(!client.hover(1, 0).contains(title));
}
