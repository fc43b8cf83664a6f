//! Closed forms of random systems, held against plain iteration.

use super::*;

/// Sparse, so that blocks, repeated roots and the root 0 all turn up.
pub(crate) fn random_system(
    rng: &mut fastrand::Rng,
    most: usize,
    symbolic: bool,
) -> (Vec<Vector<Fraction>>, Vec<Fraction>) {
    let size = rng.usize(1..=most);
    let triangular = rng.bool();
    let mut entry = || match rng.u32(..12) {
        0 if symbolic => Fraction::from(Var(0)),
        0..6 => Fraction::zero(),
        6..9 => Fraction::one(),
        _ => Fraction::from_integer(rng.i64(-2..4)),
    };
    let rows = (0..size)
        .map(|i| (0..if triangular { i + 1 } else { size }).map(|j| (j, entry())).collect())
        .collect();
    (rows, (0..size).map(|_| entry()).collect())
}

#[test]
fn closed_forms_give_the_iterated_values() {
    let mut rng = fastrand::Rng::with_seed(4);
    for round in 0..300 {
        let symbolic = round % 3 == 0;
        let (rows, mut values) = random_system(&mut rng, if symbolic { 4 } else { 7 }, symbolic);
        let solved = solve_system(&rows, &values);
        for n in 0..2 * rows.len() as u64 + 2 {
            assert_eq!(
                solved.iter().map(|sequence| sequence.at(n)).collect::<Vec<_>>(),
                values,
                "{rows:?} at {n}"
            );
            values = rows.iter().map(|row| row.dot(&values)).collect();
        }
    }
}

#[test]
fn products_and_shifts_go_value_by_value() {
    let mut rng = fastrand::Rng::with_seed(5);
    for round in 0..150 {
        let symbolic = round % 5 == 0;
        let [a, b] = [(); 2].map(|()| {
            let (rows, start) = random_system(&mut rng, if symbolic { 2 } else { 4 }, symbolic);
            solve_system(&rows, &start).pop().unwrap()
        });
        let product = a.times(&b.shifted());
        assert!((0..20).all(|n| product.at(n) == a.at(n) * b.at(n + 1)), "{a:?} {b:?}");
    }
}

/// Each of `size` cells on a ring takes from its neighbours at rates with parameters, and gains n.
#[test]
fn a_symmetric_system_takes_little_effort() {
    let (size, [p, q]) = (24, [0, 1].map(|index| Fraction::from(Var(index))));
    let row = |i: usize| -> Vector<Fraction> {
        let own = |offset: usize| 1 + (i + offset) % size;
        [(0, Fraction::one()), (own(1), p.clone()), (own(3), &p / &q), (own(size - 1), &q * &q)]
            .into_iter()
            .collect()
    };
    let rows: Vec<_> = (0..size).map(row).collect();
    let mut values: Vec<_> = (0..size as i64).map(|i| Fraction::from_integer(i % 2)).collect();
    let solve = || extend_system(&[Sequence::counter()], &rows, &values);
    let solved = budget::attempt(20 * budget::MILLISECOND, solve).unwrap();
    for n in 0..6 {
        assert_eq!(solved.iter().map(|sequence| sequence.at(n)).collect::<Vec<_>>(), values);
        values.insert(0, Sequence::counter().at(n));
        values = rows.iter().map(|row| row.dot(&values)).collect();
    }
}
