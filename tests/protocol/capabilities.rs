//! Nothing optional goes to a client that did not offer it.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::SQUARES;
use crate::client::{Client, URI, at, document, full_capabilities, list, range, strings};
use crate::cursor::{edited, open_at};
use crate::robustness::{results, send_everything};

/// Has a parameter, a call, a fix, an unused variable and a diagnostic that points at a second place.
const PROGRAM: &str = "\
total, x = 0, 1
while *:
    coin = Bernoulli(p)
    total = totl + coin
    spare = coin
end
y, z = 1, 2
while true:
    if y > 0:
        y = y + z
    end
    if z > y:
        z = z - y
    end
end
";

const OPTIONAL: [&str; 13] = [
    "action literal",
    "children",
    "completion kind past 18",
    "documentChanges",
    "insertTextFormat",
    "isPreferred",
    "label offsets",
    "markdown",
    "prepareProvider",
    "relatedInformation",
    "selectionRange",
    "tags",
    "version",
];

/// Collects what `value` has of [`OPTIONAL`].
fn optional_parts(value: &Value, found: &mut BTreeSet<&str>) {
    list(value).iter().for_each(|item| optional_parts(item, found));
    let Some(fields) = value.as_object() else { return };
    found.extend(OPTIONAL.into_iter().filter(|name| fields.contains_key(*name)));
    let (has, kind) = (|name| fields.contains_key(name), &value["kind"]);
    for (name, is_there) in [
        ("action literal", has("title") && !value["command"].is_string()),
        ("completion kind past 18", has("label") && kind.as_u64() > Some(18)),
        ("label offsets", value["label"].is_array()),
        ("markdown", kind == "markdown"),
    ] {
        found.extend(is_there.then_some(name));
    }
    fields.values().for_each(|inner| optional_parts(inner, found));
}

/// The optional parts of all that the server says, when it is asked everything on every line.
fn optional_parts_sent(client: &mut Client) -> Vec<&'static str> {
    client.open(URI, PROGRAM);
    let mut sent =
        vec![client.capabilities.clone(), client.next("textDocument/publishDiagnostics")];
    for (line, text) in PROGRAM.lines().enumerate() {
        for column in [4, text.len() - 1] {
            let ids = send_everything(client, (line, column));
            sent.extend(results(client, &ids));
        }
    }
    let mut found = BTreeSet::new();
    optional_parts(&sent.into(), &mut found);
    found.into_iter().collect()
}

#[test]
fn a_client_that_offers_nothing_gets_nothing_optional_from_any_request() {
    assert_eq!(optional_parts_sent(&mut Client::start()), OPTIONAL, "the program shows them all");

    let mut bare = Client::offering(json!({}));
    assert_eq!(optional_parts_sent(&mut bare), [""; 0]);
    bare.forget("textDocument/publishDiagnostics");
    assert_eq!(bare.unread_methods(), [""; 0]);
}

#[test]
fn the_first_format_that_the_server_knows_is_taken() {
    for (formats, kind) in [
        (json!(["plaintext", "markdown"]), "plaintext"),
        (json!(["html", "markdown", "plaintext"]), "markdown"),
    ] {
        let mut client =
            Client::offering(json!({"textDocument": {"hover": {"contentFormat": formats}}}));
        client.open(URI, SQUARES);
        assert_eq!(client.request("textDocument/hover", at(URI, 1, 0))["contents"]["kind"], kind);
    }
}

#[test]
fn without_related_information_the_second_place_is_in_the_message() {
    let mut full = Client::with(PROGRAM);
    let diagnostics = full.diagnostics(URI);
    let related = diagnostics.iter().find_map(|it| it["relatedInformation"].get(0)).unwrap();
    let line = related["location"]["range"]["start"]["line"].as_u64().unwrap() + 1;
    let expected = format!("\nline {line}: {}", related["message"].as_str().unwrap());

    let mut capabilities = full_capabilities();
    capabilities["textDocument"]["publishDiagnostics"]["relatedInformation"] = false.into();
    let mut client = Client::offering(capabilities);
    client.open(URI, PROGRAM);
    assert!(strings(&client.diagnostics(URI), "/message").iter().any(|it| it.contains(&expected)));
}

#[test]
fn without_offsets_parameters_are_named_and_a_surplus_argument_marks_none() {
    let mut client = Client::offering(json!({}));
    let mut parameters = |text| {
        let position = open_at(&mut client, text);
        let help = client.request("textDocument/signatureHelp", position);
        strings(&list(&help["signatures"][0]["parameters"]), "/label")
    };
    assert_eq!(parameters("x = Normal($0"), ["mean", "variance"]);
    assert_eq!(parameters("x = Normal(0, 1, $0"), [""; 0]);
}

#[test]
fn folds_keep_to_the_limit() {
    let mut client = Client::offering(json!({"textDocument": {"foldingRange": {"rangeLimit": 1}}}));
    client.open(URI, PROGRAM);
    assert_eq!(list(&client.request("textDocument/foldingRange", document(URI))).len(), 1);
}

fn actions(client: &mut Client, line: usize, only: &[&str]) -> Vec<Value> {
    let mut params = document(URI);
    params["range"] = range(line, 0, line, 0);
    params["context"] = json!({"diagnostics": [], "only": only});
    list(&client.request("textDocument/codeAction", params))
}

#[test]
fn without_literals_a_fix_is_a_command_that_only_edits_the_text_it_was_made_for() {
    let mut client = Client::offering(json!({"workspace": {"applyEdit": true}}));
    client.open(URI, PROGRAM);
    let fix = actions(&mut client, 3, &["quickfix"]).remove(0);
    client.request("workspace/executeCommand", fix.clone());
    let edits = client.next("workspace/applyEdit")["edit"]["changes"][URI].take();
    assert_eq!(edited(PROGRAM, &edits), PROGRAM.replace("totl", "total"));

    client.edit(range(0, 0, 0, 0), "\n");
    let late = client.ask("workspace/executeCommand", fix);
    assert_eq!(
        client.reply(&late)["error"]["message"],
        "the text has changed since this action was offered"
    );
}

#[test]
fn a_kind_of_action_includes_those_below_it() {
    let mut client = Client::with(SQUARES);
    let rewrites = actions(&mut client, 1, &["refactor.rewrite"]);
    assert!(!rewrites.is_empty());
    assert_eq!(actions(&mut client, 1, &["refactor"]), rewrites);
    assert!(actions(&mut client, 1, &["refactor.re", "source"]).is_empty());
    assert!(actions(&mut client, 1, &[""]).len() > rewrites.len());
}

#[test]
fn documents_of_one_name_get_a_report_file_each() {
    let mut client = Client::start();
    let files = ["file:///p/a.loop", "file:///q/a.loop"].map(|uri| {
        client.open(uri, SQUARES);
        client.request(
            "workspace/executeCommand",
            json!({"command": "loopinv.report", "arguments": [uri]}),
        );
        client.next("window/showDocument")["uri"].take()
    });
    assert_ne!(files[0], files[1]);
    client.close_input();
    client.exit_status();
}
