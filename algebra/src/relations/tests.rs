//! Ideals of closed forms: known ones, and random ones against the relations found by linear algebra alone.

use super::*;
use crate::ideal::GroebnerBasis;
use crate::linear::Vector;
use crate::sequence::solve_system;
use crate::sequence::tests::random_system;

fn named(sequences: Vec<Sequence>) -> Vec<(Var, Sequence)> {
    (1..).map(Var).zip(sequences).collect()
}

fn orbit(matrix: &[&[i64]], start: &[i64]) -> Vec<(Var, Sequence)> {
    let row = |row: &&[i64]| {
        row.iter().map(|&entry| Fraction::from_integer(entry)).enumerate().collect::<Vector<_>>()
    };
    let start: Vec<_> = start.iter().map(|&value| Fraction::from_integer(value)).collect();
    named(solve_system(&matrix.iter().map(row).collect::<Vec<_>>(), &start))
}

#[test]
fn fibonacci_numbers_lie_on_two_hyperbolas() {
    let (a, b) = (Poly::from(Var(1)), Poly::from(Var(2)));
    let wanted = (&a * &a + &a * &b - &b * &b).pow(2) - Poly::one();
    assert_eq!(
        ideal_of(&orbit(&[&[0, 1], &[1, 1]], &[0, 1])),
        Relations { always: vec![wanted], later: None }
    );
}

#[test]
fn a_first_state_can_stand_apart() {
    let relations = ideal_of(&orbit(&[&[0, 1], &[0, 2]], &[5, 1]));
    assert_eq!(
        relations.later,
        Some((1, vec![Poly::from(Var(1)) * Poly::from(2) - Poly::from(Var(2))]))
    );
    assert!(relations.always.iter().all(|generator| generator.degree() == 2));
}

#[test]
fn random_ideals_hold_and_miss_nothing_of_low_degree() {
    let mut rng = fastrand::Rng::with_seed(6);
    for round in 0..200 {
        let symbolic = round % 4 == 0;
        let (rows, start) = random_system(&mut rng, if symbolic { 2 } else { 4 }, symbolic);
        let mut goals = named(solve_system(&rows, &start));
        if goals.len() > 1 && rng.bool() {
            goals.remove(0);
        }
        let ideal = ideal_of(&goals).always;
        for generator in &ideal {
            let sequence = |var| goals.iter().find(|goal| goal.0 == var).map(|goal| &goal.1);
            assert!(
                Sequence::substitute(generator, sequence).is_zero(),
                "{rows:?} {start:?}: {generator:?}"
            );
        }
        let basis = GroebnerBasis::new(&ideal);
        for relation in up_to_degree(&goals, if goals.len() < 3 { 4 } else { 2 }) {
            assert!(
                basis.contains(&relation),
                "{rows:?} {start:?}: {relation:?} is not in {ideal:?}"
            );
        }
    }
}

#[test]
fn eliminating_in_the_ring_gives_the_contraction() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..100 {
        let (rows, start) = random_system(&mut rng, 2, true);
        let goals = named(solve_system(&rows, &start));
        let contracted = contract(&implicit::settled_relations(&goals, &[Var(0)]), &[Var(0)]);
        let [found, wanted] =
            [settled::in_the_ring(&goals, &[Var(0)]), contracted].map(|it| GroebnerBasis::new(&it));
        assert_eq!(found.polys(), wanted.polys(), "{rows:?} {start:?}");
    }
}

#[test]
fn sampling_finds_the_curve_that_elimination_does() {
    let polynomial = |base: i64, coefficients: &[i64]| {
        Sequence::exponential(
            &Fraction::from_integer(base),
            coefficients.iter().map(|&c| Fraction::from_integer(c)).collect(),
        )
    };
    let shifted = polynomial(1, &[0, 0, 1]).plus(&Sequence::constant(Var(0).into()));
    for sequences in [
        vec![polynomial(1, &[1, 2, 0, 3]), polynomial(1, &[0, 5, -1, 0, 7])],
        vec![polynomial(-2, &[1]).plus(&polynomial(8, &[1])), polynomial(4, &[3])],
        vec![shifted, polynomial(1, &[0, 1, 0, 1])],
    ] {
        let goals = named(sequences);
        assert_eq!(Vec::from_iter(hypersurface::relation(&goals)), ideal_of(&goals).always);
    }
}

/// A walk on a path of 19 places, whose eigenvalues 2·cos(kπ/20) have many multiplicative relations.
#[test]
fn related_roots_need_no_ideal_to_show_independence() {
    let neighbours = |i: usize| (0..19usize).map(|j| i64::from(i.abs_diff(j) == 1)).collect();
    let matrix: Vec<Vec<i64>> = (0..19).map(neighbours).collect();
    let start: Vec<i64> = (0..19).map(|i| i64::from(i == 6)).collect();
    let walk = orbit(&Vec::from_iter(matrix.iter().map(Vec::as_slice)), &start);
    let total = |places: &[usize]| {
        places.iter().fold(Sequence::default(), |sum, &i| sum.plus(&walk[i].1.settled()))
    };
    let (a, b) = (total(&[0, 1]), total(&[4, 9]));
    let frame = parametrisation::Frame::new([&a, &b].into_iter(), true, &mut (9..).map(Var));
    let lattice = root_jacobian::RootLattice::of(&frame).unwrap();
    assert!(lattice.proves_independent(&[&a, &b, &Sequence::counter()], &frame));
    assert!(!lattice.proves_independent(&[&a, &b, &a.clone().minus(&b)], &frame));
    // At each time one of two neighbouring places is empty, so their product is zero.
    assert!(!lattice.proves_independent(&[&total(&[0]), &total(&[1])], &frame));
    assert_eq!(ideal_of(&named(vec![a, b])).always, []);
}
