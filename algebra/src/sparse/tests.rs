use super::*;
use crate::{Poly, Rational, Var};

fn number(top: i64, bottom: i64) -> Fraction {
    Rational::ratio(top, bottom).into()
}

/// The equations of the chance to get to the top of `0..=size + 1` before the bottom, stepping up with `up`.
fn ruin(size: usize, up: &Fraction) -> (Vec<Vector<Fraction>>, Vec<Fraction>) {
    let row = |place: usize| {
        let down = place.checked_sub(1).map(|below| (below, up - Fraction::one()));
        let up = (place + 1 < size).then(|| (place + 1, -up));
        [(place, Fraction::one())].into_iter().chain(down).chain(up).collect()
    };
    let right = |place| if place + 1 == size { up.clone() } else { Fraction::zero() };
    ((0..size).map(row).collect(), (0..size).map(right).collect())
}

#[test]
fn lifting_agrees_with_elimination() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..60 {
        let size = rng.usize(1..30);
        let mut sparse = |entries: usize| -> Vector<Fraction> {
            (0..entries)
                .map(|_| (rng.usize(..size), number(rng.i64(-3..4), rng.i64(13..20))))
                .collect()
        };
        let mut rows: Vec<_> = (0..size).map(|_| sparse(4)).collect();
        (0..size).for_each(|place| rows[place].add_entry(place, &Fraction::one()));
        let (right, outputs) = (sparse(size), [sparse(3), sparse(size), sparse(0)]);
        let right: Vec<_> =
            (0..size).map(|it| right.get(it).cloned().unwrap_or_else(Fraction::zero)).collect();
        let direct = eliminate(&rows, &right, &outputs).unwrap();
        assert_eq!(lifting::solve(&rows, &right, &outputs), Some(direct));
        assert_eq!(eliminate(&rows, &right, &rows), Some(right));
    }
}

#[test]
fn a_long_ruin_has_its_textbook_value() {
    let (rows, right) = ruin(2000, &number(2, 3));
    let wanted = number(1, 2) / (Fraction::one() - number(1, 2).pow(2001));
    assert_eq!(solve(&rows, &right, &[Vector::unit(0)]), Some(vec![wanted]));
}

#[test]
fn symbols_stay() {
    let p = Poly::from(Var(1));
    let (rows, right) = ruin(2, &p.clone().into());
    let wanted = Fraction::new(p.pow(2), Poly::one() - &p + p.pow(2));
    assert_eq!(solve(&rows, &right, &[Vector::unit(0)]), Some(vec![wanted]));
}

#[test]
fn a_singular_system_has_no_answer() {
    let row =
        |place| [(place, number(1, 1)), ((place + 1) % 40, number(-1, 1))].into_iter().collect();
    let rows: Vec<Vector<Fraction>> = (0..40).map(row).collect();
    assert_eq!(solve(&rows, &vec![Fraction::one(); 40], &[Vector::unit(0)]), None);
}
