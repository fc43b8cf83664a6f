use fastrand::Rng;
use loopinv_algebra::lattice::relations_among_fractions;
use loopinv_algebra::linear::{Span, Vector};
use loopinv_algebra::{Field, Fraction, Rational, Var};

fn contains(basis: &[Vec<i64>], vector: &[i64]) -> bool {
    let sparse = |row: &[i64]| {
        row.iter().map(|&entry| Rational::from(entry)).enumerate().collect::<Vector<_>>()
    };
    let mut span = Span::default();
    assert!(basis.iter().all(|row| span.insert(&sparse(row)).is_none()));
    span.express(&sparse(vector))
        .is_some_and(|weights| weights.entries().all(|entry| entry.1.is_integer()))
}

fn product(values: &[Fraction], exponents: &[i64]) -> Fraction {
    let power = |(value, &exponent): (&Fraction, &i64)| {
        if exponent < 0 { value.inverse() } else { value.clone() }.pow(exponent.unsigned_abs())
    };
    values.iter().zip(exponents).map(power).product()
}

#[test]
fn the_lattice_of_fractions_holds_exactly_the_relations() {
    let (mut rng, q) = (Rng::with_seed(3), Fraction::from(Var(0)));
    let numbers = [-1, 6, 4, 9].map(Fraction::from_integer);
    let atoms = [&numbers[..], &[Fraction::one() - &q, &q * &q - Fraction::one()]].concat();
    for _ in 0..60 {
        let used = [rng.usize(..6), rng.usize(..6), 0].map(|i| atoms[i].clone());
        let values = [(); 3].map(|()| product(&used, &[(); 3].map(|()| rng.i64(-1..3))));
        let basis = relations_among_fractions(&values);
        assert!(basis.iter().all(|row| product(&values, row).is_one()));
        for code in 0..125 {
            let vector = [code % 5 - 2, code / 5 % 5 - 2, code / 25 - 2];
            assert_eq!(contains(&basis, &vector), product(&values, &vector).is_one());
        }
    }
}

#[test]
fn signs_count() {
    let q = Fraction::from(Var(0));
    assert_eq!(relations_among_fractions(&[Fraction::one() - &q, q - Fraction::one()]), [[2, -2]]);
    assert_eq!(relations_among_fractions(&[4, -8].map(Fraction::from_integer)), [[3, -2]]);
    assert_eq!(relations_among_fractions(&[Fraction::one()]), [[1]]);
    assert!(relations_among_fractions(&[]).is_empty());
}
