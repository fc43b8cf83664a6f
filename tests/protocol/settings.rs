//! Settings take effect at once, however they arrive.

use serde_json::json;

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
    assert_eq!(client.hint_labels(), ["not analysed yet", "affine · not analysed yet"]);
    assert!(client.hover(1, 0).contains("No verdict"));
    client.save(URI);
    assert_eq!(strings(&client.diagnostics(URI), "/code"), ["refuted"]);
}
