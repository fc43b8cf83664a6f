use std::collections::BTreeSet;

use super::*;
use crate::{Poly, Rational, Var};

fn solve(formulas: impl IntoIterator<Item = Formula>, integers: &[u32]) -> Answer {
    let integers: BTreeSet<Var> = integers.iter().copied().map(Var).collect();
    let formula = Formula::all(formulas);
    let answer = Solver::new(&integers).solve(&formula);
    if let Answer::Point(point) = &answer {
        assert!(formula.holds_at(point), "{formula:?} at {point:?}");
        assert!(integers.iter().all(|&var| point.evaluate(&var.into()).is_integer()));
    }
    answer
}

fn unknowns() -> [Poly; 3] {
    [0, 1, 2].map(|index| Var(index).into())
}

#[test]
fn strict_bounds_leave_fractions_but_no_whole_numbers() {
    let [x, y, _] = unknowns();
    let between = [Formula::positive(&x - &y), Formula::positive(&y + Poly::one() - &x)];
    assert!(matches!(solve(between.clone(), &[0]), Answer::Point(_)));
    assert_eq!(solve(between, &[0, 1]), Answer::Impossible);
    assert_eq!(
        solve([Formula::positive(&x - &y), Formula::not_negative(&y - &x)], &[]),
        Answer::Impossible
    );
}

#[test]
fn squares_and_products_have_their_signs() {
    let [x, y, z] = unknowns();
    let square = (&x + &y * Poly::from(3) - Poly::from(5)).pow(2);
    for formulas in [
        vec![Formula::positive(-square)],
        vec![Formula::zero(x.pow(2) + y.pow(4)), Formula::not_zero(y.clone())],
        vec![
            Formula::zero(&x * &y - Poly::one()),
            Formula::positive(x.clone()),
            Formula::positive(-&y),
        ],
        vec![
            Formula::positive(&x - &y),
            Formula::positive(z.clone()),
            Formula::zero((&x - &y) * &z),
        ],
        vec![Formula::positive(&x - Poly::one()), Formula::positive(&x - x.pow(3))],
    ] {
        assert_eq!(solve(formulas.clone(), &[]), Answer::Impossible, "{formulas:?}");
    }
}

fn random_formula(rng: &mut fastrand::Rng, depth: u32, degree: u32) -> Formula {
    if depth > 0 {
        let parts: Vec<_> =
            (0..rng.usize(2..4)).map(|_| random_formula(rng, depth - 1, degree)).collect();
        return if depth.is_multiple_of(2) { Formula::all(parts) } else { Formula::any(parts) };
    }
    let mut term = || -> Poly {
        let factors: Poly =
            (0..rng.u32(0..=degree)).map(|_| Poly::from(Var(rng.u32(0..3)))).product();
        factors * Poly::from(rng.i64(-3..=3))
    };
    let poly = term() + term() + term();
    Formula::atom(poly, [Sign::Zero, Sign::Positive, Sign::NotNegative][rng.usize(0..3)])
}

#[test]
fn no_formula_with_a_small_solution_is_called_impossible() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut impossible = 0;
    for round in 0..300 {
        let (degree, whole) = (1 + round % 3, round % 2 == 0);
        let formula = Formula::all((0..3).map(|_| random_formula(rng, 2, degree)));
        let answer = solve([formula.clone()], if whole { &[0, 1, 2] } else { &[] });
        assert!(degree > 1 || whole || answer != Answer::Unknown, "{formula:?}");
        if answer == Answer::Impossible {
            impossible += 1;
            for index in 0..343 {
                let value =
                    |k: u32| Rational::ratio(index / 7i64.pow(k) % 7 - 3, 2 - i64::from(whole));
                let point = Point((0..3).map(|k| (Var(k), value(k))).collect());
                assert!(!formula.holds_at(&point), "{formula:?} holds at {point:?}");
            }
        }
    }
    assert!(impossible > 15);
}
