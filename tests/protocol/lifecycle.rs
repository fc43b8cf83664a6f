//! Starting, ending, and messages that make no sense.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, document, range, strings};
use crate::{SQUARES, endless};

#[test]
fn exit_after_shutdown_is_a_success() {
    let mut client = Client::with(SQUARES);
    client.request("shutdown", Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    let mut client = Client::with(SQUARES);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(1));
}

#[test]
fn the_server_ends_with_its_input() {
    let mut client = Client::with(SQUARES);
    client.send_bytes(b"Content-Length: 99999999999999\r\n\r\n{");
    client.close_input();
    assert_eq!(client.reply(&Value::Null)["error"]["code"], -32700);
    assert_eq!(client.exit_status(), Some(1));
}

#[test]
fn a_request_that_waits_for_a_solver_does_not_outlast_the_input() {
    let mut client = Client::offering(json!({}));
    client.open(URI, &endless());
    client.ask("textDocument/codeLens", document(URI));
    client.close_input();
    assert_eq!(client.exit_status(), Some(1));
}

#[cfg(unix)]
#[test]
fn the_server_ends_with_the_process_of_its_client() {
    use std::process::{Command, Stdio};

    let mut editor = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut told = Client::initialized(json!({"capabilities": {}, "processId": editor.id()}));
    let mut started = Client::spawn_with(&[&format!("--clientProcessId={}", editor.id())]);
    started.request("initialize", json!({"capabilities": {}}));
    let mut ours =
        Client::initialized(json!({"capabilities": {}, "processId": std::process::id()}));
    editor.kill().unwrap();
    editor.wait().unwrap();
    assert_eq!((told.exit_status(), started.exit_status()), (Some(1), Some(1)));
    ours.request("shutdown", Value::Null);
}

#[test]
fn a_client_need_not_wait_for_the_reply_to_initialize() {
    let mut client = Client::spawn();
    let early = client.ask("textDocument/hover", at(URI, 0, 0));
    let initialize = client.ask("initialize", json!({"capabilities": {}}));
    client.open(URI, "x = = 1\n");
    assert_eq!(client.reply(&early)["error"]["code"], -32002);
    assert_eq!(client.reply(&initialize)["result"]["serverInfo"]["name"], "loopinv");
    assert_eq!(client.next("textDocument/publishDiagnostics")["diagnostics"][0]["code"], "syntax");
}

#[test]
fn malformed_messages_get_an_error_and_stop_nothing() {
    let mut client = Client::with(SQUARES);
    let deep = "[".repeat(100_000);
    for (body, id, code) in [
        (&b"{"[..], Value::Null, -32700),
        (b"", Value::Null, -32700),
        (b"\xff\xfe", Value::Null, -32700),
        (deep.as_bytes(), Value::Null, -32700),
        (b"[]", Value::Null, -32600),
        (b"42", Value::Null, -32600),
        (br#"{"jsonrpc": "1.0", "id": "a", "method": "shutdown"}"#, json!("a"), -32600),
        (br#"{"jsonrpc": "2.0", "id": 1.5, "method": 7}"#, Value::Null, -32600),
        (br#"{"jsonrpc": "2.0", "id": "b", "method": "no/such"}"#, json!("b"), -32601),
        (br#"{"jsonrpc": "2.0", "id": "d", "method": "$/noSuch"}"#, json!("d"), -32601),
        (
            br#"{"jsonrpc": "2.0", "id": "c", "method": "textDocument/hover", "params": 1}"#,
            json!("c"),
            -32602,
        ),
    ] {
        client.send_body(body);
        assert_eq!(client.reply(&id)["error"]["code"], code, "{}", String::from_utf8_lossy(body));
    }
    client.send_bytes(b"no header\r\n\r\nContent-Length: many\r\n\r\nstray");
    client.send_body(br#"{"jsonrpc": "2.0", "id": 4711, "result": null}"#);
    client.send_body(br#"{"jsonrpc": "2.0", "id": 4712, "error": "a broken reply"}"#);
    client.notify("textDocument/didChange", json!({"textDocument": 1}));
    client.notify("$/cancelRequest", json!({"id": 4711}));
    client.notify("window/workDoneProgress/cancel", json!({"token": "none"}));
    client.edit(range(0, 0, 0, 0), ") \n");
    assert_eq!(strings(&client.diagnostics(URI), "/code")[0], "syntax");
}

#[test]
fn unknown_documents_get_null() {
    let mut client = Client::start();
    client.edit(range(0, 0, 0, 0), "x");
    client.save(URI);
    client.close(URI);
    assert_eq!(client.request("textDocument/hover", at(URI, 0, 0)), Value::Null);
    assert_eq!(client.request("textDocument/codeLens", document(URI)), Value::Null);
}

#[test]
fn refreshes_go_only_to_clients_that_offer_them() {
    let mut client = Client::with(SQUARES);
    client.next("workspace/inlayHint/refresh");
    client.next("workspace/codeLens/refresh");

    let mut client = Client::offering(json!({"experimental": {"loopinv": {"status": true}}}));
    client.open(URI, SQUARES);
    client.settle(URI);
    client.replace("x = 1\n");
    client.settle(URI);
    assert!(
        !client.has("workspace/inlayHint/refresh") && !client.has("workspace/codeLens/refresh")
    );
}

#[test]
fn a_client_that_never_replies_holds_up_nothing() {
    let mut client = Client::start();
    client.is_deaf = true;
    client.open(URI, SQUARES);
    client.next("workspace/inlayHint/refresh");
    client.replace("x = = 1\n");
    assert_eq!(strings(&client.diagnostics(URI), "/code")[0], "syntax");
}
