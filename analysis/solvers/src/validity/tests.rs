use loopinv_frontend::loop_language::lower_text;

use super::*;

/// `expected` has the `n` of each fault's witness, and the number of open requirements.
fn check(text: &str, expected: (&[i64], usize)) {
    let Validity { faults, open } = settle(&mut lower_text(text).program);
    let found: Vec<i64> = faults
        .iter()
        .map(|it| it.witness.as_ref().map_or(-1, |it| i64::try_from(&it.n).unwrap()))
        .collect();
    assert_eq!((&found[..], open.len()), expected, "{text}");
}

#[test]
fn requirements_that_hold_are_dropped() {
    check("i = 0\nwhile i < 1000:\nx = Bernoulli(i/1000)\ni = i + 1\nend", (&[], 0));
    check("x = 1\nwhile true:\ny = Normal(0, x*x)\nx = x + y\nend", (&[], 0));
    check("#@ assume p == 0\na = Bernoulli(1/2)\nb = a\nif a != b:\nb = 1/p\nend", (&[], 0));
}

#[test]
fn a_fault_that_no_symbol_avoids_has_a_witness() {
    check("t = 0\nwhile t < 4:\nx = Bernoulli(t)\nt = t + 1\nend", (&[2], 0));
    check("x = 3\nwhile true:\ny = p/x\nx = x - 1\nend", (&[3], 0));
    check("u = Uniform(0, 2)\nx = Bernoulli(u)", (&[0], 0));
    check("#@ assume p == 0\nx = 1/p", (&[0], 0));
}

#[test]
fn a_fault_that_some_symbols_avoid_stays_open() {
    check("t = 0\nwhile t < m:\nx = Bernoulli(t)\nt = t + 1\nend", (&[], 1));
    check("x = 1\nwhile true:\nx = decay*x\ny = Bernoulli(1 - x)\nend", (&[], 1));
    check("x = 1 {p} -1\ny = Normal(0, x)", (&[], 1));
}

#[test]
fn an_event_of_probability_zero_is_no_fault() {
    check("x = Normal(0, 1)\ny = 1/x", (&[], 1));
    check("x = Uniform(0, 2)\nif x == 1:\ny = Bernoulli(x + 1)\nend", (&[], 1));
}

#[test]
fn a_statement_that_is_valid_for_small_symbols_does_not_touch_the_moments() {
    let text = "e = Uniform(0, 1)\nwhile true:\nx = Bernoulli(e)\ne = decay*e\nend";
    let prepared = Prepared::new(&lower_text(text).problem(0));
    assert_eq!(prepared.validity.open.len(), 1);
    assert_eq!(prepared.for_moments(&[]).program.requirements().count(), 0);
}
