//! Hovers over the protocol, and their markup. What they say is tested beside their code.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::client::{Client, URI, at, full_capabilities, range};
use crate::{HARD, SQUARES};

/// Hovers at `$0`, once the solvers have finished, and looks for each of `parts`.
#[track_caller]
fn check(text: &str, parts: &[&str]) {
    let (before, after) = text.split_once("$0").unwrap();
    let (line, column) = (before.matches('\n').count(), before.rsplit('\n').next().unwrap().len());
    let hover = Client::with(&[before, after].concat()).hover(line, column);
    for part in parts {
        assert!(hover.contains(part), "{part:?} is not in:\n{hover}");
    }
}

#[test]
fn on_a_variable() {
    check(
        &SQUARES.replace("y + 2", "$0y + 2"),
        &["y = n²", "first values of y: 0, 1, 4, 9,", "Invariants that mention `y`", "y = x²", "▁"],
    );
    check("$0x = 0\nwhile true:\n  x = x + 2 {1/2} x - 1\nend\n", &["E(x) = n/2", "Var(x) = 9n/4"]);
    check("x = 0\nwhile true:\n  $0x = x/2 + 1\nend\n", &["tends to 2"]);
    check("x = 0\nwhile true:\n  $0x = a*x + 1\nend\n", &["if a ≠ 1"]);
    check(
        "i = 0\nwhile i < 3:\n  $0i = i + 1\nend\n",
        &["i = n", "as many iterations as the loop makes"],
    );
    check(&HARD.replace("y*z", "$0y*z"), &["`y` depends on a non-linear cycle"]);
    check(
        "y = 0\nwhile true:\n  if Normal(0, 1) > DistExp(1):\n    $0y = y + 1\n  end\nend\n",
        &["E(y) = P1·n", "where P1 is the probability of"],
    );
}

#[test]
fn a_variable_is_described_for_the_loop_that_it_is_written_in() {
    let text = "x = 0\nwhile x != 4:\n  x = x + 1\nend\ny = 1\nwhile true:\n  y = 2*y\nend\n";
    check(&text.replace("x + 1", "$0x + 1"), &["line 2", "x = n"]);
    check(&text.replace("y = 1", "$0y = 1"), &["line 6", "y = 2ⁿ"]);
}

#[test]
fn on_other_names() {
    check("x = 0\nwhile true:\n  x = x + $0a\nend\n", &["`a` is a parameter"]);
    check("while true:\n  $0t = x\n  x = t + 1\nend\n", &["`t` is a temporary"]);
    check(
        "#@ invariant x == x0 + $0n\nwhile true:\n  x = x + 1\nend\n",
        &["Proved", "counts the iterations"],
    );
}

#[test]
fn on_an_annotation() {
    let claimed = |annotation: &str| SQUARES.replace("while", &format!("#@ $0{annotation}\nwhile"));
    check(&claimed("invariant y == x**2"), &["✓ Proved"]);
    check(&claimed("invariant y == x"), &["✗ Refuted", "at n = 2, where x = 2, y = 4"]);
    check(&claimed("reachable y == 49"), &["✓ Proved", "at n = 7"]);
    check(&claimed("degree 2"), &["The degree at which"]);
}

#[test]
fn on_a_distribution() {
    let drawn = |draw: &str| format!("x = 0\nwhile true:\n  x = $0{draw}\nend\n");
    check(
        &drawn("Normal(x, 2)"),
        &["Normal(mean, variance)", "mean = x, variance = 2\nE = x\nVar = 2\n"],
    );
    check(&drawn("Bernoulli(1/4)"), &["E = 1/4\nVar = 3/16\n"]);
    check(&drawn("Categorical(1/2, 0, 1/2)"), &["p1 = 0", "E = 1\nVar = 1\n"]);
    check(&drawn("DistExp(r)"), &["rate = r\nE = 1/r\nVar = 1/r²\n"]);
    check(&drawn("Beta(a, b)"), &["E = a/(a + b)\n"]);
    check(&drawn("DiscreteUniform(x, x + 5)"), &["E = x + 5/2\nVar = 35/12\n"]);
}

#[test]
fn on_end() {
    check("z, i = 0, b\nwhile i != 0:\n  z, i = z + a, i - 1\n$0end\n", &["On exit", "z = "]);
    check(
        "#@ assume p > 0\nc = 0\nwhile c == 0:\n  c = Bernoulli(p)\n$0end\n",
        &["1/p iterations"],
    );
    check(&SQUARES.replace("end", "$0end"), &["never ends"]);
}

#[test]
fn the_range_is_that_of_the_thing_and_elsewhere_there_is_no_hover() {
    let mut client = Client::with(SQUARES);
    assert_eq!(client.request("textDocument/hover", at(URI, 3, 8))["range"], range(3, 8, 3, 9));
    assert_eq!(client.request("textDocument/hover", at(URI, 3, 12)), Value::Null);
}

#[test]
fn a_hover_after_an_edit_never_shows_the_old_result() {
    let mut client = Client::with(SQUARES);
    client.edit(range(0, 10, 0, 11), "7");
    let hover = client.hover(1, 0);
    assert!(hover.contains("y = x² + 7\n") || hover.contains("Still working"), "{hover}");
    assert!(!hover.contains("y = x²\n"));
}

#[test]
fn the_markup_suits_the_client() {
    let mut plain = Client::offering(json!({"experimental": {"loopinv": {"status": true}}}));
    plain.open(URI, SQUARES);
    plain.settle(URI);
    assert_eq!(plain.request("textDocument/hover", at(URI, 1, 0))["contents"]["kind"], "plaintext");
    assert!(plain.hover(1, 0).contains("Invariants (strongest)\n\n    y = x²\n"));

    let mut capabilities = full_capabilities();
    capabilities["experimental"]["loopinv"]["images"] = true.into();
    let mut client = Client::offering(capabilities);
    client.open(URI, SQUARES);
    client.settle(URI);
    let hover = client.hover(2, 4);
    let image =
        hover.split_once("(data:image/svg+xml;base64,").unwrap().1.split_once(')').unwrap().0;
    assert!(BASE64_STANDARD.decode(image).unwrap().starts_with(b"<svg"));
    client.configure(json!({"plots": false}));
    assert!(!client.hover(2, 4).contains("data:"));
}
