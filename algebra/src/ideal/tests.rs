//! Seeded properties: each shortcut agrees with the textbook route, and bases are bases.

use fastrand::Rng;

use super::*;
use crate::groebner::block_basis;
use crate::{Field, Monomial, Poly, Rational, Var};

fn x(index: u32) -> Poly {
    Poly::from(Var(index))
}

fn random_poly(rng: &mut Rng, vars: std::ops::Range<u32>) -> Poly {
    let term = |rng: &mut Rng| {
        let monomial = (0..rng.usize(..3)).map(|_| (Var(rng.u32(vars.clone())), 1)).collect();
        (monomial, Rational::ratio(rng.i64(-3..4), rng.i64(1..3)))
    };
    (0..rng.usize(2..4)).map(|_| term(rng)).collect()
}

fn random_system(rng: &mut Rng) -> Vec<Poly> {
    (0..rng.usize(1..4)).map(|_| random_poly(rng, 0..4)).collect()
}

fn for_random_systems(check: impl Fn(&mut Rng, Vec<Poly>)) {
    let mut rng = Rng::with_seed(5);
    for _ in 0..300 {
        let system = random_system(&mut rng);
        check(&mut rng, system);
    }
}

fn assert_same(a: &[Poly], b: &[Poly]) {
    assert_eq!(GroebnerBasis::new(a).polys(), GroebnerBasis::new(b).polys());
}

fn plainly_eliminated(system: &[Poly], vars: &[Var]) -> Vec<Poly> {
    let gone = |var: Var| vars.contains(&var);
    block_basis(system, gone, |lead| !lead.vars().any(gone)).into_iter().map(|e| e.1).collect()
}

fn plainly_saturated(system: &[Poly], factor: &Poly) -> Vec<Poly> {
    plainly_eliminated(&[system, &[factor * x(20) - Poly::one()]].concat(), &[Var(20)])
}

fn plainly_intersected(a: &[Poly], b: &[Poly]) -> Vec<Poly> {
    let system = a.iter().map(|p| p * x(20)).chain(b.iter().map(|p| p * x(20) - p));
    plainly_eliminated(&system.collect::<Vec<Poly>>(), &[Var(20)])
}

#[test]
fn bases_reduce_their_inputs_and_their_s_polynomials_to_zero() {
    for_random_systems(|rng, system| {
        let basis = GroebnerBasis::new(&system);
        assert!(system.iter().all(|poly| basis.contains(poly)));
        let polys = basis.polys();
        for (a, b) in polys.iter().flat_map(|a| polys.iter().map(move |b| (a, b))) {
            let (s, t) = (&a.terms()[0], &b.terms()[0]);
            let multiple =
                (a.times_term(&t.0, &t.1) - b.times_term(&s.0, &s.1)).divide(&s.0.gcd(&t.0).into());
            assert!(basis.contains(&multiple.unwrap()));
        }
        let mut grown = GroebnerBasis::new(&[]);
        system.iter().rev().for_each(|poly| _ = grown.insert(poly));
        assert_eq!(grown.polys(), polys);
        let other = random_poly(rng, 0..6) * random_poly(rng, 0..6);
        assert!(basis.contains(&(basis.reduce(&other) - &other)));
        assert_eq!(basis.reduce(&(&other + &other * &system[0])), basis.reduce(&other));
    });
}

#[test]
fn the_cyclic_system_in_five_variables_has_seventy_solutions() {
    let product = |start: u32, length| (start..start + length).map(|i| x(i % 5)).product::<Poly>();
    let mut system: Vec<Poly> = (1..5).map(|k| (0..5).map(|i| product(i, k)).sum()).collect();
    system.push(product(0, 5) - Poly::one());
    let leads = GroebnerBasis::new(&system).leading_monomials();
    let monomials = Monomial::up_to_degree(&[0, 1, 2, 3, 4].map(Var), 9);
    let standard = monomials.iter().filter(|m| !leads.iter().any(|lead| lead.divides(m)));
    assert_eq!((leads.len(), 1 + standard.count()), (20, 70));
}

#[test]
fn shortcuts_agree_with_plain_elimination() {
    for_random_systems(|rng, system| {
        let vars = [Var(rng.u32(..4)), Var(rng.u32(..4))];
        assert_same(&eliminate(&system, &vars), &plainly_eliminated(&system, &vars));
        let factor = random_poly(rng, 0..4);
        let scaled: Vec<Poly> = system.iter().map(|p| p * factor.pow(rng.u32(..2))).collect();
        assert_same(&saturate(&scaled, &factor), &plainly_saturated(&scaled, &factor));
        let other = random_system(rng);
        assert_same(&intersect(&system, &other), &plainly_intersected(&system, &other));
    });
}

#[test]
fn resultants_agree_with_plain_elimination() {
    let (mut rng, mut settled) = (Rng::with_seed(8), 0);
    for _ in 0..300 {
        let [a, b] = [(); 2].map(|()| {
            let powers = [0, rng.u32(..4), rng.u32(1..4)].map(|exponent| x(0).pow(exponent));
            let factor =
                |rng: &mut Rng| [x(1), x(2), x(1) - x(2), Poly::from(2)][rng.usize(..4)].clone();
            powers.iter().map(|power| power * factor(&mut rng)).sum::<Poly>()
        });
        let wanted = plainly_eliminated(&[a.clone(), b.clone()], &[Var(0)]);
        if let Some(found) = resultant::eliminant(&a, &b, Var(0), |_| true) {
            assert_same(&[found], &wanted);
            settled += 1;
        }
        let over_field = eliminate_over(&[a, b], &[Var(0)], &[Var(2)]);
        assert_same(&contract(&over_field, &[Var(2)]), &contract(&wanted, &[Var(2)]));
    }
    assert!((30..270).contains(&settled));
}

#[test]
fn adding_a_point_is_an_intersection() {
    for_random_systems(|rng, system| {
        let point: Vec<(Var, Poly)> = (0..2).map(|i| (Var(i), random_poly(rng, 2..4))).collect();
        let ideal: Vec<Poly> = point.iter().map(|(var, value)| Poly::from(*var) - value).collect();
        assert_same(&add_point(&system, &point), &plainly_intersected(&system, &ideal));
    });
}

#[test]
fn contraction_drops_what_lies_over_special_parameters() {
    for_random_systems(|rng, _| {
        let graph = [x(0) * x(2) - x(3), x(1) * x(3) - random_poly(rng, 2..4)];
        let prime = plainly_saturated(&graph, &(x(2) * x(3)));
        let special = [x(2) - x(3).pow(2), random_poly(rng, 0..2)];
        assert_same(&contract(&intersect(&graph, &special), &[Var(2), Var(3)]), &prime);
    });
}

#[test]
fn small_generators_generate_the_same_ideal() {
    for_random_systems(|rng, mut system| {
        system.push(system.iter().map(|poly| poly * random_poly(rng, 0..4)).sum());
        let small = small_generators(&system);
        assert_same(&small, &system);
        assert!(small.len() < system.len() && small.is_sorted_by_key(Poly::degree));
    });
}

#[test]
fn lattice_ideals_are_saturated() {
    let mut rng = Rng::with_seed(6);
    let vars = [0, 1, 2, 3].map(Var);
    for _ in 0..100 {
        let vector = |rng: &mut Rng| (0..4).map(|_| rng.i64(-2..3)).collect();
        let basis: Vec<Vec<i64>> = (0..rng.usize(1..4)).map(|_| vector(&mut rng)).collect();
        let binomials = basis.iter().flat_map(|v| lattice_ideal(&vars, std::slice::from_ref(v)));
        let product = vars.iter().map(|var| Poly::from(*var)).product();
        let wanted = plainly_saturated(&binomials.collect::<Vec<Poly>>(), &product);
        assert_eq!(lattice_ideal(&vars, &basis), wanted);
    }
}

#[test]
fn a_hundred_variables_on_one_curve_take_little_effort() {
    let value = |i: u32| x(0).pow(2 + i % 3).scale(&Rational::from(i64::from(i))) + x(0).pow(2);
    let system: Vec<Poly> = (1..=100).map(|i| x(i) - value(i)).collect();
    let relations = crate::budget::attempt(20 * crate::budget::MILLISECOND, || {
        small_generators(&eliminate(&system, &[Var(0)]))
    });
    let at_two = |var: Var| value(var.0).evaluate(|_| Some(Rational::from(2)));
    assert_eq!(relations.as_ref().map(Vec::len), Some(99));
    assert!(relations.unwrap().iter().all(|poly| poly.evaluate(at_two).unwrap().is_zero()));
}

#[test]
fn components_meet_in_the_radical() {
    for_random_systems(|rng, _| {
        let mut graph = |at: u32| {
            let value = random_poly(rng, 2..4) + Poly::from(i64::from(10 * at));
            vec![x(at) - value, x(1 - at) * x(2) - x(3) - Poly::one()]
        };
        let (a, b) = (graph(0), graph(1));
        let product: Vec<Poly> = a.iter().flat_map(|p| b.iter().map(move |q| p * q)).collect();
        let found = decompose(&product).unwrap().components;
        assert!(found.len() == 2 && found.iter().all(|component| component.codimension == 2));
        let basis = |generators: &[Poly]| GroebnerBasis::new(generators).polys();
        assert!(found.iter().all(|c| [basis(&a), basis(&b)].contains(&basis(&c.generators))));
    });
}

#[test]
fn irreducible_generators_need_not_give_a_prime() {
    let count = |system: &[Poly]| decompose(system).unwrap().components.len();
    let circle = |a: u32, b: u32| x(a).pow(2) + x(b).pow(2) - Poly::one();
    assert_eq!(count(&[x(0).pow(2) - x(2).pow(3), x(1).pow(2) - x(2).pow(5)]), 2);
    assert_eq!(count(&[circle(0, 1), circle(2, 3)]), 1);
    assert_eq!(count(&[x(0).pow(2) - Poly::from(2), x(1).pow(2) - Poly::from(3)]), 1);
    assert_eq!(count(&[x(0).pow(2) - Poly::from(2), x(1).pow(2) - Poly::from(8)]), 2);
    assert_eq!(count(&[x(0) * x(2) - x(1).pow(2), x(0) * x(3) - x(1) * x(2)]), 2);
}

#[test]
fn planted_relations_with_long_coefficients_are_guessed() {
    let mut rng = Rng::with_seed(7);
    for digits in 0..40 {
        let scale = Rational::ratio(10, 7).pow(digits);
        let value = random_poly(&mut rng, 0..2).scale(&scale) + x(0).pow(3);
        let stairs = Staircase::new(&[0, 1, 2].map(Var), &[], 4, 100);
        let guess = vanishing(&stairs, 10, |matrix| {
            for _ in 0..50 {
                let free = [0; 2].map(|_| crate::Fp::random(&mut rng));
                matrix.add(&[
                    free[0],
                    free[1],
                    value.evaluate(|v| Some(free[v.0 as usize])).unwrap(),
                ]);
            }
        });
        assert_eq!(guess.candidates, [(x(2) - value).primitive()]);
    }
}
