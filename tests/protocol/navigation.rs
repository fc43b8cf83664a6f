//! Definition, references, highlights and rename. `$0` marks the cursor, and `‹…›` what is found.

use serde_json::{Value, json};

use crate::client::{Client, range};
use crate::cursor::{edited, open_at, rewritten};

#[track_caller]
fn check(client: &mut Client, method: &str, context: Value, expected: &str) {
    let text = expected.replace(['‹', '›'], "");
    let mut params = open_at(client, &text);
    params["context"] = context;
    let found = client.request(&format!("textDocument/{method}"), params);
    let found = if found.is_object() { json!([found]) } else { found };
    assert_eq!(rewritten(&text, &found, |_, old| format!("‹{old}›")), expected.replace("$0", ""));
}

#[test]
fn definitions() {
    let mut client = Client::start();
    for text in [
        "y = x\n‹x› = 1\nx = x$0 + 1",
        "#@ assume $0p > 0\nx = ‹p›\nx = p",
        "#@ invariant x == x$00\nwhile true:\n  ‹x› = x\nend",
        "while *:\nend\n#@ invariant $0n >= 0\n‹while› true:\nend",
        "x = Nor$0mal(0, 1)",
    ] {
        check(&mut client, "definition", Value::Null, text);
    }
}

#[test]
fn references_reach_types_annotations_and_broken_lines() {
    let mut client = Client::start();
    let text = "types\n‹é› : Finite(0)\nend\n‹é›, éé = 0, 0 # é\n#@ assert ‹é$0› == 0\ny = ‹é› +";
    check(&mut client, "references", json!({"includeDeclaration": true}), text);
    check(&mut client, "references", json!({"includeDeclaration": false}), "x = 1\n‹x› = ‹$0x›");
}

#[test]
fn highlights_tell_writes_from_reads_and_match_keywords() {
    let mut client = Client::start();
    let position = open_at(&mut client, "x = $0x + 1");
    let found = client.request("textDocument/documentHighlight", position);
    assert_eq!([&found[0]["kind"], &found[1]["kind"]], [3, 2]);
    check(
        &mut client,
        "documentHighlight",
        Value::Null,
        "‹if› *:\nwhile *:\nend\n‹el$0se›:\n‹end›",
    );
}

fn rename(client: &mut Client, text: &str, name: &str) -> Result<String, String> {
    let mut params = open_at(client, text);
    params["newName"] = name.into();
    let id = client.ask("textDocument/rename", params);
    let reply = client.reply(&id);
    match reply["error"]["message"].as_str() {
        Some(refusal) => Err(refusal.to_owned()),
        None => Ok(edited(text, &reply["result"]["documentChanges"][0]["edits"])),
    }
}

#[test]
fn rename_keeps_the_meaning() {
    let mut client = Client::start();
    for (text, name, expected) in [
        (
            "x$0 = x + p # x\n#@ assert x == x0 + p",
            "größe",
            "größe = größe + p # x\n#@ assert größe == größe0 + p",
        ),
        ("x = x + 1\n#@ assert x > x$00", "y0", "y = y + 1\n#@ assert y > y0"),
        ("$0x = x + y0\n#@ assert x > x0", "y", "y = y + y0\n#@ assert y > y0_"),
        ("x = $0n\n#@ assert n > n_", "m", "x = m\n#@ assert m > n"),
        ("$0x = 1", "n", "n = 1"),
    ] {
        assert_eq!(rename(&mut client, text, name).as_deref(), Ok(expected));
    }
}

#[test]
fn rename_refuses_a_clash() {
    let mut client = Client::start();
    let text = "$0x = 0\n#@ invariant y == n\nwhile true:\n  y = y + p\nend";
    for (name, refusal) in [
        ("y", "`y` is already a variable."),
        ("p", "`p` is already a parameter."),
        ("y0", "`y0` is already a start symbol."),
        ("n", "`n` is already the iteration counter."),
        ("end", "`end` cannot be a name. A name is letters, digits and `_`, and no keyword."),
        ("a b", "`a b` cannot be a name. A name is letters, digits and `_`, and no keyword."),
    ] {
        assert_eq!(rename(&mut client, text, name), Err(refusal.to_owned()));
    }
}

#[test]
fn only_names_can_be_renamed() {
    let mut client = Client::start();
    let position = open_at(&mut client, "x = ra$0te");
    assert_eq!(client.request("textDocument/prepareRename", position), range(0, 4, 0, 8));
    for text in ["x = $0Normal(0, 1)", "#@ invariant $0n > 0\nwhile *:\nend"] {
        let position = open_at(&mut client, text);
        let id = client.ask("textDocument/prepareRename", position);
        assert_eq!(client.reply(&id)["error"]["code"], -32803);
    }
}
