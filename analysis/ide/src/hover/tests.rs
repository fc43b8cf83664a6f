//! `UPDATE_EXPECT=1 cargo test -p loopinv-ide` rewrites the expected hovers.

use std::time::Duration;

use expect_test::{Expect, expect};
use loopinv_driver::session::{Host, Options, Session};
use loopinv_syntax::TextSize;

use super::hover;
use crate::page::Block;

/// Hovers at `$0`, once the solvers have finished.
#[track_caller]
fn check(input: &str, expected: Expect) {
    let ample = Duration::from_secs(600);
    let session = Session::new(Host { time_for_classes: ample, ..Host::default() });
    let options = Options { variances: true, ..Options::default() };
    let file = session.open(input.replace("$0", ""), options);
    session.solve(file, ample);
    let report = session.wait(file, ample).unwrap();
    let offset = TextSize::new(input.find("$0").unwrap() as u32);
    let shown = |block: Block| match block {
        Block::Heading(text) => format!("# {text}\n"),
        Block::Text(text) => format!("{text}\n"),
        Block::Formulas(lines) => lines.iter().map(|line| format!("    {line}\n")).collect(),
        Block::Plot(plot) => plot.caption() + "\n",
    };
    let page = hover(&report, offset, false).unwrap().page;
    expected.assert_eq(&page.into_iter().map(shown).collect::<String>());
}

#[test]
fn a_solvable_loop() {
    check(
        "k, s = 0, 0
        wh$0ile true:
            s = s + k**2
            k = k + 1
        end",
        expect![[r#"
            # Closed forms
                k = n
                s = n(n - 1)(2n - 1)/6
            # Invariants (strongest)
                6s = 2k³ - 3k² + k
            # Bounds
                k ≥ 0
            Deterministic, no guards, solvable: the strongest invariant is computable.
            `s = s + k**2` is not linear, but is on no dependency cycle.
        "#]],
    );
}

#[test]
fn two_random_walks() {
    check(
        "x, y = 0, 0
        $0while true:
            x = x + 2 {1/2} x - 1
            y = y + 1 {1/2} y - 2
        end",
        expect![[r#"
            # Closed forms
                E(x) = n/2
                E(y) = -n/2
                E(x²) = n(n + 9)/4
                E(x·y) = -n²/4
                E(y²) = n(n + 9)/4
            # Moment invariants of order 2 (strongest)
                E(x) + E(y) = 0
                E(y²) = E(x²)
                9E(x) = 2E(x²) + 2E(x·y)
                2E(x²) = 2E(x)² + 9E(x)
            Probabilistic, no guards, affine: the strongest invariant is computable.
        "#]],
    );
}

#[test]
fn how_it_ends_comes_first() {
    check(
        "k, t = 0, 0
        #@ order 1
        $0while k < 3:
            t = t + 1
            k = k + 1 {(3 - k)/3} k
        end",
        expect![[r#"
            # Ends with probability 1, after 11/2 iterations on average
                since 3 - k is bounded from below and falls on average
            # On exit
                k = 3
                E(t) = 11/2
            # Closed forms
                E(k) = 3 - 3·(2/3)ⁿ  (tends to 3)
                E(t) = (11 - 18·(2/3)ⁿ + 9·(1/3)ⁿ)/2 for n ≥ 1, after 0  (tends to 5.5)
            # In every run (strongest)
                k ∈ {0, 1, 2, 3}
                t = 0 or k ∈ {1, 2, 3}
            # Bounds
                k ≤ t
            # No moment invariant exists at order 1
            Probabilistic, finite guards, affine: the strongest invariant is computable.
        "#]],
    );
}

#[test]
fn a_constant_is_said_once() {
    check(
        "dt, v = 0.1, 0
        $0while true:
            v = v + dt*Normal(0, 1)
        end",
        expect![[r#"
            # Closed forms
                E(v) = 0
                E(v²) = n/100
            # Constants
                dt = 1/10
            # No further moment invariant exists at order 2
            Probabilistic, no guards, affine: the strongest invariant is computable.
        "#]],
    );
}

#[test]
fn what_chance_does_not_touch_has_no_moments() {
    check(
        "i, x = 0, 0
        $0while true:
            i = i + 1
            x = x + Bernoulli(1/2)
        end",
        expect![[r#"
            # Closed forms
                i = n
                E(x) = n/2
                E(x²) = n(n + 1)/4
            # Bounds
                x ≥ 0
                i ≥ x
            # Moment invariants of order 2 (strongest)
                i = 2E(x)
                4E(x²) = i² + i
            Probabilistic, no guards, affine: the strongest invariant is computable.
        "#]],
    );
}

#[test]
fn moments_do_not_repeat_what_holds_in_every_run() {
    check(
        "x, y = 0, 0
        $0while true:
            x = x + Normal(1, 1)
            y = 2*x
        end",
        expect![[r#"
            # Closed forms
                E(x) = n
                E(y) = 2n
                E(x²) = n(n + 1)
                E(x·y) = 2n(n + 1)
                E(y²) = 4n(n + 1)
            # In every run (strongest)
                y = 2x
            # Moment invariants of order 2 (strongest)
                E(x²) = E(x)² + E(x)
            Probabilistic, no guards, affine: the strongest invariant is computable.
        "#]],
    );
}

#[test]
fn a_first_state_that_stands_apart() {
    check(
        "x, y = 5, 0
        $0while true:
            y = y + 1
            x = 2*y
        end",
        expect![[r#"
            # Closed forms
                x = 2n for n ≥ 1, after 5
                y = n
            # Invariants (strongest)
                x = 2y for n ≥ 1
            # Bounds
                x ≥ 2
            Deterministic, no guards, affine: the strongest invariant is computable.
        "#]],
    );
}

#[test]
fn a_proved_strongest_invariant_comes_before_the_hard_class() {
    check(
        "z, i = 0, b
        $0while i != 0:
            z, i = z + a, i - 1
        end",
        expect![[r#"
            # Ends if b ≥ 0 and b ∈ ℤ, after b iterations
                since i falls by 1 in each iteration
                otherwise it may not: a run gets to b = -1, a = 0, z = 0, i = -1, and keeps i ≤ -1 for ever
            # On exit
                z = a·b
                i = 0
            # Closed forms
                z = a·n
                i = b - n
            # Invariants (strongest)
                a·i + z = a·b
            # Bounds
                i ≤ b
            Deterministic, general guards, affine: the strongest invariant was proved; in general it is uncomputable.
        "#]],
    );
}

#[test]
fn a_hard_loop() {
    check(
        "x, y, z = 1, 2, 3
        $0while true:
            x, y, z = y*z + 1, z + x**2, x + y
        end",
        expect![[r#"
            # Bounds
                x ≥ 1
                y ≥ 2
                z ≥ 3
            # No invariant equation exists up to degree 3
            Deterministic, no guards, polynomial: for such loops in general, the strongest invariant is Skolem-hard.
        "#]],
    );
}

#[test]
fn no_class_is_stated_of_what_is_left_out() {
    check(
        "x, y = 0, 2
        $0while true:
            x = x + 1
            y = y**y
        end",
        expect![[r#"
            # Closed forms
                x = n
            # Bounds
                x ≥ 0
            `y` is left out of the analysis; the rest is deterministic, no guards, affine.
        "#]],
    );
}

#[test]
fn a_loop_with_a_syntax_error_has_no_class() {
    check(
        "x = 0
        $0while x <:
            x = x + 1
        end",
        expect![[r#"
            # Whether it ends is not known
            # No invariant equation was found
            No class is given, since the loop has a syntax error.
        "#]],
    );
}

#[test]
fn first_values_stand_in_for_a_long_formula() {
    check(
        "x, v = 0, 1
        #@ show E(x**2)
        $0while true:
            x = x + v + Normal(0, 1)
            v = v/2 - k*x
        end",
        expect![[r#"
            # Closed forms
                E(x²) = 0, 2, 2k² - 5k + 17/4, 2k⁴ - 11k³ + 87k²/4 - 35k/2 + 97/16, …  (a long formula)
            # No moment invariant exists among the goals
            Probabilistic, no guards, affine: the strongest invariant is computable.
            The code action “Show the full report” has all that is cut here.
        "#]],
    );
}

#[test]
fn a_long_list_is_cut_with_a_count() {
    check(
        "a, b, c, d, e, f, g, h, i, j = 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
        $0while true:
            a, b, c, d, e = a + 1, b + 2, c + 3, d + 4, e + 5
            f, g, h, i, j = f + 6, g + 7, h + 8, i + 9, j + 10
        end",
        expect![[r#"
            # Closed forms
                a = n
                b = 2n
                c = 3n
                d = 4n
                e = 5n
                f = 6n
                g = 7n
                h = 8n
                … and 2 more
            # Invariants (strongest)
                b = 2a
                c = 3a
                d = 4a
                e = 5a
                f = 6a
                g = 7a
                h = 8a
                i = 9a
                j = 10a
            # Bounds
                a ≥ 0
            Deterministic, no guards, affine: the strongest invariant is computable.
            The code action “Show the full report” has all that is cut here.
        "#]],
    );
}

#[test]
fn a_variable() {
    check(
        "x, y = 0, 0
        while true:
            y = $0y + 2*x + 1
            x = x + 1
        end",
        expect![[r#"
            # At the head of the loop in line 2, after n iterations
                y = n²
                first values of y: 0, 1, 4, 9, 16, 25, …
            # Invariants that mention `y`
                y = x²
        "#]],
    );
}

#[test]
fn a_random_variable() {
    check(
        "$0x = 0
        while true:
            x = x + 2 {1/2} x - 1
        end",
        expect![[r#"
            # At the head of the loop in line 2, after n iterations
                E(x) = n/2
                Var(x) = 9n/4
                first values of E(x): 0, 1/2, 1, 3/2, 2, 5/2, …
            # Invariants that mention `x`
                2E(x²) = 2E(x)² + 9E(x)
        "#]],
    );
}

#[test]
fn a_flag() {
    check(
        "c = 0
        while true:
            $0c = 1 - c
        end",
        expect![[r#"
            # At the head of the loop in line 2, after n iterations
                c = (1 - (-1)ⁿ)/2  (has period 2)
                first values of c: 0, 1, 0, 1, 0, 1, …
            # Invariants that mention `c`
                c ∈ {0, 1}
        "#]],
    );
}

#[test]
fn a_parameter() {
    check(
        "x = 0
        while true:
            x = x + $0a
        end",
        expect![[r#"
            `a` is a parameter: it is never assigned, and stands for any number.
        "#]],
    );
}

#[test]
fn a_refuted_claim() {
    check(
        "x = 0
        #@ $0invariant x == n
        while true:
            x = x + 2
        end",
        expect![[r#"
            # ✗ Refuted
            The run was replayed exactly.
            # Witness
                at n = 1, where x = 2
            `x == 2*n` does hold.
        "#]],
    );
}

#[test]
fn the_end_of_a_random_loop() {
    check(
        "#@ assume p > 0
        c = 0
        while c == 0:
            c = Bernoulli(p)
        $0end",
        expect![[r#"
            # Ends with probability 1, after 1/p iterations on average
                since -c is bounded, and each iteration may lower it
            # On exit
                c = 1
        "#]],
    );
}

#[test]
fn the_end_of_an_endless_loop() {
    check(
        "x = 0
        while true:
            x = x + 1
        $0end",
        expect![[r#"
            This loop never ends.
        "#]],
    );
}
