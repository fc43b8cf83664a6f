//! Each program's `#@ invariant … == 0` claims generate the ideal that is expected at their loop.

use loopinv_algebra::Poly;
use loopinv_algebra::ideal::GroebnerBasis;
use loopinv_frontend::Lowered;
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::program::Site;

use super::{Decision, proves, search};
use crate::facts::Completeness::{self, Complete, NoPromise, UpTo};
use crate::facts::{Argument, Ideal};

/// `;` ends a line, and `@p` claims that p is zero.
fn lowered(text: &str) -> Lowered {
    let line = |line: &str| match line.trim().strip_prefix('@') {
        Some(poly) => format!("#@ invariant {poly} == 0\n"),
        None => format!("{}\n", line.trim()),
    };
    lower_text(&text.split([';', '\n']).map(line).collect::<String>())
}

fn claimed(lowered: &Lowered) -> Vec<(Site, Poly)> {
    let contents = lowered.claims.claims.iter().map(|claim| claim.content.as_ref().unwrap());
    contents.map(|(site, claim)| (*site, claim.comparisons().next().unwrap().0.clone())).collect()
}

/// What is published for the last loop.
fn published(lowered: &Lowered) -> Vec<Ideal> {
    let (last, mut ideals) = (lowered.requests.len() - 1, Vec::new());
    search(&lowered.problem(last), &lowered.requests[last], &[], &mut |ideal| ideals.push(ideal));
    ideals
}

#[track_caller]
fn check(completeness: Completeness, text: &str) {
    let lowered = lowered(text);
    let ideal = published(&lowered).pop().unwrap();
    let wanted: Vec<Poly> = claimed(&lowered).into_iter().map(|claim| claim.1).collect();
    let basis = |generators: &[Poly]| GroebnerBasis::new(generators).polys();
    assert_eq!((basis(&ideal.generators), ideal.completeness), (basis(&wanted), completeness));
}

#[test]
fn polynomial_loops_get_all_invariants_up_to_the_bound() {
    check(UpTo(3), "x,y,z = 2,1,1; @x^2+y^2+z^2-2*x*y*z-2; while true:; x,y,z = y,z,2*y*z-x; end");
    check(UpTo(5), "x,y = 1,2; #@ degree 5; while true:; x,y = y,x+y^2; end");
    check(UpTo(3), "@x+y-x0-y0; while true:; x,y,z = x+z^2,y-z^2,x*z+1; end");
}

#[test]
fn low_degrees_are_published_first() {
    let ideals = published(&lowered("while true:; x,y,z = y,z,2*y*z-x; end"));
    let promises: Vec<Completeness> = ideals.iter().map(|ideal| ideal.completeness).collect();
    assert!(promises.is_sorted() && promises[0] == UpTo(1) && promises.last() == Some(&UpTo(3)));
}

#[test]
fn choices_among_solvable_updates_get_the_whole_ideal() {
    check(Complete, "x,y = 0,0; while true:; x,y = x+2 {1/2} x-1, y+1 {1/2} y-2; end");
    check(
        Complete,
        "x,y = 1,1; @y-x^7; while true:; if *:; x,y = 2*x,128*y; else:; x,y = 3*x,2187*y; end; end",
    );
    check(
        Complete,
        "x,y = 0,0; @y-x^2; while true:; if *:; x = -x; else:; x,y = 2-x,y-4*x+4; end; end",
    );
    check(
        Complete,
        "x,y = 1,0; @x^2+y^2-1; while true:; x,y = (3*x-4*y)/5,(4*x+3*y)/5; x = x [] -x; end",
    );
    check(
        Complete,
        "x,y = 1,1; @x*y*(x-y); while true:; x,y = 2*x,2*y; x = x [] 0; y = y [] 0; end",
    );
}

#[test]
fn a_parameter_of_a_cycle_counts_only_where_it_varies() {
    // With a = 0 the rotation has order four, though for almost all a it has infinite order.
    check(
        Complete,
        "a,x,y = 0,1,0; @a; @x*y; @x^2+y^2-1; while true:; a = a [] 2*a; x,y = y,a*y-x; end",
    );
    check(
        Complete,
        "a,b,c = 1,1,2; @a^2+b^2+c^2-3*a*b*c
         while true:; if *:; b,c = 3*a*b-c,b; else:; a,b = b,3*b*c-a; end; end",
    );
}

#[test]
fn what_has_probability_zero_is_not_reached() {
    check(Complete, "x,y = 0,0; @x; @y; while true:; x = Uniform(0, x); y = Normal(y, x); end");
    check(Complete, "x,y = 0,0; @x; @y; while true:; y = y + 1 {x} y; x = 2*x; end");
    check(
        Complete,
        "f,y = 1,0; while f == 1:; f = Bernoulli(p); y = y + 1; end; @f; while true:; y = y + 1; end",
    );
}

#[test]
fn a_divisor_is_zero_in_the_runs_that_go_round_the_division() {
    for start in
        ["if p != 0:; x = 1/p; else:; x = 0; end", "if p == 0:; x = 0; else:; x = 1/p; end"]
    {
        let lowered = lowered(&format!("{start}; @p*x-1; @p*(p*x-1); while true:; x = x; end"));
        let ideal = GroebnerBasis::new(&published(&lowered).pop().unwrap().generators);
        let claims = claimed(&lowered);
        assert!(!ideal.contains(&claims[0].1), "{start}");
        assert_ne!(
            proves(&lowered.problem(0).program, claims[0].0, &claims[0].1, &[]),
            Decision::Holds
        );
        assert!(ideal.contains(&claims[1].1), "{start}");
    }
    check(Complete, "x,i = 0,0; @p^2*x-i; while true:; if *:; x,i = x+1/p^2,i+1; end; end");
}

#[test]
fn hard_loops_can_be_strongest_after_all() {
    check(Complete, "x,y = 2,8; @y-x^3; while true:; x,y = x^2,y^2; end");
    check(Complete, "while true:; x = x^2 + c; end");
    check(Complete, "x = 0; @x*(x+1); while true:; x = x^2 - 1; end");
    check(Complete, "x,y = 3/5,4/5; @x^2+y^2-1; while true:; x,y = x^2-y^2,2*x*y; end");
    check(Complete, "f,g = 1,0; @f*g*(g-1); @f*(f+2*g-1); while true:; g = g+1; f = f*(g-2); end");
}

#[test]
fn a_finite_orbit_is_not_taken_for_an_infinite_one() {
    check(Complete, "x,y = 0,1; @y-x^2-1; @x*(x+1); while true:; x = x^2 - 1; y = x^2 + 1; end");
    check(Complete, "x = 0; @x*(x-1)*(x-2)*(x-3); while x < 3:; x = x + 1 [] x; end");
}

#[test]
fn finitely_many_states_are_listed() {
    let because = |text: &str| published(&lowered(text)).pop().unwrap().complete_because.unwrap();
    assert_eq!(
        because("x = 7; while x != 1:; if x % 2 == 0:; x = x/2; else:; x = 3*x+1; end; end"),
        Argument::States(17)
    );
    assert_eq!(because("i,x = 0,a; while i < 2:; i,x = i+1,x^2+b; end"), Argument::States(3));
}

#[test]
fn independent_coins_are_solved_apart() {
    let lines = |line: &dyn Fn(usize) -> String| (0..40).map(line).collect::<String>();
    let (start, claims) = (lines(&|i| format!("c{i} = 0;")), lines(&|i| format!("@c{i}^2-c{i};")));
    check(
        Complete,
        &format!(
            "{start}{claims} while true:; {} end",
            lines(&|i| format!("c{i} = Bernoulli(p);"))
        ),
    );
    // These share no choice either, but they cannot wait, so the counter ties them.
    check(
        Complete,
        "a,b = 0,0; @a^2-a; @b^2-b; @a-b; while true:; a = 1-a [] 1-a^2; b = 1-b [] 1-b^2; end",
    );
}

#[test]
fn equality_tests_are_used() {
    check(
        UpTo(3),
        "q,a,b = 0,0,x; @q*y+a+b-x
         while b != 0:; if a+1 == y:; q,a = q+1,0; else:; a = a+1; end; b = b-1; end",
    );
    check(
        UpTo(3),
        "i,s = 0,0; while i != m:; i,s = i+1,s+2; end; j = 0; @i-m; @s-2*m-j; while j < k:; j,s = j+1,s+1; end",
    );
}

#[test]
fn a_counter_that_steps_by_one_stops_at_its_bound() {
    let nested = |inner: &str| {
        format!(
            "i,s = 0,0; while i < m:; j = 0; {inner}; s = s+1; end; i = i+1; end; @2*s-i^2+i; while *:; end"
        )
    };
    let holds = |text: &str| {
        let lowered = lowered(text);
        GroebnerBasis::new(&published(&lowered).pop().unwrap().generators)
            .contains(&claimed(&lowered)[0].1)
    };
    assert!(holds(&nested("while j < i:; j = j+1")));
    assert!(holds(&nested("while j <= i-1:; j = j+1")));
    assert!(!holds(&nested("while j < i-1/2:; j = j+1; s = s+j-i")));
    assert!(!holds("j = 0; while j < m:; j = j+1; end; @j-m; while *:; end"));
}

#[test]
fn closing_under_orbits_finds_relations_of_any_degree() {
    check(
        Complete,
        "x,y = 1,1; @y-x^40; while true:; if *:; x,y = 2*x,2^40*y; else:; x,y = 3*x,3^40*y; end; end",
    );
}

#[test]
fn a_guard_costs_nothing_and_a_distant_one_changes_nothing() {
    let body = "if *:; x,y = 2*x,32*y; else:; x,y = 3*x,243*y; end; end";
    check(Complete, &format!("x,y = 1,1; @y-x^5; while x < m:; {body}"));
    check(UpTo(3), &format!("x,y = 1,1; @y-x^5; while x < m^2:; {body}"));
    check(Complete, "x,t = a,0; while x > 0 && x < m:; x = x+1 {1/2} x-1; t = t+1; end");
}

#[test]
fn nothing_is_promised_that_runs_do_not_show() {
    check(NoPromise, "i,x = 0,0; @x^2-x; while true:; i = i+1; if i == 10^9:; x = 1; end; end");
    check(NoPromise, "x,y,z = 0,0,0; @y-2*x; while true:; x,y,z = x+1,y+2,Sin(z); end");
    check(Complete, "x = 0; while true:; x = x+1; end; @x; @x-1; while true:; x = x+1; end");
}

#[test]
fn equalities_are_decided_without_general_tests() {
    let verdicts = |text: &str| -> Vec<Decision> {
        let lowered = lowered(text);
        claimed(&lowered)
            .iter()
            .map(|(site, poly)| proves(&lowered.claims.program, *site, poly, &[]))
            .collect()
    };
    let (holds, fails) = (Decision::Holds, Decision::Fails);
    assert_eq!(verdicts("x,y = 0,0; @x; @x-y+1; while true:; x,y = y,x*y+x; end"), [holds, fails]);
    assert_eq!(
        verdicts("x,y = 0,0; @p*x-y; @x-y; while true:; x,y = x+1/p,y+1; end"),
        [holds, fails]
    );
    assert_eq!(verdicts("x = 0; @x*(x-1)*(x-2)*(x-3); while true:; x = x+1; end"), [fails]);
    assert_eq!(
        verdicts("x,y = m,0; @y; while true:; if x^2 < 0:; y = 1; end; end"),
        [Decision::Unknown]
    );
}

#[test]
fn branches_in_a_row_do_not_multiply() {
    let row: String =
        (0..60).map(|i| format!("if x > {i}:; x = x+1; else:; y = y+1; end;")).collect();
    let lowered = lowered(&format!("x,y,i = a,0,0; @x+y-60*i-a; while true:; {row} i = i+1; end"));
    let (site, poly) = claimed(&lowered).remove(0);
    let effort = 20 * loopinv_algebra::budget::MILLISECOND;
    let proof = loopinv_algebra::budget::attempt(effort, || {
        proves(&lowered.claims.program, site, &poly, &[])
    });
    assert_eq!(proof, Some(Decision::Holds));
}
