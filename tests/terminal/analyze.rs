use serde_json::json;

use crate::{codes, command, report, root, run};

const WALK: &str = "x = 0\nwhile true:\n    x = x + 1 {p} x - 1\nend\n";
const FIBONACCI: &str = "a, b = 0, 1\nwhile true:\n    a, b = b, a + b\nend\n";

#[test]
fn the_json_report_has_its_promised_shape() {
    let report = report(format!("#@ assume p > 0\n{WALK}"), &["--order", "1"]);
    let expected = json!({
        "format": 1,
        "path": "-",
        "loops": [{
            "line": 3, "counter": "n", "state": ["x"], "symbols": ["p"],
            "class": {"choice": "probabilistic", "guards": "none", "updates": "affine", "strongest": "computable"},
            "closed_forms": [{"goal": "E(x)", "first": [], "formula": "(2*p - 1)*n"}],
            "invariants": {"generators": [], "complete_to": "all", "complete_because": "its states fill the whole space"},
            "moment_invariants": {"symbols": ["E(x)"], "generators": [], "complete_to": "all"},
            "bounds": [],
            "termination": {"ends": false, "finite_mean": false, "reason": "a run gets to p = 1, x = 0, and finds no way out"},
        }],
        "annotations": [],
        "diagnostics": [],
    });
    assert_eq!(report, expected);
}

#[test]
fn goals_replace_annotations_and_skip_the_invariants_of_every_run() {
    let program = WALK.replace("while", "#@ show E(x**3)\nwhile");
    let found = &report(program, &["--goal", "Var(x)", "--goal", "-x"])["loops"][0];
    assert_eq!(found["moment_invariants"]["symbols"], json!(["Var(x)", "E(-x)"]));
    assert!(found["invariants"].is_null());
    assert_eq!(codes(&report(WALK, &["--goal", "E(y)"])), ["unknown-name"]);
}

#[test]
fn values_are_exact_however_far_off() {
    let at = |program, n| report(program, &["--at", n])["loops"][0]["at"].clone();
    assert_eq!(at(FIBONACCI, "100")["values"]["a"], "354224848179261915075");
    assert_eq!(at(WALK, "1000000000000")["values"]["E(x)"], "2000000000000*p - 1000000000000");
    assert_eq!(at(&FIBONACCI.replace("true", "a < 5"), "100")["only_if_reached"], true);
    let too_large = report(FIBONACCI, &["--at", "18446744073709551615"]);
    assert_eq!(
        (codes(&too_large), &too_large["loops"][0]["at"]["values"]),
        (vec!["budget"], &json!({}))
    );
}

#[test]
fn a_refutation_has_a_witness_a_correction_and_a_place() {
    let program = "π = 0\n#@ invariant π == n\nwhile true:\n    π = π + 2\nend\n";
    let report = report(program, &[]);
    let claim = &report["annotations"][0];
    assert_eq!(claim["witness"], json!({"n": 1, "values": {"π": "2"}, "choices": []}));
    assert_eq!(claim["correction"], "π == 2*n");
    let place = ["line", "column", "end_column"].map(|field| &report["diagnostics"][0][field]);
    assert_eq!(place, [2, 14, 20]);
    assert_eq!(run(&["analyze", "-"], program).status, 1);
}

#[test]
fn exclusions_exits_and_constants_have_fields_of_their_own() {
    let first = |program: &str| report(program, &["--order", "1"])["loops"][0].clone();
    let geometric = first("x = 0\nwhile true:\nx = a*x + 1\nend");
    assert_eq!(geometric["closed_forms"][0]["nonzero"], json!(["a - 1"]));
    let tosses = first("c, t = 0, 0\nwhile c == 0:\nc, t = Bernoulli(1/4), t + 1\nend");
    assert_eq!(
        ["probability", "iterations"].map(|field| &tosses["exit"][field]["value"]),
        ["1", "4"]
    );
    let tail = first("x = 0\nwhile true:\nif Normal(0, 1) > 1:\nx = x + 1\nend\nend");
    assert_eq!(tail["closed_forms"][0]["formula"], "(1 - erf(1/sqrt(2)))*n/2");
    assert_eq!(tail["closed_forms_with_constants"][0]["goal"], "E(x)");
    assert_eq!(tail["constants"][0]["probability_of"], "draw1 > 1 for draw1 ~ Normal(0, 1)");
}

#[test]
fn a_time_out_is_a_warning_beside_what_is_known() {
    let report = report(WALK, &["--order", "2000", "--timeout", "0.05"]);
    assert!(codes(&report).contains(&"budget"));
    assert_eq!(report["loops"][0]["class"]["strongest"], "computable");
}

#[test]
fn a_wrong_call_has_status_two_and_says_why() {
    let calls: [(&[&str], &str); 8] = [
        (&["analyze"], "<FILE>"),
        (&["analyze", "missing.loop"], "cannot read `missing.loop`"),
        (&["analyze", "examples"], "is a folder"),
        (&["analyze", "--order", "0", "-"], "--order"),
        (&["analyze", "--timeout", "NaN", "-"], "positive number of seconds"),
        (&["analyze", "--goal", "E(x", "-"], "--goal"),
        (&["check", "docs"], "holds no .loop or .prob file"),
        (&["explain", "refutd"], "did you mean `refuted`?"),
    ];
    for (arguments, cause) in calls {
        let output = run(arguments, "");
        assert!(output.status == 2 && output.err.contains(cause), "{output:?}");
    }
}

#[test]
fn an_unreadable_file_does_not_hide_the_others() {
    let output = run(&["analyze", "--json", "examples/cubes.loop", "missing", "-"], WALK);
    assert_eq!((output.status, output.out.lines().count()), (2, 2));
}

#[test]
fn a_pipe_gets_no_colour_and_no_escape_of_the_users() {
    let output =
        run(&["analyze", "-"], "x = \x1b[2J # \x1b[2J\nwhile x > 0: # \x1b[2J\nx = x*x\nend");
    assert!(output.out.contains("error[syntax]") && !output.out.contains('\x1b'), "{output:?}");
}

#[test]
fn a_closed_pipe_is_quiet() {
    for arguments in [
        ["analyze", "examples/cubes.loop"],
        ["check", "examples/cubes.loop"],
        ["completions", "zsh"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command(&root(), &arguments).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn version_and_completions() {
    assert_eq!(run(&["--version"], "").out, format!("loopinv {}\n", env!("CARGO_PKG_VERSION")));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(run(&["completions", shell], "").out.contains("timeout"));
    }
}

#[test]
fn a_finite_range_reads_as_a_set() {
    let text = |update: &str| {
        run(&["analyze", crate::AMPLE, "-"], format!("d = 1\nwhile true:\nd = {update}\nend\n")).out
    };
    assert!(text("DiscreteUniform(1, 6)").contains("d ∈ {1, 2, …, 6}"));
    let counted =
        run(&["analyze", crate::AMPLE, "-"], "i = 0\nwhile i < 100:\ni = i + 1\nend\n").out;
    assert!(counted.contains("i ∈ {0, 1, …, 100}"), "{counted}");
    assert!(text("1 [] -1/2 [] 7").contains("d ∈ {-1/2, 1, 7}"));
}

#[test]
fn what_is_too_long_is_counted_until_all_is_asked_for() {
    let coupons = "k, t = 0, 0\nwhile k < 5:\nt += 1\nk = k + 1 {(5 - k)/5} k\nend\n";
    let longest = |text: &str| text.lines().map(|line| line.chars().count()).max().unwrap();
    let short = run(&["analyze", crate::AMPLE, "-"], coupons).out;
    assert!(short.lines().nth(1).unwrap().contains("137/12 ≈ 11.4167 iterations"), "{short}");
    assert!(longest(&short) <= 240 && short.contains("`--full`"), "{short}");
    let full = run(&["analyze", "--full", crate::AMPLE, "-"], coupons).out;
    assert!(longest(&full) > 240 && !full.contains("`--full`"), "{full}");
}

#[test]
fn the_methods_are_listed_on_request() {
    let text = run(&["analyze", "--reasons", crate::AMPLE, "-"], FIBONACCI).out;
    let methods = text.split_once("-:2: methods for the invariants\n").expect(&text).1;
    assert!(methods.contains("relations among closed forms"), "{text}");
}

#[test]
fn bounds_and_termination_have_fields_of_their_own() {
    let found = &report("types\nm : Nat\nend\ni = 0\nwhile i < m:\ni += 1\nend", &[])["loops"][0];
    assert_eq!(found["bounds"], json!(["i >= 0", "i <= m"]));
    let termination = ["ends", "finite_mean", "at_most"].map(|it| &found["termination"][it]);
    assert_eq!(json!(termination), json!([true, null, "m"]));
    assert_eq!(found["exit"]["values"], json!([{"goal": "i", "value": "m", "conditions": []}]));
    assert!(codes(&report("x = 1\nwhile x > 0:\nx += 1\nend", &[])).contains(&"never-ends"));
    let thirds = report("x = 0\nwhile true:\nx += 1/3\nend", &["--at", "2"]);
    assert_eq!(thirds["loops"][0]["at"]["decimals"], json!({"x": "0.666666666666667"}));
}

#[test]
fn the_language_comes_from_the_ending_or_the_flag() {
    let c = "void f(void) { int i = 0; while (i < 9) i++; assert(i == 9); }\n";
    let of_input = report(c, &["--language", "c"]);
    assert_eq!(
        [&of_input["loops"][0]["function"], &of_input["annotations"][0]["verdict"]],
        ["f", "proved"]
    );
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("f.c"), c).unwrap();
    let run = |arguments: &[&str]| crate::run_in(folder.path(), arguments, b"");
    assert!(run(&["analyze", crate::AMPLE, "f.c"]).out.starts_with("f.c:1: in f: while"));
    assert!(run(&["check", "--language", "c", crate::AMPLE, "."]).out.contains("1 proved"));
    assert_eq!([run(&["check", "."]).status, run(&["fmt", "f.c"]).status], [2, 2]);
}
