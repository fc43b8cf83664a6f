//! Files in C and Python, where another server does most of the talking.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, document, list, range, strings};

const C: &str = "\
int twice(int m) {
    int s = 0;
    for (int i = 0; i < m; i++) {
        s += 2;
    }
    assert(s == 1);
    //@ assert s == 3;
    return s;
}
";

const PYTHON: &str = "\
def twice(m: int):
    s, i = 0, 0
    while i < m:
        s += 2
        i += 1
    assert s == 1
    #@ assert s == 3
    return s
";

fn with(language: &str, text: &str) -> Client {
    let mut client = Client::start();
    client.open_as(URI, language, text);
    client.settle(URI);
    client
}

fn lines_of_diagnostics(client: &mut Client) -> Vec<Value> {
    client.diagnostics(URI).iter().map(|it| it["range"]["start"]["line"].clone()).collect()
}

/// Asks again for as long as the answer is unfinished.
fn final_hover(client: &mut Client, line: usize, character: usize) -> String {
    let mut hovers = std::iter::repeat_with(|| client.hover(line, character));
    hovers.find(|it| !it.to_lowercase().contains("still working")).unwrap()
}

#[test]
fn loops_and_claims_have_hovers_and_only_claims_in_comments_have_diagnostics() {
    for (language, text) in [("c", C), ("python", PYTHON)] {
        let mut client = with(language, text);
        assert!(client.hover(2, 5).contains("2i"), "{language}");
        assert!(client.hover(5, 5).contains("efuted"), "{language}");
        assert_eq!(
            (client.hover(3, 8), client.hover(1, 8)),
            Default::default(),
            "names are not ours"
        );
        assert_eq!(lines_of_diagnostics(&mut client), [6], "{language}");
        assert_eq!(client.hint_labels().len(), 1, "{language}");
    }
}

#[test]
fn inserted_invariants_are_proved() {
    for (language, text) in [("c", C), ("python", PYTHON)] {
        let mut client = with(language, text);
        let mut params = document(URI);
        params["range"] = range(2, 4, 2, 4);
        params["context"] = json!({"diagnostics": []});
        let actions = list(&client.request("textDocument/codeAction", params));
        assert_eq!(actions.len(), 1, "{language}");
        client.apply(&actions[0]["edit"]);
        let status = client.settle(URI);
        assert!(status["proved"].as_u64() > Some(0), "{language}");
        assert_eq!((&status["refuted"], &status["unknown"]), (&json!(2), &json!(0)), "{language}");
    }
}

#[test]
fn the_rest_is_left_to_the_languages_own_server() {
    let mut client = with("c", C);
    let mut params = at(URI, 3, 8);
    params["newName"] = "t".into();
    params["context"] = json!({"includeDeclaration": true, "triggerKind": 1, "isRetrigger": false});
    params["options"] = json!({"tabSize": 4, "insertSpaces": true});
    let methods = "completion signatureHelp definition references documentHighlight rename prepareRename \
        documentSymbol foldingRange semanticTokens/full formatting codeLens";
    for method in methods.split(' ') {
        assert_eq!(
            client.request(&format!("textDocument/{method}"), params.clone()),
            Value::Null,
            "{method}"
        );
    }
}

#[test]
fn a_half_typed_file_has_no_diagnostics() {
    for (language, text) in [("c", C), ("python", PYTHON)] {
        let text = text.replace("s == 3", "s >= 0");
        let mut client = Client::offering(json!({"experimental": {"loopinv": {"status": true}}}));
        // The claim is false or unknown only if what is missing is taken for something else.
        for (gap, _) in text.match_indices(['(', ')', '{', ':', ';']) {
            client.open_as(URI, language, &format!("{}{}", &text[..gap], &text[gap + 1..]));
            client.forget("textDocument/publishDiagnostics");
            let published = client.next("textDocument/publishDiagnostics");
            assert_eq!(
                strings(&list(&published["diagnostics"]), "/message"),
                [""; 0],
                "{language} at {gap}"
            );
        }
    }
}

#[test]
fn only_the_functions_that_are_asked_about_are_solved() {
    let function =
        |k| format!("def f{k}(m: int):\n    s = 0\n    for i in range(m):\n        s += {k}\n");
    let mut client = with("python", &String::from_iter((2..100).map(function)));
    assert_eq!(client.hints(), [] as [Value; 0], "that is too many at once");
    assert!(final_hover(&mut client, 4 * 5 + 2, 4).contains("7i"));
    client.edit(range(0, 0, 0, 0), "\n");
    client.settle(URI);
    let hints = client.hints();
    assert_eq!(Vec::from_iter(hints.iter().map(|it| &it["position"]["line"])), [4 * 5 + 3]);
}

#[test]
fn a_setting_switches_each_language_off_and_on() {
    let mut client = with("python", PYTHON);
    client.configure(json!({"languages": {"python": false}}));
    assert_eq!(lines_of_diagnostics(&mut client), [] as [Value; 0]);
    assert_eq!((client.hover(2, 5), client.hints()), Default::default());
    client.configure(json!({"languages": {"c": false}}));
    assert_eq!(lines_of_diagnostics(&mut client), [6]);
}
