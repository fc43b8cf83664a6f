//! The text report says each thing once, and claims no more than was proved.

use crate::{AMPLE, run};

fn text(program: &str) -> String {
    run(&["analyze", AMPLE, "-"], program).out
}

#[test]
fn a_count_is_an_average_only_where_chance_bears_on_it() {
    let fixed = text("best = 0\nfor i in range(3):\n    best = max(best, DiscreteUniform(1, 6))\n");
    assert!(fixed.contains("Ends after 3 iterations\n"), "{fixed}");
    let drawn = text("i, m = 0, DiscreteUniform(2, 4)\nwhile i < m:\n    i += 1\n");
    assert!(drawn.contains("3 iterations on average\n"), "{drawn}");
    let broken = text("for i in range(2):\n    if Bernoulli(1/2):\n        break\n");
    assert!(broken.contains("iterations on average\n"), "{broken}");
}

#[test]
fn a_range_is_not_said_again_as_bounds() {
    let ruin = text("x = 1\n#@ order 1\nwhile 0 < x < 4:\n    x = x + 1 {1/3} x - 1\n");
    assert!(ruin.contains("x ∈ {0, 4}") && ruin.contains("x ∈ {0, 1, …, 4}"), "{ruin}");
    assert!(!ruin.contains("x ≤") && !ruin.contains("x ≥"), "{ruin}");
}

#[test]
fn a_probability_for_all_symbols_comes_first() {
    let walk = text("types\n    m : Nat\nh = m\nwhile h > 0:\n    h = h + 1 {3/4} h - 1\n");
    assert!(walk.contains("  Ends with probability (1/3)^m\n"), "{walk}");
    assert!(walk.contains("the runs that end do so after 2m iterations on average"), "{walk}");
}

#[test]
fn the_verdict_on_ending_gives_only_its_own_reason() {
    let odd = text("types\n    m : Nat\ni = 0\n#@ terminates\nwhile i != m:\n    i += 2\n");
    assert!(odd.contains("refuted: terminates\n  for example, a run gets to m = 1"), "{odd}");
}

#[test]
fn a_condition_for_ending_does_not_pass_for_the_only_one() {
    let collatz =
        text("types\n    a : Nat\nx = a\nwhile x > 1:\n    x = x//2 if x % 2 == 0 else 3*x + 1\n");
    assert!(collatz.contains("whether it ends otherwise is not known"), "{collatz}");
}

#[test]
fn costly_moments_that_nobody_asked_for_are_left_to_full() {
    let disc =
        text("x, y = 0, 0\nwhile x*x + y*y < 90:\n    x += 1 {1/2} -1\n    y += 1 {1/2} -1\n");
    assert!(disc.contains("Ends with probability 1") && disc.contains("`--full`"), "{disc}");
    assert!(!disc.contains("warning[budget]"), "{disc}");
}
