//! Symbols, folds, semantic tokens and formatting.

use serde_json::{Value, json};

use crate::client::{Client, URI, document, list, strings};
use crate::cursor::edited;

const PROGRAM: &str = "\
# A walk,
# with a count.
x, i = 0, 0
#@ invariant i == n
while true:
    coin = Bernoulli(p)
    if coin == 1:
        x = x + 1
    else:
        while *:
            skip
        end
    end
    i = i + 1
end
";

fn request(client: &mut Client, method: &str, text: &str) -> Value {
    client.open(URI, text);
    let mut params = document(URI);
    params["options"] = json!({"tabSize": 2, "insertSpaces": true});
    client.request(&format!("textDocument/{method}"), params)
}

#[test]
fn symbols_nest_where_the_client_allows() {
    let nested = request(&mut Client::start(), "documentSymbol", PROGRAM);
    assert_eq!(strings(&list(&nested), "/name"), ["x", "i", "invariant i == n", "while true"]);
    assert_eq!(strings(&list(&nested[3]["children"]), "/name"), ["coin", "p", "while *"]);

    let flat = request(&mut Client::offering(json!({})), "documentSymbol", PROGRAM);
    assert_eq!(
        [&flat[4]["name"], &flat[4]["containerName"], &flat[4]["location"]["uri"]],
        ["coin", "while true", URI]
    );
}

#[test]
fn folds_leave_the_closing_line_visible() {
    let mut client = Client::start();
    let mut folds = |text| -> Vec<_> {
        let found = list(&request(&mut client, "foldingRange", text));
        found
            .iter()
            .map(|fold| ["startLine", "endLine"].map(|key| fold[key].as_u64().unwrap()))
            .collect()
    };
    assert_eq!(folds(PROGRAM), [[0, 1], [4, 13], [6, 7], [8, 11], [9, 10]]);
    assert_eq!(folds("if *:\nend\nwhile *:\n  x = 1\n"), [[2, 3]]);
}

#[test]
fn parameters_and_random_and_finite_variables_stand_out() {
    let mut client = Client::start();
    let legend = client.capabilities["semanticTokensProvider"]["legend"].clone();
    let (types, modifiers) =
        (strings(&list(&legend["tokenTypes"]), ""), strings(&list(&legend["tokenModifiers"]), ""));
    let data: Vec<usize> =
        serde_json::from_value(request(&mut client, "semanticTokens/full", PROGRAM)["data"].take())
            .unwrap();
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let word = &PROGRAM.lines().nth(line).unwrap()[column..][..token[2]];
        let set = modifiers.iter().enumerate().filter(|(bit, _)| token[4] >> bit & 1 == 1);
        found.push(set.fold(format!("{word} {}", types[token[3]]), |text, (_, modifier)| {
            format!("{text}.{modifier}")
        }));
    }
    for expected in [
        "# A walk, comment",
        "invariant keyword",
        "while keyword",
        "0 number",
        "Bernoulli function",
        "p parameter",
        "n parameter",
        "x variable.random",
        "coin variable.random.finite",
        "i variable",
    ] {
        assert!(found.iter().any(|token| token == expected), "{expected} in {found:?}");
    }
}

#[test]
fn formatting_edits_only_the_blanks() {
    let mut client = Client::start();
    let text = "\r\nwhile  true :\r\né=1[ ]2 # c \r\n\r\n\r\n  end";
    let edits = request(&mut client, "formatting", text);
    assert_eq!(edited(text, &edits), "while true:\r\n    é = 1 [] 2  # c\r\n\r\nend\r\n");
    assert_eq!(request(&mut client, "formatting", PROGRAM), json!([]));
    assert_eq!(request(&mut client, "formatting", "x=1 +"), Value::Null);
}
