use std::collections::BTreeSet;

use super::*;
use crate::Var;
use crate::inequalities::{Answer, Formula, Solver};

#[test]
fn minima_agree_with_the_decision_procedure() {
    let mut random = fastrand::Rng::with_seed(7);
    let (reals, mut seen) = (BTreeSet::new(), [0; 3]);
    for _ in 0..400 {
        let mut program = LinearProgram::default();
        let mut solver = Solver::new(&reals);
        let unknowns = [program.unknown(), program.unknown(), program.unknown_not_negative()];
        solver.assume(&Formula::not_negative(Var(2).into()));
        let mut draw = || {
            let constant = random.i64(-3..6);
            let (mut form, mut poly) = (Affine::from(constant), Poly::from(constant));
            for (unknown, var) in unknowns.iter().zip(0..) {
                let factor = Rational::from(random.i64(-2..3));
                form += unknown.scale(&factor);
                poly += Poly::from(Var(var)).scale(&factor);
            }
            (form, poly, random.u8(..8) == 0)
        };
        for _ in 0..5 {
            let (form, poly, is_equation) = draw();
            if is_equation {
                program.require_zero(form);
                solver.assume(&Formula::zero(poly));
            } else {
                program.require_not_negative(form);
                solver.assume(&Formula::not_negative(poly));
            }
        }
        let (objective, poly, _) = draw();
        let mut is_below = |value: Rational| {
            solver.solve(&Formula::positive(Poly::from(value) - &poly)) != Answer::Impossible
        };
        match program.minimize(&objective) {
            Minimum::Infeasible => {
                seen[0] += 1;
                assert!(!is_below(1_000_000.into()));
            }
            Minimum::Unbounded => {
                seen[1] += 1;
                assert!(is_below((-1_000_000).into()));
            }
            Minimum::At(least) => {
                seen[2] += 1;
                assert_eq!(program.solve().unwrap().value(&objective), least);
                assert!(!is_below(least));
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 20), "{seen:?}");
}

#[test]
fn farkas_finds_the_least_ranking_function() {
    let x = Poly::from(Var(0));
    let region = Region { not_negative: vec![&x - Poly::one()], ..Region::default() };
    let mut program = LinearProgram::default();
    let rank = program.template([x.clone(), Poly::one()]);
    let next = rank.map(|poly| poly.substitute_one(Var(0), &(&x - Poly::from(2))));
    program.require_not_negative_on(&rank, &region, 1);
    program.require_not_negative_on(&(rank.clone() - next - Poly::one()), &region, 1);
    let objectives = [rank.coefficient(&Var(0).into()), rank.coefficient(&Monomial::one())];
    let found = program.solve_minimizing(&objectives).unwrap().poly(&rank);
    assert_eq!(found, (x - Poly::one()).scale(&Rational::ratio(1, 2)));
}

#[test]
fn products_bound_a_parabola() {
    let x = Poly::from(Var(0));
    let region = Region { not_negative: vec![x.clone(), Poly::from(3) - &x], ..Region::default() };
    let least = |degree| {
        let mut program = LinearProgram::default();
        let top = program.unknown();
        program.require_not_negative_on(&(Template::from(top.clone()) - x.pow(2)), &region, degree);
        program.minimize(&top)
    };
    assert_eq!((least(1), least(2)), (Minimum::Infeasible, Minimum::At(9.into())));
}

#[test]
fn a_formula_splits_into_the_regions_that_are_not_empty() {
    let x = Poly::from(Var(0));
    let formula = Formula::all([Formula::not_zero(x.clone()), Formula::not_negative(x.clone())]);
    let whole = Region::cover(&formula, &[Var(0)].into(), 8).unwrap();
    assert_eq!(whole, [Region { not_negative: vec![&x - Poly::one()], ..Region::default() }]);
    let real = Region::cover(&formula, &BTreeSet::new(), 8).unwrap();
    assert_eq!(real, [Region { positive: vec![x.clone()], ..Region::default() }]);
    assert_eq!(Region::cover(&Formula::not_zero(x), &BTreeSet::new(), 1), None);
}

#[test]
fn an_equation_may_be_used_with_either_sign() {
    let [x, y] = [0, 1].map(|it| Poly::from(Var(it)));
    for zero in [&x - &y, &y - &x] {
        let region =
            Region { zero: vec![zero], not_negative: vec![x.clone()], positive: Vec::new() };
        let mut program = LinearProgram::default();
        program.require_not_negative_on(&y.clone().into(), &region, 1);
        assert!(program.solve().is_some());
    }
}
