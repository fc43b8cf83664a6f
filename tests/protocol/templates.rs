//! The snippets of whole loops.

use serde_json::{Value, json};

use crate::client::{Client, URI, list};
use crate::cursor::open_at;

fn snippet(client: &mut Client, text: &str, label: &str) -> Option<String> {
    let position = open_at(client, text);
    let items = list(&client.request("textDocument/completion", position));
    let item = items.iter().find(|item| item["label"] == label)?;
    item["textEdit"]["newText"].as_str().map(str::to_owned)
}

/// As an editor leaves it when every placeholder is kept.
fn expanded(snippet: &str) -> String {
    let mut text = snippet.replace('\t', "    ");
    while let Some((before, rest)) = text.split_once("${") {
        let (place, after) = rest.split_once('}').unwrap();
        let (number, value) = place.split_once(':').unwrap();
        text = format!("{before}{value}{after}").replace(&format!("${number}"), value);
    }
    text.replace("$0", "")
}

#[test]
fn each_is_a_loop_that_keeps_the_way_in_which_the_file_closes_blocks() {
    let mut client = Client::start();
    for label in ["sum", "count", "walk", "geometric"] {
        for above in ["if *:\n    y = 1\nend\n", "if *:\n    y = 1\n"] {
            let inserted = expanded(&snippet(&mut client, &format!("{above}$0"), label).unwrap());
            assert_eq!(inserted.ends_with("\nend"), above.contains("end"));
            client.replace(&format!("{above}{inserted}\n"));
            let errors = client.diagnostics(URI).into_iter().filter(|it| it["severity"] == 1);
            assert_eq!(Vec::from_iter(errors), [] as [Value; 0], "{inserted}");
        }
    }
    assert_eq!(snippet(&mut client, "x = $0", "walk"), None);
    assert_eq!(snippet(&mut Client::offering(json!({})), "$0", "walk"), None);
}
