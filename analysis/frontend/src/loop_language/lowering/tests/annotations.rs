//! Claims, assumptions, requests and declarations.

use loopinv_algebra::{Poly, Rational};
use loopinv_ir::program::{DeclaredValues, Goal, Request};
use loopinv_syntax::parse;

use super::listing::Listing;
use crate::Overrides;
use crate::diagnostic::Code;
use crate::loop_language::{lower, lower_text};

const LOOP: &str = "while true:\nx = x + p\nend\n";

#[track_caller]
fn check_claim(claim: &str, expected: Option<&str>) {
    let set = lower_text(&format!("#@ invariant {claim}\n{LOOP}")).claims;
    let lowered =
        set.claims[0].content.as_ref().map(|content| Listing(&set.program).condition(&content.1));
    assert_eq!(lowered.as_deref(), expected);
}

#[test]
fn claims_may_hold_more_than_polynomials() {
    check_claim("x == x0 + 2**n", Some("Equal(-1*(2)^(n) + -1*x0 + x)"));
    check_claim("x % 2 != 1/x", Some("NotEqual((x)%(2) + -1*(1)/(x))"));
    check_claim("Var(x) == E(n)", Some("Equal(-1*E(x)^2 + -1*n + E(x^2))"));
    check_claim("E((x - E(x))**2) == Var(x)", Some("true"));
    check_claim("E(x/2**n) > 0", Some("Greater((1/2)^(n)*E(x))"));
}

#[test]
fn a_claim_with_an_error_is_still_listed() {
    for claim in ["y == 0", "x ==", "E(2**x) == 1", "x == Normal(0, 1)", "*", "x == (1 [] 2)"] {
        check_claim(claim, None);
    }
}

#[test]
fn a_broken_assumption_leaves_every_claim_open() {
    for rest in ["#@ assume p >", "#@ assume x > 0"] {
        assert_eq!(
            lower_text(&format!("#@ invariant x == 0\n{LOOP}{rest}")).claims.claims[0].content,
            None
        );
    }
}

#[test]
fn a_jump_leaves_the_claims_open_from_its_block_on() {
    let claim = "#@ invariant x == 0\n";
    let set =
        lower_text(&format!("{claim}{LOOP}{claim}while *:\nbreak\nend\n{claim}{LOOP}")).claims;
    assert_eq!(
        Vec::from_iter(set.claims.iter().map(|it| it.content.is_some())),
        [true, false, false]
    );
}

#[test]
fn annotations_belong_to_the_loop_below_or_around() {
    let text = "#@ order 3\n#@ assume p > 0\nwhile *:\n#@ degree 2\nskip\n#@ degree 4\n#@ assert p > 0\nwhile *:\nx = p\n#@ order 5\nend\nwhile *:\nend\nend";
    let lowered = lower_text(text);
    let bounds: Vec<_> =
        lowered.requests.iter().map(|request| (request.order, request.degree)).collect();
    assert_eq!(bounds, [(Some(3), Some(2)), (Some(5), Some(4)), (None, None)]);
    assert_eq!(lowered.program.assumptions.len(), 1);
    let listing = Listing(&lowered.claims.program).block(&lowered.claims.program.body);
    assert_eq!(listing, "while * <mark; while * <x = p>; while * <>>");
}

#[test]
fn flags_replace_annotations() {
    let parsed =
        parse(&format!("#@ show E(x)\n#@ show k4(x), E(x)\n#@ order 3\n#@ degree 2\n{LOOP}"));
    let lowered = lower(&parsed, &Overrides::default());
    let x = Poly::from(lowered.var("x"));
    assert_eq!(lowered.requests[0].goals, [Goal::Mean(x.clone()), Goal::Cumulant(4, x.clone())]);

    let lowered = lower(
        &parsed,
        &Overrides { goals: vec!["Var(x)".into(), "E(y)".into()], order: Some(1), degree: None },
    );
    assert_eq!(
        lowered.requests,
        [Request { goals: vec![Goal::Variance(x)], order: Some(1), degree: Some(2) }]
    );
    let error = &lowered.diagnostics[0];
    assert_eq!(
        (error.code, error.title.as_str()),
        (Code::UnknownName, "in the goal `E(y)`: `y` is not a name of this program")
    );
}

#[test]
fn types_are_lowered_to_numbers() {
    let lowered = lower_text("types\nx : Finite(-1, 1/2)\nx : FiniteRange(1, 6)\nend\nx = x");
    let values: Vec<_> =
        lowered.declarations.into_iter().map(|declaration| declaration.values).collect();
    let listed = DeclaredValues::Listed(vec![Rational::from(-1), Rational::ratio(1, 2)]);
    assert_eq!(values, [listed, DeclaredValues::Range(1.into(), 6.into())]);
}
