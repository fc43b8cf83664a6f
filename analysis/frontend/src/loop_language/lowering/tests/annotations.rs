//! Claims, assumptions, requests and declarations.

use loopinv_algebra::{Poly, Rational};
use loopinv_ir::program::{ClaimKind, Condition, DeclaredValues, Goal, Request, Role, Sort};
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
    for claim in ["y == 0", "x ==", "E(2**(x + n)) == 1", "x == Normal(0, 1)", "*", "x == (1 [] 2)"]
    {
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
fn a_foreign_jump_leaves_the_claims_open_from_its_block_on() {
    let claim = "#@ invariant x == 0\n";
    let set =
        lower_text(&format!("{claim}{LOOP}{claim}while *:\nreturn\nend\n{claim}{LOOP}")).claims;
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
        [Request {
            derivatives: Vec::new(),
            goals: vec![Goal::Variance(x)],
            order: Some(1),
            degree: Some(2),
            is_full: false
        }]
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

#[test]
fn claims_may_be_piecewise() {
    check_claim("abs(x) > 0", Some("Greater((GreaterOrEqual(x) ? x : -1*x))"));
    check_claim("P(x > p) == 0", Some("Equal(E((Greater(-1*p + x) ? 1 : 0)))"));
    check_claim(
        "0 < x < p ==> x//2 == 0",
        Some("((GreaterOrEqual(-1*x) || GreaterOrEqual(-1*p + x)) || Equal((x)//(2)))"),
    );
    check_claim("(1 if x > 0 else p) == 0", Some("Equal((Greater(x) ? 1 : p))"));
}

#[test]
fn termination_is_a_claim_of_the_loop() {
    let lowered = lower_text(&format!("#@ terminates\n{LOOP}"));
    let claim = &lowered.claims.claims[0];
    let head = lowered.source_map.loops[0].site;
    assert_eq!(
        (claim.kind, &claim.content),
        (ClaimKind::Terminates, &Some((head, Condition::Constant(true))))
    );
    assert_eq!(lower_text(&format!("#@ terminates if p\n{LOOP}")).claims.claims[0].content, None);
}

#[test]
fn sorts_are_assumed_of_symbols_and_checked_of_variables() {
    let text = format!("types\nx, p : Int\nslack, y : Nat\nend\n#@ assume cap > 0\ny = 1\n{LOOP}");
    let lowered = lower_text(&text);
    let sorts = ["x", "x0", "p", "slack", "y0"].map(|name| lowered.program.sort(lowered.var(name)));
    assert_eq!(sorts, [Sort::Real, Sort::Integer, Sort::Integer, Sort::Natural, Sort::Real]);
    assert_eq!(lowered.program.role(lowered.var("cap")), Some(&Role::Parameter));
    let checked = lowered.declarations.iter().map(|it| lowered.program.name(it.variable));
    assert_eq!(checked.collect::<Vec<_>>(), ["x", "y"]);
}

#[test]
fn no_claim_rests_on_a_symbol_that_a_broken_line_may_assign() {
    let claims = "#@ invariant x == p\n#@ invariant x == n\n#@ invariant x == 0\n";
    let set = lower_text(&format!("{claims}{LOOP}{claims}while *:\np n\nend")).claims;
    let judged = Vec::from_iter(set.claims.iter().map(|it| it.content.is_some()));
    assert_eq!(judged, [true, true, true, false, false, true]);
}
