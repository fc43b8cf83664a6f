use fastrand::Rng;
use loopinv_algebra::factor::factor;
use loopinv_algebra::lattice::{relations_among_fractions, relations_among_roots};
use loopinv_algebra::linear::{Span, Vector};
use loopinv_algebra::roots::{Ball, Roots};
use loopinv_algebra::{Field, Fraction, Rational, UniPoly, Var};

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

fn poly(coefficients: &[i64]) -> UniPoly<Rational> {
    UniPoly::new(coefficients.iter().map(|&value| value.into()).collect()).monic()
}

/// The distinct irreducible factors of the product of `polys`, but for x.
fn irreducibles(polys: &[UniPoly<Rational>]) -> Vec<UniPoly<Rational>> {
    let factors = factor(&polys.iter().map(|poly| poly.to_poly(Var(0))).product()).1;
    let dense = factors.iter().map(|part| UniPoly::from_poly(&part.0, Var(0)).unwrap().monic());
    dense.filter(|part| !part.coefficient(0).is_zero()).collect()
}

/// Has the products of a root of each.
fn composed(a: &UniPoly<Rational>, b: &UniPoly<Rational>) -> UniPoly<Rational> {
    let count = a.degree() * b.degree() + 1;
    let sums: Vec<Rational> =
        a.power_sums(count).iter().zip(b.power_sums(count)).map(|(x, y)| x * y).collect();
    UniPoly::from_power_sums(&sums)
}

fn looks_like_one(roots: &[Ball], exponents: &[i64]) -> bool {
    let one = Ball::new(&Rational::one(), 64);
    let value = roots.iter().zip(exponents).fold(one.clone(), |value, (root, &exponent)| {
        &value
            * &if exponent < 0 { root.inverse().unwrap() } else { root.clone() }
                .pow(exponent.unsigned_abs())
    });
    (&value - &one).may_be_zero()
}

/// The lattice, checked against the values of its basis and of random short vectors.
fn checked_lattice(polys: &[UniPoly<Rational>]) -> Vec<Vec<i64>> {
    let basis = relations_among_roots(polys);
    let roots: Vec<Ball> = polys.iter().flat_map(|poly| Roots::of(poly).enclosures(1500)).collect();
    assert!(basis.iter().all(|row| looks_like_one(&roots, row)), "{polys:?}");
    let mut rng = Rng::with_seed(5);
    for _ in 0..40 {
        let mut vector = vec![0; roots.len()];
        (0..3).for_each(|_| vector[rng.usize(..roots.len())] += [-2, -1, 1, 2][rng.usize(..4)]);
        assert_eq!(
            contains(&basis, &vector),
            looks_like_one(&roots, &vector),
            "{polys:?} {vector:?}"
        );
    }
    basis
}

#[test]
fn known_lattices_of_roots() {
    assert_eq!(checked_lattice(&[poly(&[-1, -1, 1])]), [[2, 2]]);
    assert_eq!(checked_lattice(&[poly(&[-1, -1, -1, 1])]), [[1, 1, 1]]);
    assert_eq!(checked_lattice(&[poly(&[5, -6, 5])]), [[1, 1]]);
    let ranks: [(&[&[i64]], usize); 8] = [
        (&[&[-3, -1, 1]], 0),
        (&[&[1, 0, -1, 0, 1], &[1, 1]], 5),
        (&[&[2, -2, 1], &[-2, 1]], 2),
        (&[&[-2, 0, 0, 1]], 2),
        (&[&[1, -1, -1, -1, 1]], 2),
        (&[&[-2, -2, 1], &[1, -4, 1], &[-2, 1]], 3),
        (&[&[-3, -1, 0, 1, 0, 0, -1, 1]], 0),
        (&[&[1, 1, 0, -1, -1, -1, -1, -1, 0, 1, 1]], 5),
    ];
    for (polys, rank) in ranks {
        assert_eq!(
            checked_lattice(&polys.iter().map(|row| poly(row)).collect::<Vec<_>>()).len(),
            rank
        );
    }
}

#[test]
fn planted_products_of_roots_add_no_rank() {
    let mut rng = Rng::with_seed(6);
    for round in 0..40 {
        let mut random = |degree: usize| {
            let inner = (1..degree).map(|_| rng.i64(-3..4)).collect::<Vec<i64>>();
            poly(&[&[[-1, 1, 2, -3][rng.usize(..4)]], &inner[..], &[rng.i64(1..3)]].concat())
        };
        let (a, b) = (random(2 + round % 2), random(2));
        let planted = composed(&a, if round % 4 < 2 { &a } else { &b });
        let rank = |polys: &[UniPoly<Rational>]| {
            let parts = irreducibles(polys);
            parts.iter().map(UniPoly::degree).sum::<usize>() - checked_lattice(&parts).len()
        };
        assert_eq!(rank(&[a.clone(), b.clone()]), rank(&[a, b, planted]));
    }
}

#[test]
fn a_high_power_is_related_and_a_near_miss_is_not() {
    let fibonacci = poly(&[-1, -1, 1]);
    let trace = fibonacci.power_sums(301).pop().unwrap();
    let with_trace = |trace: Rational| UniPoly::new(vec![Rational::one(), -trace, Rational::one()]);
    assert_eq!(checked_lattice(&[fibonacci.clone(), with_trace(trace.clone())]).len(), 3);
    assert_eq!(checked_lattice(&[fibonacci, with_trace(trace + Rational::one())]).len(), 2);
}

#[test]
fn close_and_far_roots_are_isolated() {
    let huge = Rational::from(10).pow(60);
    // Mignotte's polynomial, which has two real roots that agree to 150 digits.
    let close =
        &UniPoly::variable().pow(5) - &UniPoly::new(vec![Rational::from(-1), huge.clone()]).pow(2);
    let far =
        UniPoly::new(vec![huge.pow(9).inverse(), Rational::one(), huge.pow(20), Rational::one()]);
    for (poly, real) in [(close, 3), (far, 1)] {
        let mut roots = Roots::of(&poly);
        assert_eq!(roots.conjugates().iter().enumerate().filter(|(i, j)| i == *j).count(), real);
        let product = roots
            .enclosures(900)
            .iter()
            .fold(Ball::new(&Rational::one(), 64), |product, root| &product * root);
        let [low, high] = product.real_bounds();
        assert!(
            (&high - &low) * huge.pow(4) < low.abs()
                && (low..=high).contains(&-poly.coefficient(0))
        );
    }
}

#[test]
fn the_second_moments_of_a_long_recurrence_add_no_rank() {
    let base = poly(&[-1, -1, -1, -1, -1, -1, 1]);
    let parts = irreducibles(&[base.clone(), composed(&base, &base)]);
    assert_eq!(relations_among_roots(&parts).len(), 6 + 6 + 15 - 5);
}
