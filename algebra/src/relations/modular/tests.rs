//! The modular method against the exact one, and on what only it can do.

use super::*;
use crate::ideal::GroebnerBasis;
use crate::relations::{Goals, parameters, settled};
use crate::sequence::tests::random_system;
use crate::sequence::{Sequence, solve_system};
use crate::{Field, Fraction, Integer, Monomial, Rational, Var, budget};

const STARTS: [Start; 2] = [Start::Graph, Start::Solved];

fn named(sequences: impl IntoIterator<Item = Sequence>) -> Vec<(Var, Sequence)> {
    (1..).map(Var).zip(sequences).collect()
}

fn found(goals: &Goals, start: Start) -> Vec<Poly> {
    ideal(&Graph::of(goals, &parameters(goals)), start).unwrap()
}

fn reduced(generators: &[Poly]) -> Vec<Poly> {
    GroebnerBasis::new(generators).polys()
}

fn holds(generator: &Poly, goals: &Goals) -> bool {
    let sequence = |var| goals.iter().find(|goal| goal.0 == var).map(|goal| &goal.1);
    Sequence::substitute(generator, sequence).is_zero()
}

/// Σₖ `coefficients[k]`·nᵏ
fn polynomial(coefficients: &[Poly]) -> Sequence {
    Sequence::exponential(
        &Fraction::one(),
        coefficients.iter().cloned().map(Fraction::from).collect(),
    )
}

#[test]
fn random_ideals_are_those_of_the_exact_method() {
    let (mut rng, mut compared) = (fastrand::Rng::with_seed(11), 0);
    for round in 0..150 {
        let symbolic = round % 2 == 0;
        let (rows, start) = random_system(&mut rng, if round % 4 == 0 { 2 } else { 3 }, symbolic);
        let mut sequences =
            Vec::from_iter(solve_system(&rows, &start).iter().map(Sequence::settled));
        if round % 3 == 0 {
            sequences.push(
                sequences[0].times(&sequences[sequences.len() - 1]).plus(&Sequence::counter()),
            );
        }
        let goals = named(sequences);
        let exact = || reduced(&settled::ideal(&goals, &parameters(&goals)));
        let Some(wanted) = budget::attempt(10 * budget::MILLISECOND, exact) else { continue };
        for start in STARTS {
            assert_eq!(reduced(&found(&goals, start)), wanted, "{goals:?} from {start:?}");
        }
        compared += 1;
    }
    assert!(compared > 100, "{compared}");
}

/// Clearing the denominators of x = pn and y = pn² gives x² = py, but with z = pn³ also xz = y², which has no p.
#[test]
fn relations_that_only_saturation_gives_are_found() {
    let (p, zero) = (Poly::from(Var(0)), Poly::zero());
    let goals =
        named((1..4).map(|k| polynomial(&[vec![zero.clone(); k], vec![p.clone()]].concat())));
    let [x, y, z] = [1, 2, 3].map(|index| Poly::from(Var(index)));
    let wanted = [&x * &x - &p * &y, &x * &y - &p * &z, &x * &z - &y * &y];
    for start in STARTS {
        assert_eq!(reduced(&found(&goals, start)), reduced(&wanted));
    }
}

/// Modulo the primes that divide c, the curve x = n, y = n² + cn³ looks like a parabola.
#[test]
fn unlucky_primes_do_not_mislead() {
    let unlucky = |range: std::ops::Range<usize>| {
        let chosen = primes().take(range.end).skip(range.start);
        Poly::from(Rational::from(chosen.map(Integer::from).product::<Integer>()))
    };
    for c in [unlucky(0..1), unlucky(0..5), unlucky(1..3)] {
        let [zero, one] = [Poly::zero(), Poly::one()];
        let cubic = polynomial(&[zero.clone(), zero.clone(), one.clone(), c.clone()]);
        for slope in [one, c.clone(), &c * Poly::from(Var(0)) + Poly::one()] {
            let goals = named([polynomial(&[zero.clone(), slope]), cubic.clone()]);
            let wanted = reduced(&settled::ideal(&goals, &parameters(&goals)));
            for start in STARTS {
                assert_eq!(reduced(&found(&goals, start)), wanted);
            }
        }
    }
}

/// A walk x that steps up with probability p, and y = y/2 + x. Their moments up to order 3 are beyond the exact method.
#[test]
fn the_moments_of_a_lagging_walk_have_their_relations() {
    let (x, y, p) = (Var(100), Var(101), Poly::from(Var(0)));
    let moments = [vec![Monomial::one()], Monomial::up_to_degree(&[x, y], 3)].concat();
    let row = |moment: &Monomial| {
        let lagged = Poly::from(y).scale(&Rational::ratio(1, 2)) + Poly::from(x);
        let after = Poly::from(moment.clone()).substitute_one(y, &lagged);
        let stepped = |step: i64| after.substitute_one(x, &(Poly::from(x) + Poly::from(step)));
        let mean = &p * stepped(1) + (Poly::one() - &p) * stepped(-1);
        let place = |term| moments.iter().position(|it| *it == term).unwrap();
        mean.split(|var| var != Var(0))
            .into_iter()
            .map(|(term, c)| (place(term), c.into()))
            .collect()
    };
    let start = Vec::from_iter(moments.iter().map(|it| Fraction::from_integer(it.is_one().into())));
    let goals = named(solve_system(&Vec::from_iter(moments.iter().map(row)), &start).split_off(1));
    for start in STARTS {
        let generators = found(&goals, start);
        assert!(generators.iter().all(|generator| holds(generator, &goals)));
        assert_eq!(generators.len(), 10);
    }
}

#[test]
fn too_many_variables_are_declined() {
    let goals = named((0..=MOST_VARS).map(|_| Sequence::counter()));
    assert_eq!(ideal(&Graph::of(&goals, &[]), Start::Graph), None);
}
