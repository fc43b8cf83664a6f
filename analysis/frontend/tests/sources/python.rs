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
    check("x = 0\ndef bump():\n    nonlocal x\n    x += 1\nrun(bump)\nassert x == 0", "…");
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
    let mixed = clean.replace(">= 0\n", ">= 0\r");
    for text in
        [clean.replace('\n', "\r\n"), clean.replace('\n', "\r"), mixed, clean.replace("    ", "\t")]
    {
        assert_eq!(
            programs(Language::Python, &text)[0].claims,
            programs(Language::Python, clean)[0].claims
        );
    }
}

#[test]
fn a_number_that_is_formatted_stays_one() {
    check("print('%d' % n)\nassert n == 3", "T");
}

#[test]
fn each_target_of_divmod_is_assigned() {
    check("a = 0\n(a), b = divmod(n, 2)\nassert a + 0 == 0", "?");
}

#[test]
fn the_top_level_can_be_rebound_unseen() {
    let check = |text: &str, expected| running::check(Language::Python, text, &[], expected);
    check("x = 0\nassert x == 0\nfrom other import *\nassert x == 0\n", "T?");
    check("def put():\n    globals()['x'] = 1\nx = 0\nput\nassert x == 0\n", "…");
}

#[test]
fn no_witness_passes_a_call_that_may_end_the_run() {
    check("note(n)\nif n < 0: fail()\nassert n\nif n > 0: fail()\nassert n < 0", "T!");
    check("def positive(k):\n    if k <= 0: raise ValueError\nm = positive(-n)\nassert n < 0", "!");
    check("if n: items.append(n)\nassert n == 0", "F");
}

fn actions(text: &str) -> Vec<Action> {
    let program = &programs(Language::Python, text)[0].program;
    statements(&program.body).map(|it| it.action.clone()).collect()
}

#[test]
fn a_draw_is_unknown_where_its_law_is_in_doubt() {
    let draws = |text: &str| {
        actions(text).iter().any(|it| matches!(it, Action::Draw(..) | Action::Random(_)))
    };
    let walk =
        "x = 0\nwhile True:\n    x += random.randint(1, 6)\n    if random.random() < 0.5: x = 0\n";
    assert!(draws(&format!("import random\nrandom.seed(1)\n{walk}")));
    assert!(!draws(&format!("import random\n{walk}    random.seed(1)\n")));
    assert!(!draws(&format!("from numpy import *\n{walk}")));
}

#[test]
fn under_a_claim_about_moments_what_is_unknown_may_be_random() {
    let text = "x = 0\n#@ invariant E(x) == n\nwhile more():\n    x += 1\n";
    assert!(actions(text).iter().any(|it| matches!(it, Action::Opaque { random: true, .. })));
}

#[test]
fn nesting_does_not_multiply_the_work() {
    check(
        &format!("assert n == 3\nx = {}n / 2{}\nassert n == 3", "int(".repeat(40), ")".repeat(40)),
        "TT",
    );
    let comparisons = format!("while x:\n    x = {}x{}", "(".repeat(60), " < 1)".repeat(60));
    assert_eq!(read(Language::Python, &comparisons, &Overrides::default()).diagnostics, []);
}

#[test]
fn no_witness_raises_on_its_way() {
    check("print(10 / n)\nassert n\nitems[0] = 10 / (n - 3)\nassert n == 0", "T!");
    let defined = |parameter: &str| {
        let text = format!("def f({parameter}):\n    while x > 0: x >>= 1\n    assert x == 0\n");
        programs(Language::Python, &text)[0].claims.defined.len()
    };
    assert_eq!(["x", "x: int"].map(defined), [1, 0]);
}

#[test]
fn infinity_is_no_real_number() {
    for infinity in ["float('inf')", "-math.inf", "np.nan"] {
        check(&format!("best = {infinity}\nlimit = best\nassert limit + 1 > limit"), "…");
    }
    let text = "def f(limit=math.inf):\n    assert limit + 1 > limit\n";
    running::check(Language::Python, text, &[("limit", 1)], "…");
}

#[test]
fn a_default_is_evaluated_where_it_is_written() {
    check("x = 0\ndef g(a=(x := 5)): pass\nassert x == 0", "…");
}

#[test]
fn names_are_compared_in_their_normal_form() {
    check("x = 1\nｘ = 2\nassert x == 1\n#@ assert 𝑥 == 2", "FT");
    check("\u{b5} = 1\n\u{3bc} += ｎ\nassert \u{b5} == 4\n#@ assert \u{3bc} == 4", "TT");
    check("for k in range(n): pass\n#@ assert ｋ == 2", "T");
    check("ａｂｓ = items\nassert abs(-n) == 3", "…");
    check("best = math.ｉｎｆ\nassert best + 1 > best", "…");
    let text = "def put():\n    ｇｌｏｂａｌｓ()['x'] = 1\nx = 0\nput\nassert x == 0\n";
    running::check(Language::Python, text, &[], "…");
}

#[test]
fn no_witness_reads_an_unbound_local() {
    check("if n > 0: x = 1\nassert x == 1\nif n < 0: y = 1\nassert y == 1", "T!");
    check("for k in range(n): pass\nassert k == 2\nfor j in range(-n): pass\nassert j", "T!");
    check("if n < 0: text = 'a'\nprint(text)\nassert n == 0", "!");
    check("x: int\nassert x == 0", "!");
    check("x += 1\nassert n == 0", "!");
    check("if n < 0: x = 1\nif n: pass\nelif x: pass\nassert n\nwhile x: x -= 1", "T!");
    check("for k in range(n):\n    print(items)\n    assert k == 0\n    del items", "T!");
    check("print([k for k in items], items.k, k=1)\nassert n == 0\nk = 0", "F");
    check("global g\nprint(g)\ng = 1\nimport os.path\nprint(os)\nassert n == 0", "F");
}

#[test]
fn a_local_that_is_surely_bound_costs_nothing() {
    let body = "while True:\n    if n: x = 1\n    else: x = 2\n    if x > n: break\nassert x > n";
    assert_eq!(programs(Language::Python, &function(body))[0].claims.defined.len(), 0);
}
