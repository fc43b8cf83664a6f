use super::*;

fn linear(slope: i64, offset: i64) -> Fraction {
    Fraction::from(N) * Fraction::from_integer(slope) + Fraction::from_integer(offset)
}

fn product(ratio: Fraction) -> Hypergeometric {
    Hypergeometric::solve(&ratio, &Hypergeometric::default(), &Fraction::one()).unwrap()
}

fn sum(terms: &Hypergeometric) -> Option<Hypergeometric> {
    Hypergeometric::solve(&Fraction::one(), terms, &Fraction::zero())
}

#[test]
fn solutions_obey_their_recurrences() {
    let (mut rng, mut solved) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..150 {
        let ratio = linear(rng.i64(0..3), rng.i64(-2..4)) / linear(rng.i64(0..3), rng.i64(1..4));
        let input = Hypergeometric::polynomial(
            linear(rng.i64(0..2), rng.i64(-1..2)) / linear(rng.i64(0..2), rng.i64(1..3)),
        );
        let mut value = Fraction::from_integer(rng.i64(0..3));
        let Some(solution) = Hypergeometric::solve(&ratio, &input, &value) else { continue };
        solved += 1;
        for n in 0..9 {
            assert_eq!(solution.at(n), value, "{ratio:?} {input:?} at {n}");
            value = Hypergeometric::polynomial(ratio.clone()).at(n) * value + input.at(n);
        }
    }
    assert!(solved > 50, "{solved}");
}

#[test]
fn sums_close_where_they_can() {
    let factorial = product(linear(1, 1));
    let telescoped = sum(&factorial.scaled(&N.into()).unwrap()).unwrap();
    assert_eq!(telescoped.plus(&Hypergeometric::polynomial(Fraction::one())), factorial);
    assert_eq!(sum(&factorial), None);
    let first = Fraction::from(harmonic(1));
    assert_eq!(
        sum(&Hypergeometric::polynomial(linear(1, 1).inverse())),
        Some(Hypergeometric::polynomial(first.clone()))
    );
    let halved = (&first * &first - Fraction::from(harmonic(2))) / Fraction::from_integer(2);
    let terms = Hypergeometric::polynomial(first / linear(1, 1));
    assert_eq!(sum(&terms), Some(Hypergeometric::polynomial(halved)));
}

#[test]
fn double_factorials_make_up_a_factorial() {
    let ratios = [linear(2, 1), linear(2, 2), linear(2, 1) * linear(2, 2)];
    let goals = Vec::from_iter((1..).map(Var).zip(ratios.map(product)));
    let [odd, even, full] = [1, 2, 3].map(|index| Poly::from(Var(index)));
    assert_eq!(ideal_of(&goals).always, [(odd * even - full).primitive()]);
}
