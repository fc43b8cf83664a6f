//! A request is answered for the text that it was made on, whatever comes after it.

use serde_json::json;

use crate::client::{Client, URI, document, range};
use crate::robustness::{results, send_everything};
use crate::{SQUARES, endless};

#[test]
fn an_edit_right_after_a_request_does_not_change_its_answer() {
    // With the copy open, the results for the text stay known.
    let mut client = Client::with(SQUARES);
    client.open("file:///copy.loop", SQUARES);
    client.settle("file:///copy.loop");
    for round in 0..10 {
        client.replace(SQUARES);
        client.settle(URI);
        let ids = send_everything(&mut client, (2, 9));
        let expected = results(&mut client, &ids);
        let ids = send_everything(&mut client, (2, 9));
        match round {
            9 => client.close(URI),
            _ => client.edit(range(0, 0, 0, 0), "other = 1\n\n"),
        }
        assert_eq!(results(&mut client, &ids), expected);
    }
}

#[test]
fn an_edit_ends_the_wait_for_a_solver() {
    let mut client = Client::offering(json!({}));
    client.open(URI, &endless());
    let waiting = client.ask("textDocument/codeLens", document(URI));
    client.next("textDocument/publishDiagnostics");
    client.edit(range(0, 0, 0, 0), "\n");
    assert_eq!(client.reply(&waiting)["result"][0]["range"]["start"]["line"], 2);
}
