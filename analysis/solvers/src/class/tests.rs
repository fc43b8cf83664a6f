use loopinv_frontend::loop_language::lower_text;

use super::*;

/// Lines are separated by `;`. The last loop's class is `expected`.
#[track_caller]
fn check(text: &str, expected: &str) -> Class {
    let lowered = lower_text(&text.replace(';', "\n"));
    let class = classify(&lowered.problem(lowered.requests.len() - 1));
    let facets =
        [class.choice.name(), class.guards.name(), class.updates.name(), class.strongest().name()];
    assert_eq!(facets.join(" "), expected);
    class
}

#[track_caller]
fn check_updates(body: &str, expected: Updates) {
    let lowered = lower_text(&format!("x, y = 2, 3;while true:;{body};end").replace(';', "\n"));
    assert_eq!(classify(&lowered.problem(0)).updates, expected, "{body}");
}

#[test]
fn each_row_of_the_table() {
    check("x = 0;while *:;x = 2*x + a*b;end", "deterministic none affine computable");
    check("x = 2;while true:;x = x*x;end", "deterministic none polynomial skolem-hard");
    check("x = 2;while true:;x = x*x {1/2} x;end", "probabilistic none polynomial skolem-hard");
    check("x = 2;while true:;x = x*x [] x;end", "nondeterministic none polynomial uncomputable");
    check("x = 0;while x < m:;x = x + 1;end", "deterministic general affine uncomputable");
    check("x = 0;while true:;x = x + Normal(0, 1) [] x;end", "mixed none affine open");
}

#[test]
fn guards_are_finite_where_their_variables_are() {
    let finite = "deterministic finite affine computable";
    check("i = 0;while i < 64 - 1:;i = i + 1;end", finite);
    check("s = 0;while true:;s = 1 - s;if s == 0:;x = x + 1;end;end", finite);
    check("a, b = 1, 0;while true:;a, b = b, 1 - a - b;if a == 1:;x = x + 1;end;end", finite);
    check("s = 0;while true:;if s == 1:;if x > 0:;s = s + 1;end;end;end", finite);
    check("r = 0;while r < 2:;r = r + 1 {1/2} 0;end", "probabilistic finite affine computable");
    check("i = 0;while i < 64:;i = i + 1;end", "deterministic general affine uncomputable");
    check(
        "x = 0;while true:;if Uniform(0, 1) < 1/3:;x = x + 1;end;end",
        "probabilistic general affine uncomputable",
    );
}

#[test]
fn only_products_of_carried_values_are_non_linear() {
    check_updates("x = x*Normal(0, 1)**2 + y", Updates::Affine);
    check_updates("d = Bernoulli(1/2);x = d*x + (1 - d)*y", Updates::Affine);
    check_updates("t = x*x;x = x + 1", Updates::Affine);
    check_updates("y = y + 1;x = x + y**5", Updates::Solvable);
    check_updates("t = y;t = t*t;x = x + t;y = y + 1", Updates::Solvable);
    check_updates("x = y + 1;x = x*x;y = y + 1", Updates::Solvable);
    check_updates("t = x*x;y = y + t;x = y - t + x;y = y - t", Updates::Affine);
    check_updates("y = y + 1;x = x*y", Updates::Polynomial);
    check_updates("t = x*x;x = y;y = t", Updates::Polynomial);
    check_updates("x = x*Normal(x, 1)", Updates::Polynomial);
    check_updates("x = Normal(0, x*x)", Updates::Polynomial);
    check_updates("x = Normal(x, 1);y = y + x*x", Updates::Solvable);
}

#[test]
fn a_probability_that_varies_is_a_factor() {
    check_updates("x = x/2;y = y + 1 {x} y", Updates::Affine);
    for body in
        ["x = x/2 {x} x/3", "d = Bernoulli(x);x = x*d/2", "d = Bernoulli(x);if d == 1:;x = x/2;end"]
    {
        check(
            &format!("x = 1/2;while true:;{body};end"),
            &format!(
                "probabilistic {} polynomial skolem-hard",
                if body.contains("if") { "finite" } else { "none" }
            ),
        );
    }
}

#[test]
fn the_cycle_is_blamed_and_what_reads_it_is_defective() {
    let text = "x, y, z, i = 2, 1, 0, 0\nwhile true:\ni = i + 1\ny = x*i\nx = y\nz = z + x\nend";
    let lowered = lower_text(text);
    let class = classify(&lowered.problem(0));
    let written = |site: &Site| &text[lowered.source_map.site(*site)];
    assert_eq!(Vec::from_iter(class.cycles[0].sites.iter().map(written)), ["y = x*i", "x = y"]);
    assert_eq!(class.cycles[0].vars, [lowered.var("x")]);
    assert_eq!(class.defective, ["x", "y", "z"].map(|name| lowered.var(name)).into());
}

#[test]
fn a_counted_loop_has_only_its_own_guard() {
    let general = "probabilistic general affine uncomputable";
    let coin = "t = Bernoulli(1/2);x = x + t";
    let counted = format!("i = 0;while i < m:;{coin};t = i + 1;i = t;end");
    assert!(check(&counted, general).only_own_guard);
    assert!(!check(&format!("x = 0;while x < m:;{coin};end"), general).only_own_guard);
}

#[test]
fn other_loops_count_where_they_bear_on_the_head() {
    let second = "y = 0;while true:;y = y + 1;end";
    check(
        &format!("x = 0;while *:;x = x + 1;end;{second}"),
        "nondeterministic none affine computable",
    );
    check(
        &format!("x = 0;while x < m:;x = x + Normal(1, 1);end;x = 0;{second}"),
        "deterministic none affine computable",
    );
}
