//! `export`. The tests that need Z3 run with `cargo test --test terminal -- --ignored`.

use std::io::Write;
use std::process::Command;

use crate::{AMPLE, files_in, run};

const SUM: &str = "types\n m : Nat\nend\ni, s = 0, 0\nwhile i < m:\n i += 1\n s += i\nend\n";

#[track_caller]
fn export(program: &str, format: &str) -> String {
    let output = run(&["export", "-", "--to", format, AMPLE], program);
    assert!(output.status < 2 && !output.out.is_empty(), "{output:?}");
    output.out
}

/// Each obligation's comment, with Z3's answer.
fn answers(program: &str) -> Vec<(String, String)> {
    answers_in("loop", program)
}

fn answers_in(language: &str, program: &str) -> Vec<(String, String)> {
    let script = run(&["export", "-", "--language", language, "--to=smtlib", AMPLE], program).out;
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(script.as_bytes()).unwrap();
    let output = Command::new("z3").args(["-smt2", "-T:120"]).arg(file.path()).output();
    let answers = String::from_utf8(output.expect("z3 is installed").stdout).unwrap();
    let titles = Vec::from_iter(script.lines().filter(|line| line.starts_with("; line ")));
    assert_eq!(titles.len(), answers.lines().count(), "{answers}\n{script}");
    titles.into_iter().zip(answers.lines()).map(|it| (it.0.into(), it.1.into())).collect()
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_the_obligations_of_the_examples() {
    let mut confirmed = 0;
    for (folder, language) in [("examples", "loop"), ("examples/c", "c")] {
        for (path, text) in files_in(folder, language) {
            let all = answers_in(language, &text).into_iter();
            for (title, answer) in all.filter(|it| !it.0.contains("(refuted)")) {
                assert_eq!(answer, "unsat", "{}: {title}", path.display());
                confirmed += 1;
            }
        }
    }
    assert!(confirmed > 40, "{confirmed}");
}

/// One for each kind of statement: a program with a true claim, and a change that makes the claim false.
const CLAIMS: [(&str, &str, &str); 15] = [
    (
        "x, y = 0, 0\n#@ invariant y == 2*x\nwhile true:\n x, y = x + 1, y + 2\nend",
        "y + 2",
        "y + 3",
    ),
    ("x, y = 0, 0\n#@ invariant y == 2*x\nwhile true:\n x, y = x + 1, y + 2\nend", "0, 0", "0, 1"),
    (
        "x, y = 1, 2\n#@ invariant x + y == 3\nwhile true:\n x, y = y, x\nend",
        "x, y = y, x",
        "x = y\n y = x",
    ),
    ("x = 0\n#@ invariant x <= 9\nwhile x < 9:\n x += 1\nend", "x += 1", "x += 2/3"),
    ("x = 0\n#@ invariant x >= 0\nwhile true:\n x = x + 1 {1/2} 0\nend", "} 0", "} -1"),
    ("x = 0\n#@ invariant x >= 0\nwhile *:\n x = x + 1 [] 0\nend", "[] 0", "[] -1"),
    ("x = 0\n#@ invariant x <= 1\nwhile true:\n x = Uniform(0, 1)\nend", "(0, 1)", "(0, 2)"),
    ("x = 0\n#@ invariant x >= 0\nwhile true:\n x = *\n assume x > 0\nend", "x > 0", "x > -1"),
    ("x = 0\n#@ invariant x % 2 == 0\nwhile true:\n x -= 4\nend", "-= 4", "-= 3"),
    ("x = 0\n#@ invariant x >= 0\nwhile true:\n x = (x - 5) % 7\nend", "% 7", "% -7"),
    ("x = 0\n#@ invariant x >= -1\nwhile true:\n x = (x - 1) // 2\nend", "x - 1)", "x - 2)"),
    (
        "x = 0\nwhile true:\n x += 1\n if x > 4:\n  break\n end\nend\n#@ assert x == 5",
        "x > 4",
        "x > 5",
    ),
    (
        "x = 0\n#@ invariant x <= 3\nwhile true:\n if x < 3:\n  x += 1\n elif x < 9:\n  x = 0\n else:\n  x = 50\n end\nend",
        "x < 9",
        "x < 3",
    ),
    (
        "types\n m : Nat\nend\ns = 0\nfor i in range(m):\n for j in range(2):\n  s += 1\n end\nend\n#@ assert s == 2*m",
        "range(2)",
        "range(3)",
    ),
    (
        "div, é = 0, 0\n#@ invariant div == é\nwhile true:\n div, é = div + 1, é + 1\nend",
        "é + 1",
        "é - 1",
    ),
];

#[test]
#[ignore = "needs z3"]
fn z3_confirms_a_true_claim_and_contradicts_a_false_one() {
    for (program, right, wrong) in CLAIMS {
        let of_true = answers(program);
        assert!(of_true.iter().any(|it| it.0.contains("the claim")), "{program}\n{of_true:#?}");
        assert!(of_true.iter().all(|it| it.1 == "unsat"), "{program}\n{of_true:#?}");
        let mut of_false = answers(&program.replace(right, wrong));
        of_false.retain(|it| it.1 != "unsat");
        assert!(of_false.iter().any(|it| it.1 == "sat"), "{program} with {wrong}");
        assert!(of_false.iter().all(|it| it.0.contains("the claim")), "{of_false:#?}");
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_divides_and_wraps_as_the_source_language_does() {
    let c = "void f(int x) { assume(x < 0); unsigned char k = 250; int r = 0;\n\
        //@ loop invariant CLAIM;\nwhile (unknown()) { r = x % 2; k += 3; } }";
    let python =
        "def f(x: int):\n #@ assume x < 0\n r = 0\n #@ invariant CLAIM\n while g(): r = x % 2\n";
    for (language, program, right, wrong) in [
        ("c", c, "r <= 0", "r >= 0"),
        ("c", c, "k <= 255", "k >= 250"),
        ("python", python, "r >= 0", "r <= 0"),
    ] {
        let [of_true, of_false] = [right, wrong].map(|claim| {
            let mut all = answers_in(language, &program.replace("CLAIM", claim));
            all.retain(|it| it.0.contains("the claim"));
            Vec::from_iter(all.into_iter().map(|it| it.1))
        });
        assert_eq!(of_true, ["unsat", "unsat"], "{right}");
        assert_eq!(of_false, ["unsat", "sat"], "{wrong}");
    }
}

#[test]
fn the_script_has_each_result_or_names_it_as_left_out() {
    let script = export(&format!("{SUM}#@ assert 2*s == m*(m + 1)\n"), "smtlib");
    for obligation in [
        "the invariant 2*s == i**2 + i holds on entry",
        "the bound i <= m is kept by an iteration",
        "the argument that the loop ends holds",
        "the claim #@ assert 2*s == m*(m + 1) holds",
    ] {
        assert!(script.contains(obligation) && !script.contains("Left out"), "{script}");
    }
    let two_steps = "x, y = 0, 1\n#@ invariant x != 1000\n#@ reachable x == 3\nwhile true:\n x, y = y, x + y\nend\n";
    let script = export(two_steps, "smtlib");
    assert!(script.contains("; Left out: line 2: the claim #@ invariant x != 1000"), "{script}");
    assert!(script.contains("; Left out: line 3: the claim #@ reachable"), "{script}");
}

#[test]
fn specifications_have_no_powers_and_no_keywords() {
    let program = SUM.replace('s', "int").replace("typeint", "types");
    let acsl = export(&program, "acsl");
    for clause in [
        "// int_ stands for int.",
        "loop invariant i <= m;",
        "loop invariant i * i + i == 2 * int_;",
        "loop assigns i, int_;",
        "loop variant m - i;",
    ] {
        assert!(acsl.contains(clause), "{acsl}");
    }
    let dafny = export(&program, "dafny");
    assert!(dafny.contains("\ninvariant i * i + i == 2 * int_\ndecreases m - i\n"), "{dafny}");
    let halves = export("x, y = 0, 0\nwhile true:\n x, y = x + 1/2, y + 1\nend\n", "dafny");
    assert!(halves.contains("type real") && halves.contains("2.0 * x == y"), "{halves}");
}

#[test]
fn formulas_come_with_bounds_and_values_on_exit() {
    let latex = export(SUM, "latex");
    assert!(latex.contains(r"0 \le i \le m") && latex.contains("% on exit"), "{latex}");
    let sympy = export(&format!("{SUM}while s > 0:\n s -= 1\nend\n"), "sympy");
    assert!(sympy.contains("bounds_5 = sympify([") && sympy.contains("bounds_9 = "), "{sympy}");
    assert_eq!(sympy.matches("import").count(), 1);
}

#[test]
fn a_program_with_an_error_is_refused() {
    let output = run(&["export", "-", "--to", "smtlib"], "x = 0\nwhile x <:\n x += 1\nend\n");
    assert!(output.status == 1 && output.out.is_empty(), "{output:?}");
    assert!(output.err.contains("error[syntax]"), "{output:?}");
}
