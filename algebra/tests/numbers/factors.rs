use fastrand::Rng;
use loopinv_algebra::budget::{MILLISECOND, attempt};
use loopinv_algebra::factor::factor;
use loopinv_algebra::gcd::gcd;
use loopinv_algebra::number::large_primes;
use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};

fn var(index: u32) -> Poly {
    Var(index).into()
}

fn random_poly(rng: &mut Rng, vars: u32, degree: u32, size: i64) -> Poly {
    let term = |rng: &mut Rng| {
        let monomial: Monomial =
            (0..rng.u32(..=degree)).map(|_| (Var(rng.u32(..vars)), 1)).collect();
        (monomial, Rational::ratio(rng.i64(-size..=size), rng.i64(1..3)))
    };
    let poly: Poly = (0..rng.usize(1..6)).map(|_| term(rng)).collect();
    if poly.is_zero() { Poly::one() } else { poly }
}

fn checked_factors(poly: &Poly) -> Vec<(Poly, u32)> {
    let (content, factors) = factor(poly);
    let product: Poly = factors.iter().map(|(part, power)| part.pow(*power)).product();
    assert_eq!(product.scale(&content), *poly);
    factors
}

#[test]
fn a_planted_divisor_is_found() {
    let mut rng = Rng::with_seed(1);
    for round in 0..400 {
        let (vars, size) = (1 + round % 10, if round % 7 == 0 { i64::MAX } else { 5 });
        let [a, b, c, d] = [(); 4].map(|()| random_poly(&mut rng, vars, 3, size));
        // Any common factor of a and a·b + 1 would divide 1.
        let (common, coprime) = (c * d, &a * &b + Poly::one());
        if !coprime.is_zero() {
            assert_eq!(gcd(&(&common * &a), &(&common * &coprime)), common.primitive());
        }
    }
}

#[test]
fn an_unlucky_prime_does_not_mislead() {
    let prime = Poly::from(large_primes().next().unwrap() as i64);
    let common = var(0) * var(1) + &prime * var(1).pow(2) + Poly::from(3);
    assert_eq!(
        gcd(&(&common * (var(0) + var(1))), &(&common * (var(0) + var(1) + &prime))),
        common
    );
    let vanishing = &prime * var(0) + Poly::one();
    let multiples = [2, 3].map(|shift| &vanishing * (var(0) + Poly::from(shift)));
    assert_eq!(gcd(&multiples[0], &multiples[1]), vanishing);
    assert_eq!(checked_factors(&(common * (var(0).pow(2) + prime * var(1).pow(3)))).len(), 2);
}

#[test]
fn the_factors_of_a_product_are_those_of_its_parts() {
    let mut rng = Rng::with_seed(2);
    for round in 0..240 {
        let (vars, size) = (1 + round % 6, if round % 7 == 0 { i64::MAX } else { 4 });
        let parts =
            [(); 3].map(|()| random_poly(&mut rng, vars, if vars == 1 { 8 } else { 3 }, size));
        let flat = |poly: &Poly| {
            checked_factors(poly).into_iter().flat_map(|(part, power)| vec![part; power as usize])
        };
        let mut wanted: Vec<Poly> = parts.iter().flat_map(flat).collect();
        let mut found: Vec<Poly> = flat(&parts.into_iter().product()).collect();
        wanted.sort();
        found.sort();
        assert_eq!(found, wanted);
    }
}

#[test]
fn roots_of_unity_split_by_their_order() {
    for order in [12, 60, 105] {
        let divisors = (1..=order).filter(|divisor| order % divisor == 0).count();
        assert_eq!(checked_factors(&(var(0).pow(order) - Poly::one())).len(), divisors);
    }
    assert_eq!(checked_factors(&(var(0).pow(12) - var(1).pow(12))).len(), 6);
}

/// The minimal polynomial of the sum of the square roots, which splits into quadratics modulo every prime.
fn swinnerton_dyer(primes: &[i64]) -> Poly {
    primes.iter().fold(var(0), |poly, &prime| {
        let both = poly.substitute_one(Var(0), &(var(0) + var(1)))
            * poly.substitute_one(Var(0), &(var(0) - var(1)));
        let even = both.coefficients_in(Var(1)).into_iter().step_by(2);
        (0..).zip(even).map(|(k, part)| part.scale(&Rational::from(prime).pow(k))).sum()
    })
}

#[test]
fn polynomials_that_split_modulo_every_prime_are_recombined() {
    let (first, second) = (swinnerton_dyer(&[2, 3, 5, 7, 11]), swinnerton_dyer(&[2, 3, 5, 13]));
    assert_eq!(checked_factors(&first), [(first.clone(), 1)]);
    assert_eq!(checked_factors(&(&first * &second)), [(second, 1), (first, 1)]);
}

#[test]
fn recombination_goes_on_after_a_small_factor() {
    let (small, large) = (var(0) - Poly::from(5), swinnerton_dyer(&[2, 3, 5, 7, 11]));
    let factors = attempt(1000 * MILLISECOND, || checked_factors(&(&small * &large)));
    assert_eq!(factors, Some(vec![(small, 1), (large, 1)]));
}

#[test]
fn a_huge_degree_is_too_large_to_lay_out() {
    let sparse = Poly::from(Monomial::power(Var(0), 1 << 24)) + Poly::one();
    assert_eq!(attempt(u64::MAX, || sparse.coefficients_in(Var(0)).len()), None);
}

#[test]
fn a_long_characteristic_polynomial_splits() {
    let (r, a, b) = (var(0), var(1), var(2));
    let linear =
        (0..4).flat_map(|i| (0..4).map(move |j| (i, j))).map(|(i, j)| &r - a.pow(i) * b.pow(j));
    let quadratic = (1..5).map(|k| r.pow(2) - a.pow(k) * &r + &b);
    assert_eq!(checked_factors(&linear.chain(quadratic).product()).len(), 20);
}
