use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::flow::{Dependencies, Ranges};

/// The values of `name` at the last loop's head. Lines are separated by `;`.
fn values(text: &str, name: &str) -> Option<String> {
    let lowered = lower_text(&text.replace(';', "\n"));
    let head = lowered.program.loops().last().unwrap().0;
    let ranges = Ranges::of(&lowered.program);
    ranges.before(head).get(lowered.var(name)).map(|values| format!("{values:?}"))
}

#[test]
fn heads_hold_every_value_and_no_more() {
    let check = |text, expected: &str| assert_eq!(values(text, "x").as_deref(), Some(expected));
    check("x = 0;while x < 3:;x = x + 1;end", "[0, 1, 2, 3]");
    check("x = 1;while true:;x = -x;end", "[-1, 1]");
    check("x = 0;while true:;x = DiscreteUniform(1, 2)*(1 [] 3);end", "[0, 1, 2, 3, 6]");
    check("x, y = 0, 0;while true:;x = x + y;end", "[0]");
    check("x = 0;while true:;if x == 2:;x = 0;else:;x = x + 1;end;end", "[0, 1, 2]");
    check("x, y = 2, 0;while x != 7:;x, y = y, 1 - x - y;end", "[-1, 0, 2]");
    check("while true:;skip;end;x = 1;while true:;x = x + 1;end", "[]");
}

#[test]
fn what_grows_or_is_symbolic_is_not_finite() {
    for text in [
        "x = 0;while true:;x = x + 1;end",
        "x = 2;while true:;x = x**10000;end",
        "x = 0;while true:;x = p;end",
        "while true:;x = 1;end",
        "x = 0;while true:;x = DiscreteUniform(1, 10**9);end",
        "x, y = 0, 1;while x != 7:;x, y = y, x + y;end",
    ] {
        assert_eq!(values(text, "x"), None, "{text}");
    }
}

#[test]
fn effort_is_near_linear_in_nesting_and_branches() {
    let nested =
        format!("x = 0;{}x = 1 - x;{}", "while *:;y = y + 1;".repeat(40), "end;".repeat(40));
    let branch = |i| format!("v{i} = 0;if *:;v{i} = 1;x = 1 - x;end;");
    let long = format!("x = 0;while true:;{}end", String::from_iter((0..1000).map(branch)));
    for text in [nested, long] {
        let program = lower_text(&text.replace(';', "\n")).program;
        let analyse = || (Ranges::of(&program), Dependencies::of(&program));
        assert!(loopinv_algebra::budget::attempt(200_000, analyse).is_some());
    }
}

#[test]
fn a_cone_follows_data_and_tests() {
    let lowered = lower_text("while true:\nif a > 0:\nb = c\nend\na, c, d = 1, c + p, b\nend");
    let cone = Dependencies::of(&lowered.program).cone([lowered.var("b")]);
    assert_eq!(cone, ["a", "b", "c"].map(|name| lowered.var(name)).into());
}

#[test]
fn a_cone_has_the_variables_that_are_read_before_any_assignment() {
    let lowered = lower_text("x = y + p\ny = 0");
    let cone = Dependencies::of(&lowered.program).cone([lowered.var("x")]);
    assert_eq!(cone, ["x", "y"].map(|name| lowered.var(name)).into());
}
