//! Code actions, and the commands behind them.

use serde_json::{Value, json};

use crate::client::{Client, URI, full_capabilities, list, range, strings};
use crate::{HARD, SQUARES};

const WALKS: &str =
    "x, y = 0, 0\nwhile true:\n  x = x + 2 {1/2} x - 1\n  y = y + 1 {1/2} y - 2\nend\n";

fn actions(client: &mut Client, line: usize, only: Value) -> Vec<Value> {
    client.settle(URI);
    let context = json!({"diagnostics": [], "only": only});
    let params =
        json!({"textDocument": {"uri": URI}, "range": range(line, 0, line, 0), "context": context});
    list(&client.request("textDocument/codeAction", params))
}

#[track_caller]
fn action(client: &mut Client, line: usize, title: &str) -> Value {
    let all = actions(client, line, Value::Null);
    let found = all.iter().find(|action| action["title"].as_str().unwrap().contains(title));
    found.unwrap_or_else(|| panic!("no {title:?} among {:?}", strings(&all, "/title"))).clone()
}

#[track_caller]
fn apply(client: &mut Client, line: usize, title: &str) {
    let edit = action(client, line, title)["edit"].take();
    client.apply(&edit);
}

#[track_caller]
fn run(client: &mut Client, line: usize, title: &str) -> String {
    let command = action(client, line, title)["command"].take();
    client.request("workspace/executeCommand", command).as_str().unwrap().to_owned()
}

#[test]
fn inserted_invariants_prove_and_are_not_offered_again() {
    let later = "x, y = 5, 0\nwhile true:\n  y = y + 1\n  x = 2*y\nend\n";
    let guarded = "a, b, p, q = x, y, 1, 0\nwhile a > 0:\n  a, p = a - x, p - 1\nend\n";
    let dies_out = "a, b, c = 2, -6, -36\nwhile true:\n    a, b, c = b, c, 2*c**2 - 2*b**2*c - 12*a**2*b*c\nend\n";
    for text in [SQUARES, WALKS, later, guarded, dies_out] {
        let mut client = Client::with(text);
        let edit = action(&mut client, 1, "Insert the")["edit"].take();
        let count = edit.to_string().matches("#@ ").count();
        client.apply(&edit);
        let status = client.settle(URI);
        assert_eq!((&status["proved"], &status["errors"]), (&json!(count), &json!(0)), "{edit}");
        let titles = strings(&actions(&mut client, 1, Value::Null), "/title");
        assert!(titles.iter().all(|title| !title.starts_with("Insert")) && !titles.is_empty());
    }
}

#[test]
fn inserted_lines_keep_the_indentation_and_the_line_end() {
    let mut client =
        Client::with("x, y = 0, 0\r\n\twhile true:\r\n\t\tx, y = x + 1, y + 2\r\n\tend\r\n");
    assert_eq!(
        action(&mut client, 2, "Insert the")["edit"]["documentChanges"][0]["edits"],
        json!([{"range": range(1, 1, 1, 1), "newText": "#@ invariant y == 2*x\r\n\t#@ invariant x >= 0\r\n\t"}])
    );
}

#[test]
fn the_order_and_the_degree_are_raised_in_place() {
    let mut client = Client::with(WALKS);
    apply(&mut client, 1, "Raise the order to 3");
    let edits =
        action(&mut client, 1, "Raise the order to 4")["edit"]["documentChanges"][0]["edits"]
            .take();
    assert_eq!(edits, json!([{"range": range(1, 9, 1, 10), "newText": "4"}]));

    client.replace(HARD);
    apply(&mut client, 1, "Raise the degree to 4");
    client.settle(URI);
    assert!(client.hover(2, 0).contains("up to degree 4"));
}

#[test]
fn the_fix_of_a_diagnostic_removes_it() {
    for (text, line, code) in [
        ("x = 0\nwhile true:\n  x = x + bernoulli(1/2)\nend\n", 2, "unknown-function"),
        ("total = 0\nwhile true:\n  total = totl + 1\nend\n", 2, "similar-name"),
        ("while true:\n  x = x + 1\nend\n", 1, "uninitialized"),
        ("x = 0\nwhile true:\n  if x > 0:\n    x = 1\n  end\n  x = x + 1\n", 1, "syntax"),
        (
            "x, y = 0, 1\n#@ invariant y == 2*x\nwhile true:\n  x, y = x + 1, y + 2\nend\n",
            1,
            "refuted",
        ),
    ] {
        let mut client = Client::with(text);
        let fixes = actions(&mut client, line, json!(["quickfix"]));
        assert!(fixes.iter().all(|fix| fix["kind"] == "quickfix"));
        let fix = fixes.iter().find(|fix| fix["diagnostics"][0]["code"] == code).expect(code);
        client.apply(&fix["edit"]);
        assert!(
            client.diagnostics(URI).iter().all(|diagnostic| diagnostic["code"] != code),
            "{code}"
        );
    }
}

#[test]
fn our_clients_get_text_in_a_notification() {
    let mut capabilities = full_capabilities();
    capabilities["experimental"]["loopinv"] = json!({"status": true, "copy": true, "show": true});
    let mut client = Client::offering(capabilities);
    client.open(URI, SQUARES);
    let latex = run(&mut client, 1, "Copy as LaTeX");
    assert!(latex.contains("\\begin{align*}\n  y &= x^{2}\n\\end{align*}"), "{latex}");
    assert_eq!(client.next("loopinv/copy"), json!({"title": "LaTeX for test.loop", "text": latex}));
    let report = run(&mut client, 1, "Show the full report");
    assert!(report.starts_with("test.loop:2: while true:") && report.contains("y = n²"));
    assert_eq!(client.next("loopinv/show")["text"], report);
}

#[test]
fn other_clients_get_a_file_that_goes_with_the_server_or_else_a_message() {
    let mut client = Client::with(SQUARES);
    let report = run(&mut client, 1, "Show the full report");
    let uri = client.next("window/showDocument")["uri"].take();
    let path =
        uri.as_str().unwrap().strip_prefix(if cfg!(windows) { "file:///" } else { "file://" });
    let path =
        percent_encoding::percent_decode_str(path.unwrap()).decode_utf8().unwrap().into_owned();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), report);
    client.close_input();
    client.exit_status();
    assert!(!std::fs::exists(path).unwrap());

    let mut capabilities = full_capabilities();
    capabilities["window"]["showDocument"]["support"] = false.into();
    let mut client = Client::offering(capabilities);
    client.open(URI, SQUARES);
    let report = run(&mut client, 1, "Show the full report");
    assert_eq!(client.next("window/showMessage")["message"], report);
}

#[test]
fn sympy_text_is_exact_and_avoids_the_names_that_python_reserves() {
    let mut client = Client::with("x = 1/2\nwhile true:\n  x = x + lambda\nend\n");
    let text = run(&mut client, 1, "Copy as SymPy");
    assert!(text.contains(r#"["n", "x", "lambda_"]"#) && text.contains(r#""Eq(x, "#), "{text}");
    assert!(!text.contains("lambda*") && !text.contains("0.5"), "{text}");
}

#[test]
fn a_wrong_command_gets_the_reason() {
    let mut client = Client::with(SQUARES);
    for (command, arguments, message) in [
        ("loopinv.fly", json!([]), "there is no command loopinv.fly"),
        ("loopinv.report", json!([]), "argument 1 must be a URI"),
        ("loopinv.stop", json!(["untitled:a"]), "untitled:a is not open"),
        ("loopinv.copy", json!([URI, 1, "latex"]), "there is no loop with the index 1"),
        ("loopinv.copy", json!([URI, 0, "maple"]), r#"argument 3 must be "latex" or "sympy""#),
    ] {
        let id = client
            .ask("workspace/executeCommand", json!({"command": command, "arguments": arguments}));
        assert_eq!(client.reply(&id)["error"], json!({"code": -32602, "message": message}));
    }
}

#[test]
fn the_action_that_a_hover_names_is_offered() {
    let mut client =
        Client::with("money = 10\nwhile 0 < money < 20:\n  money += 1 {18/37} -1\nend\n");
    let title = "Work out the remaining invariants";
    assert!(client.hover(1, 0).contains(title));
    assert_eq!(action(&mut client, 1, title)["command"]["command"], "loopinv.full");
}
