//! Keeping the text in step with the client's, and diagnostics.

use serde_json::{Value, json};

use crate::SQUARES;
use crate::client::{Client, URI, full_capabilities, range, strings};

fn syntax_errors(client: &mut Client) -> Vec<Value> {
    let errors = client.diagnostics(URI).into_iter().filter(|it| it["code"] == "syntax");
    errors.map(|it| it["range"].clone()).collect()
}

#[test]
fn positions_are_counted_as_negotiated() {
    // 𝑥 is four bytes and two UTF-16 units; ≥ is three bytes and one unit.
    for (offered, chosen, column) in [
        (json!(null), "utf-16", 10),
        (json!(["ebcdic", "utf-8", "utf-16"]), "utf-8", 14),
        (json!(["utf-32"]), "utf-32", 9),
    ] {
        let mut capabilities = full_capabilities();
        capabilities["general"] = json!({"positionEncodings": offered});
        let mut client = Client::offering(capabilities);
        assert_eq!(client.capabilities["positionEncoding"], chosen);
        client.open(URI, "if 𝑥 ≥ 1 $:\nend\n");
        assert_eq!(syntax_errors(&mut client), [range(0, column, 0, column + 1)]);
        client.edit(range(0, column, 0, column + 1), "+ 1");
        assert!(syntax_errors(&mut client).is_empty());
    }
}

#[test]
fn lines_end_as_the_protocol_says() {
    let mut client = Client::with("x = 1\r\nx = 2\rx = 3 # \x0c\nx = $\n");
    assert_eq!(syntax_errors(&mut client), [range(3, 4, 3, 5)]);
}

#[test]
fn positions_past_the_end_mean_the_end() {
    let mut client = Client::with("x = 1\r\nx = 2");
    client.edit(range(0, 500, 0, 900), " $");
    client.edit(range(70, 0, 50, 3), " $");
    assert_eq!(syntax_errors(&mut client), [range(0, 6, 0, 7), range(1, 6, 1, 7)]);
}

#[test]
fn half_a_surrogate_pair_keeps_its_place() {
    let mut client = Client::with("x = 1\n");
    client.replace("x = 1\n");
    let change = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": {
        "textDocument": {"uri": URI, "version": 2},
        "contentChanges": [{"text": "# HALF WHOLE \\ud83d\nx = HALF\n"}],
    }});
    let body = change.to_string().replace("HALF", "\\ud83d").replace("WHOLE", "\\ud83d\\ude00");
    client.send_body(body.as_bytes());
    client.edit(range(0, 0, 0, 0), "\n");
    assert_eq!(syntax_errors(&mut client), [range(2, 4, 2, 5)]);
}

#[test]
fn a_burst_of_edits_is_applied_in_order() {
    let mut client = Client::with("");
    let text = format!("{}x = $\n", "x = 1\n".repeat(100));
    for (index, key) in text.chars().enumerate() {
        client.edit(range(index / 6, index % 6, index / 6, index % 6), &key.to_string());
    }
    assert_eq!(syntax_errors(&mut client), [range(100, 4, 100, 5)]);
}

#[test]
fn uris_come_back_unchanged() {
    let mut client = Client::start();
    for uri in ["file:///c%3A/My%20Loops/a.loop", "file:///my loops/é.loop", "untitled:Untitled-1"]
    {
        client.open(uri, "x = $\n");
        assert_eq!(strings(&client.diagnostics(uri), "/code")[0], "syntax");
    }
}

#[test]
fn saving_publishes_again_and_closing_clears() {
    let mut client = Client::with("x = $\n");
    client.forget("textDocument/publishDiagnostics");
    client.save(URI);
    assert_eq!(client.next("textDocument/publishDiagnostics")["diagnostics"][0]["code"], "syntax");
    client.close(URI);
    assert_eq!(client.next("textDocument/publishDiagnostics")["diagnostics"], json!([]));
}

#[test]
fn a_document_that_is_opened_again_keeps_its_new_diagnostics() {
    let mut client = Client::with(SQUARES);
    client.close(URI);
    client.open(URI, "x = $\n");
    assert_eq!(syntax_errors(&mut client).len(), 1);
}
