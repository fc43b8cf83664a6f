//! Settings take effect at once, however they arrive.

use serde_json::{Value, json};

use crate::SQUARES;
use crate::client::{Client, URI, document, full_capabilities, list, range, strings};

const UNUSED: &str = "x = 0\nwhile true:\n    x = x + 1\n    t = x\nend\n";

#[test]
fn a_code_can_be_moved_or_silenced() {
    let mut client = Client::with(UNUSED);
    assert_eq!(strings(&client.diagnostics(URI), "/code"), ["unused"]);
    assert_eq!(client.diagnostics(URI)[0]["severity"], 4);
    client.configure(json!({"severity": {"unused": "information"}}));
    assert_eq!(client.diagnostics(URI)[0]["severity"], 3);
    client.configure(json!({"severity.unused": "off"}));
    assert!(client.diagnostics(URI).is_empty());
}

#[test]
fn settings_are_fetched_from_a_client_that_only_announces_them() {
    let mut capabilities = full_capabilities();
    capabilities["workspace"]["configuration"] = true.into();
    let mut client = Client::offering(capabilities);
    assert_eq!(client.next("workspace/configuration")["items"], json!([{"section": "loopinv"}]));
    client.settings = json!({"order": 0, "severity": [], "path": ""});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    assert!(
        client.next("window/showMessage")["message"].as_str().unwrap().contains("loopinv.order")
    );
}

#[test]
fn a_bad_setting_gets_a_message_and_spoils_no_other() {
    let mut client = Client::with(SQUARES);
    for (mut settings, message) in [
        (
            json!({"degree": 2.5}),
            "The setting loopinv.degree must be a whole number from 1 to 10000, not 2.5.",
        ),
        (
            json!({"analyzeOn": true}),
            r#"The setting loopinv.analyzeOn must be "type" or "save", not true."#,
        ),
        (
            json!({"hints": false}),
            "The setting loopinv.hints must be a table of settings, not false.",
        ),
        (json!({"degre": 2}), "There is no setting loopinv.degre. Did you mean loopinv.degree?"),
        (
            json!({"severity": {"unusde": "off"}}),
            "There is no setting loopinv.severity.unusde. Did you mean loopinv.severity.unused?",
        ),
        (
            json!({"budget": {"save": 1e300}}),
            "The setting loopinv.budget.save must be a number of seconds above 0 and up to 86400, not 1e+300.",
        ),
    ] {
        settings["lenses"] = false.into();
        client.configure(settings);
        assert_eq!(client.next("window/showMessage")["message"], message);
        assert!(list(&client.request("textDocument/codeLens", document(URI))).is_empty());
    }
}

#[test]
fn each_kind_of_hint_can_be_hidden() {
    let mut client =
        Client::with("i = 0\n#@ invariant i == n\nwhile i != k:\n    i = i + 1\nend\n");
    let all = client.hint_labels();
    assert_eq!(all.len(), 4);
    for (index, kind) in ["verdicts", "loops", "closedForms", "exit"].into_iter().enumerate() {
        client.configure(json!({"hints": {kind: false}}));
        let mut others = all.clone();
        others.remove(index);
        assert_eq!(client.hint_labels(), others);
    }
}

#[test]
fn order_and_degree_are_defaults_that_annotations_override() {
    let mut client = Client::with("x = 0\nwhile true:\n    x = x + 1 {1/2} x\nend\n");
    assert!(client.hover(1, 0).contains("order 2"));
    client.configure(json!({"order": 3}));
    client.settle(URI);
    assert!(client.hover(1, 0).contains("order 3"));
    client.edit(range(1, 0, 1, 0), "#@ order 1\n");
    client.settle(URI);
    assert!(client.hover(2, 0).contains("order 1"));

    client.configure(json!({"degree": 2}));
    client.replace(crate::HARD);
    client.settle(URI);
    assert!(client.hover(1, 0).contains("up to degree 2"));
}

#[test]
fn on_save_only_an_edit_drops_the_verdict_and_a_save_brings_the_new_one() {
    let mut client = Client::start();
    client.configure(json!({"analyzeOn": "save"}));
    client.open(URI, &SQUARES.replace("while", "#@ invariant y == x**2\nwhile"));
    assert_eq!(client.settle(URI)["proved"], 1);
    client.edit(range(0, 7, 0, 8), "1");
    assert_eq!(client.settle(URI)["state"], "waiting");
    assert_eq!(client.hint_labels(), ["not analysed yet", "not analysed yet"]);
    assert!(client.hover(1, 0).contains("No verdict"));
    client.save(URI);
    assert_eq!(strings(&client.diagnostics(URI), "/code"), ["refuted"]);
}

#[test]
fn on_save_only_does_not_wait_for_a_client_that_sends_no_saves() {
    let mut client = Client::offering(json!({"experimental": {"loopinv": {"status": true}}}));
    client.configure(json!({"analyzeOn": "save"}));
    client.open(URI, "");
    client.replace(SQUARES);
    assert_eq!(client.settle(URI)["state"], "done");
}

#[test]
fn the_server_registers_for_changes_where_it_may() {
    let workspace =
        json!({"configuration": true, "didChangeConfiguration": {"dynamicRegistration": true}});
    let mut client = Client::offering(json!({"workspace": workspace}));
    let registrations = list(&client.next("client/registerCapability")["registrations"]);
    assert_eq!(strings(&registrations, "/method"), ["workspace/didChangeConfiguration"]);
}

/// Starts the server with the lenses off, and says after each change of the settings whether there are lenses.
fn lenses_after(is_pulled: bool, changes: &[Value]) -> Vec<bool> {
    let capabilities = json!({"workspace": {"configuration": is_pulled}});
    let mut client = Client::initialized(
        json!({"capabilities": capabilities, "initializationOptions": {"lenses": false}}),
    );
    if is_pulled {
        client.next("workspace/configuration");
    }
    client.open(URI, SQUARES);
    let change = |section: &Value| {
        client.settings = section.clone();
        let all = if section.is_null() { json!({}) } else { json!({"loopinv": section}) };
        client.notify(
            "workspace/didChangeConfiguration",
            json!({"settings": (!is_pulled).then_some(all)}),
        );
        if is_pulled {
            client.next("workspace/configuration");
            // The server takes in our reply no later than while it answers this.
            client.request("textDocument/foldingRange", document(URI));
        }
        !list(&client.request("textDocument/codeLens", document(URI))).is_empty()
    };
    changes.iter().map(change).collect()
}

#[test]
fn settings_lie_over_the_initial_ones_and_go_when_they_are_removed() {
    let (on, off, other) =
        (json!({"lenses": true}), json!({"lenses": false}), json!({"plots": false}));
    for is_pulled in [false, true] {
        let changes = [json!({}), other.clone(), on.clone(), Value::Null, on.clone(), json!({})];
        assert_eq!(lenses_after(is_pulled, &changes), [false, false, true, false, true, false]);
        // Here the initial setting was only a copy.
        assert_eq!(lenses_after(is_pulled, &[off.clone(), Value::Null]), [false, true]);
    }
}
