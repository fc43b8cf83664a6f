//! Half-typed and randomly edited programs. Seeded, so a failure can be repeated.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, document, range};

const AT_A_POSITION: [&str; 8] = [
    "hover",
    "completion",
    "signatureHelp",
    "definition",
    "references",
    "documentHighlight",
    "prepareRename",
    "rename",
];
const ON_A_DOCUMENT: [&str; 7] = [
    "inlayHint",
    "codeAction",
    "codeLens",
    "documentSymbol",
    "foldingRange",
    "semanticTokens/full",
    "formatting",
];

fn examples() -> Vec<String> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.is_file());
    paths.sort();
    assert!(paths.len() > 10);
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// The line and the UTF-16 column of the end of `text`.
fn end_of(text: &str) -> (usize, usize) {
    (text.matches('\n').count(), text.rsplit('\n').next().unwrap().encode_utf16().count())
}

/// The replies to every request, without their ids. None may be a failure of the server.
fn ask_everything(client: &mut Client, position: (usize, usize)) -> Vec<Value> {
    let ids = send_everything(client, position);
    let results = results(client, &ids);
    client.forget_notifications();
    results
}

/// Sends every request without waiting, and gives the ids.
pub fn send_everything(client: &mut Client, (line, column): (usize, usize)) -> Vec<Value> {
    let mut ask = |method: &str, mut params: Value| {
        params["range"] = range(0, 0, line + 2, 0);
        params["context"] = json!({"diagnostics": [], "includeDeclaration": true, "triggerKind": 1, "isRetrigger": false});
        params["options"] = json!({"tabSize": 4, "insertSpaces": true});
        params["newName"] = "renamed".into();
        client.ask(&format!("textDocument/{method}"), params)
    };
    let mut ids = Vec::from(AT_A_POSITION.map(|method| ask(method, at(URI, line, column))));
    ids.extend(ON_A_DOCUMENT.map(|method| ask(method, document(URI))));
    ids
}

pub fn results(client: &mut Client, ids: &[Value]) -> Vec<Value> {
    let results = ids.iter().map(|id| {
        let mut reply = client.reply(id);
        // The protocol's code for a request that was understood and declined, such as a rename of a keyword.
        assert!(reply.get("error").is_none_or(|error| error["code"] == -32803), "{reply}");
        reply["result"].take()
    });
    results.collect()
}

#[test]
fn every_prefix_of_every_example_survives_every_request() {
    let mut client = Client::start();
    client.configure(json!({"budget": {"typing": 0.005, "save": 0.005}}));
    for example in examples() {
        client.open(URI, "");
        for (index, key) in example.char_indices() {
            let (line, column) = end_of(&example[..index]);
            client.edit(range(line, column, line, column), &key.to_string());
            ask_everything(&mut client, end_of(&example[..index + key.len_utf8()]));
        }
        assert!(
            client
                .diagnostics(URI)
                .iter()
                .all(|it| it["code"] != "syntax" && it["code"] != "internal")
        );
    }
}

/// None of these makes a small affine loop slow to solve.
const PIECES: [&str; 16] = [
    "",
    " ",
    "\n",
    "x",
    "y",
    "1",
    " + ",
    " - ",
    "# ≥ 𝑥",
    "é",
    "end\n",
    "    y = y + x\n",
    " {1/2} 0",
    "while *:\n",
    "#@ invariant x == n\n",
    "\n#@ assume p > 0\n",
];

#[test]
fn an_edited_document_gets_the_results_of_a_fresh_server() {
    let start =
        "x, y = 0, 1\n#@ invariant y == 2*x + 1\nwhile true:\n    x = x + 1\n    y = y + 2\nend\n";
    let mut edited = Client::start();
    for seed in 0..25 {
        let (mut random, mut text) = (fastrand::Rng::with_seed(seed), start.to_owned());
        edited.open(URI, &text);
        for _ in 0..random.usize(1..6) {
            let from = text.floor_char_boundary(random.usize(..=text.len()));
            let to = text.floor_char_boundary(from + random.usize(..3));
            let ((line, column), (end_line, end_column)) =
                (end_of(&text[..from]), end_of(&text[..to]));
            let piece = PIECES[random.usize(..PIECES.len())];
            edited.edit(range(line, column, end_line, end_column), piece);
            text.replace_range(from..to, piece);
            if random.bool() {
                edited.hover(line, column);
            }
        }
        let results = |client: &mut Client| {
            let diagnostics = client.diagnostics(URI);
            let lines = 0..text.lines().count();
            let mut replies: Vec<Value> =
                lines.flat_map(|line| ask_everything(client, (line, 4))).collect();
            replies.iter_mut().for_each(erase_versions);
            (diagnostics, replies)
        };
        assert_eq!(results(&mut edited), results(&mut Client::with(&text)), "seed {seed}:\n{text}");
    }
}

fn erase_versions(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(erase_versions),
        Value::Object(fields) => {
            fields.remove("version");
            fields.values_mut().for_each(erase_versions);
        }
        _ => {}
    }
}

#[test]
fn positions_far_past_the_end_are_answered() {
    for text in ["", "x = 1\nwhile x ≥ 0:\n    x = x + 1\nend"] {
        let mut client = Client::with(text);
        for position in [(1, 1 << 30), (1 << 30, 0)] {
            ask_everything(&mut client, position);
        }
    }
}

#[test]
fn oversized_and_deep_input_gets_the_error_limit() {
    for text in [
        "x = 1\n".repeat(800_000),
        format!("x = {}1{}", "(".repeat(100_000), ")".repeat(100_000)),
        "if *:\n".repeat(5_000),
    ] {
        let mut client = Client::with(&text);
        assert!(client.diagnostics(URI).iter().any(|it| it["code"] == "limit"));
        ask_everything(&mut client, (0, 0));
    }
}
