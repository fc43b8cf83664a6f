//! Completion and signature help. `$0` marks the cursor.

use serde_json::{Value, json};

use crate::client::{Client, list, range, strings};
use crate::cursor::open_at;

const WALK: &str = "y = 0\nwhile true:\n    x = x + p\nend\n";

fn complete(client: &mut Client, text: &str) -> Vec<Value> {
    let position = open_at(client, text);
    list(&client.request("textDocument/completion", position))
}

fn inserted(items: &[Value], label: &str) -> Value {
    items.iter().find(|item| item["label"] == label).expect(label)["textEdit"].clone()
}

#[test]
fn what_is_offered_depends_on_the_place() {
    let mut client = Client::start();
    for (line, wanted, unwanted) in [
        ("$0", "x y while if end skip invariant", "p Normal types"),
        ("whi$0", "while", "whi"),
        ("y = Ber$0", "x y p Bernoulli Normal", "Ber E while n x0 true"),
        ("y = (1 +\n  $0)", "x p Normal", "while"),
        ("y = (1 +\nif $0", "x p true", "while"),
        ("y, $0", "x y", "p while"),
        ("#@$0", "invariant assert reachable unreachable assume show order degree", "x while"),
        ("#@ assert x == $0", "x y p x0 n E Var Cov c3 k3", "y0 Normal"),
        ("#@ assume $0", "p x0", "x n E"),
        ("#@ reachable $0", "x n", "E"),
    ] {
        let labels = strings(&complete(&mut client, &format!("{WALK}{line}")), "/label");
        let has = |label: &str| labels.iter().any(|found| found == label);
        assert!(wanted.split(' ').all(has) && !unwanted.split(' ').any(has), "{line}: {labels:?}");
    }
    for line in ["# a comm$0", "y = 1.$0", "#@ order $0", "while true:$0"] {
        assert_eq!(complete(&mut client, &format!("{WALK}{line}")), [] as [Value; 0], "{line}");
    }
    let types = complete(&mut client, &format!("types\n  x : F$0\nend\n{WALK}"));
    assert_eq!(strings(&types, "/label"), ["Int", "Nat", "Finite", "FiniteRange"]);
}

#[test]
fn snippets_go_only_to_clients_that_take_them() {
    let mut client = Client::start();
    let normal = json!({"range": range(0, 4, 0, 7), "newText": "Normal(${1:mean}, ${2:variance})"});
    assert_eq!(inserted(&complete(&mut client, "é = Nor$0"), "Normal"), normal);
    assert_eq!(inserted(&complete(&mut client, "x = Nor$0(0, 1)"), "Normal")["newText"], "Normal");
    assert_eq!(
        inserted(&complete(&mut client, "w$0"), "while")["newText"],
        "while ${1:true}:\n\t$0\nend"
    );
    assert_eq!(inserted(&complete(&mut client, "#@$0"), "show")["newText"], " show ${1:goal}");

    let mut plain = Client::offering(json!({}));
    assert_eq!(inserted(&complete(&mut plain, "x = Nor$0"), "Normal")["newText"], "Normal");
}

#[test]
fn signature_help_marks_the_argument_at_the_cursor() {
    let mut client = Client::start();
    for (text, expected) in [
        ("x = Beta($0", Some(("Beta(a, b, scale)", "a"))),
        ("x = Normal(Uniform(0, 1), (1 + $0))", Some(("Normal(mean, variance)", "variance"))),
        ("x = Normal(Uniform(0,\n  $0), 1)", Some(("Uniform(low, high)", "high"))),
        ("x = Categorical(a, b, c, d$0", Some(("Categorical(p0, p1, …)", "…"))),
        ("#@ show k4($0", Some(("k4(e)", "e"))),
        ("x = Normal(0, 1)$0", None),
        ("x = Normal(0,\ny = $0", None),
    ] {
        let position = open_at(&mut client, text);
        let help = client.request("textDocument/signatureHelp", position);
        let found = help["signatures"][0]["label"].as_str().map(|label| {
            let offsets = &help["signatures"][0]["parameters"]
                [help["activeParameter"].as_u64().unwrap() as usize]["label"];
            let [start, end] = [0, 1].map(|side| offsets[side].as_u64().unwrap() as usize);
            (label, label.chars().take(end).skip(start).collect::<String>())
        });
        assert_eq!(found, expected.map(|(label, active)| (label, active.to_owned())), "{text}");
    }
}
