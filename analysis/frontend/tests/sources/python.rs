use loopinv_frontend::diagnostic::Code;
use loopinv_frontend::{Language, Overrides, read};
use loopinv_ir::program::{Action, statements};

use crate::running::{self, programs, states};

fn function(body: &str) -> String {
    format!(
        "import random as r\nfrom numpy.random import default_rng\ndef f(n: int, items):\n    {}\n",
        body.replace('\n', "\n    ")
    )
}

/// `n` is 3.
#[track_caller]
fn check(body: &str, expected: &str) {
    running::check(Language::Python, &function(body), &[("n", 3)], expected);
}

#[test]
fn the_variable_of_a_for_is_pythons() {
    check(
        "k = -5\nfor k in range(n): pass\nassert k == 2\nfor k in range(0): pass\nassert k == 2",
        "TT",
    );
    check("turns = 0\nfor k in range(n):\n    k += 1\n    turns += 1\nassert turns == 3", "T");
    let counted = programs(
        Language::Python,
        &function("s = 0\nfor i in range(n): s += i\nfor i in range(n): s += i"),
    );
    assert_eq!(states(&counted[0]), ["s i", "s i"]);
}

#[test]
fn objects_are_not_numbers() {
    check("assert n == 3\nwhile items:\n    items.pop()\nassert n == 3", "T…");
    check("best = None\nif n: best = 0\nassert not best", "…");
    check("text = 'a'\nmore = text + text\nassert more == 2*text", "…");
    check("x = 0\nif (x := items[0]): pass\nassert x == 0", "…");
    check("x = 0\ndef bump():\n    nonlocal x\n    x += 1\nbump()\nassert x == 0", "…");
}

#[test]
fn a_rebound_name_is_not_the_library() {
    check("assert abs(-n) == 3", "T");
    check("abs = items\nassert abs(-n) == 3", "…");
}

#[test]
fn draws_have_their_librarys_parameters() {
    let draws = |call: &str| {
        let lowered = programs(
            Language::Python,
            &function(&format!("rng = default_rng()\nx = {call}\nassert x > 0")),
        )
        .remove(0);
        let drawn = statements(&lowered.program.body).filter_map(|it| match &it.action {
            Action::Draw(_, law) => Some(law.clone()),
            _ => None,
        });
        drawn.collect::<Vec<_>>()
    };
    let written = |call: &str| {
        let program = loopinv_frontend::loop_language::lower_text(&format!("x = {call}")).program;
        let Action::Draw(_, law) = &program.body[0].action else { panic!("{call} is no draw") };
        vec![law.clone()]
    };
    assert_eq!(draws("r.gauss(1, 3)"), written("Normal(1, 9)"));
    assert_eq!(draws("rng.normal(scale=2)"), written("Normal(0, 4)"));
    assert_eq!(draws("r.randint(1, 6)"), written("DiscreteUniform(1, 6)"));
    assert_eq!(draws("rng.integers(1, 6)"), written("DiscreteUniform(1, 5)"));
    assert_eq!(draws("r.randrange(6)"), written("DiscreteUniform(0, 5)"));
    assert_eq!(draws("rng.normal(0, 1, size=3)"), []);
}

#[test]
fn an_annotation_belongs_to_the_block_that_its_indentation_shows() {
    check(
        "x = 0\n#@ invariant x <= 3\nwhile x < n:\n    x += 1\n    #@ assert x == 3\n#@ assert x == 3",
        "TFTFTTTT",
    );
    let text = "def f(a: int):\n    #@ assume a > 0\n    assert a\n#@ assert 1 > 0\ndef g(a: int):\n    assert a\n";
    let all = programs(Language::Python, text);
    let found = all.iter().map(|it| {
        (
            it.function.as_ref().map(|it| &*it.name),
            it.program.assumptions.len(),
            it.claims.claims.len(),
        )
    });
    assert_eq!(Vec::from_iter(found), [(None, 0, 1), (Some("f"), 1, 1), (Some("g"), 0, 1)]);
}

#[test]
fn a_function_with_a_syntax_error_has_no_results() {
    let text = "def f(n):\n    while n > 0:\n        n -= = 1\n    assert n <= 0\n\ndef g(n):\n    while n > 0:\n        n -= 1\n";
    let reading = read(Language::Python, text, &Overrides::default());
    assert_eq!(Vec::from_iter(reading.diagnostics.iter().map(|it| it.code)), [Code::Syntax]);
    assert_eq!(Vec::from_iter(reading.programs.iter().map(|it| it.outlines.len())), [0, 1]);
    assert_eq!(reading.programs[0].claims.claims[0].content, None);
}

#[test]
fn line_ends_and_tabs_change_nothing() {
    let clean = "def f(n: int):\n    s = 0\n    #@ invariant s >= 0\n    while s < \\\n      n:\n        s += 1\n";
    for text in
        [clean.replace('\n', "\r\n"), clean.replace('\n', "\r"), clean.replace("    ", "\t")]
    {
        assert_eq!(
            programs(Language::Python, &text)[0].claims,
            programs(Language::Python, clean)[0].claims
        );
    }
}
