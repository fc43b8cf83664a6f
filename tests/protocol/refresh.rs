//! The hints and lenses that a client is left with are the final ones, and it is not made to ask in vain.

use serde_json::{Value, json};

use crate::client::{Client, URI, document, range};
use crate::{SQUARES, endless};

const REFRESHES: [&str; 2] = ["workspace/inlayHint/refresh", "workspace/codeLens/refresh"];

fn hints_and_lenses(client: &mut Client) -> (Vec<Value>, Value) {
    (client.hints(), client.request("textDocument/codeLens", document(URI)))
}

#[test]
fn a_client_that_cannot_refresh_is_answered_when_the_work_has_ended() {
    let capabilities = json!({"experimental": {"loopinv": {"status": true}}});
    let options = json!({"budget": {"save": 1.5}});
    let mut client = Client::initialized(
        json!({"capabilities": capabilities, "initializationOptions": options}),
    );
    client.open(URI, &endless());
    let lenses = client.ask("textDocument/codeLens", document(URI));
    let first = (client.hints(), client.reply(&lenses)["result"].take());
    assert_eq!(client.settle(URI)["state"], "incomplete");
    assert_eq!(first, hints_and_lenses(&mut client));
}

#[test]
fn a_client_is_told_when_its_answers_are_out_of_date() {
    let mut client = Client::start();
    client.open(URI, &endless());
    REFRESHES.into_iter().for_each(|method| _ = client.next(method));
    let mut held = hints_and_lenses(&mut client);
    let working = held.clone();
    client.request(
        "workspace/executeCommand",
        json!({"command": "loopinv.stop", "arguments": [URI]}),
    );
    client.settle(URI);
    while held.0 == working.0 || held.1 == working.1 {
        REFRESHES.into_iter().for_each(|method| _ = client.next(method));
        held = hints_and_lenses(&mut client);
    }
}

#[test]
fn a_client_is_not_told_when_nothing_has_changed() {
    let mut client = Client::with(SQUARES);
    hints_and_lenses(&mut client);
    // Each status comes after the refreshes for the one before it.
    let save = |client: &mut Client| {
        client.save(URI);
        client.settle(URI);
    };
    save(&mut client);
    client.forget_notifications();
    save(&mut client);
    client.edit(range(5, 0, 5, 0), "# a comment\n");
    client.settle(URI);
    save(&mut client);
    assert!(!REFRESHES.iter().any(|method| client.has(method)));

    client.configure(json!({"lenses": false}));
    client.next("workspace/codeLens/refresh");
    save(&mut client);
    assert!(!client.has("workspace/inlayHint/refresh"));
}
