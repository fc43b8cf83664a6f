//! Solves y(n + 1) = r(n)·y(n) + g(n).
//!
//! Where r splits into linear factors, their product is a kernel times a rational function. A term T·f of g has
//! the particular solution T·q if ρ·q(n + 1) − r·q(n) = f, where ρ is the ratio of T. This is the equation of
//! Gosper's algorithm. Here q is an ansatz over a denominator that has every shift between the poles at hand, after
//! Abramov, and with harmonic numbers for what no rational function sums. Linear algebra finds its coefficients, so
//! a bound that is too tight can only lose a solution.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    Hypergeometric, Kernel, LATEST_START, N, harmonic, harmonic_order, offset, past_roots, raised,
    rising,
};
use crate::factor::factor;
use crate::linear::{Span, Vector};
use crate::{Field, Fraction, Monomial, Poly, Rational, Var};

/// Of a product of harmonic numbers: the sum of their orders.
const MOST_WEIGHT: u32 = 6;

impl Hypergeometric {
    /// The y with y(0) = `start` and y(n + 1) = `ratio`(n)·y(n) + `input`(n), if it is of this kind.
    pub fn solve(
        ratio: &Fraction,
        input: &Hypergeometric,
        start: &Fraction,
    ) -> Option<Hypergeometric> {
        (past_roots(&ratio.denominator())? == 0).then_some(())?;
        let free = if ratio.is_zero() { None } else { product_of(ratio) };
        let mut solution = Hypergeometric::default();
        for (kernel, factor) in input.terms() {
            let found = match ratio.is_zero() {
                true => shifted(&(factor / kernel.ratio()), -1),
                false => particular(
                    ratio,
                    kernel,
                    factor,
                    free.as_ref().is_some_and(|it| it.0 == *kernel),
                )?,
            };
            solution.add_term(kernel.clone(), found);
        }
        let mut from = input.first.len() + usize::from(ratio.is_zero());
        let own = free.iter().flat_map(|it| [it.1.numerator(), it.1.denominator()]);
        for poly in solution.terms().map(|it| it.1.denominator()).chain(own) {
            from = from.max(past_roots(&poly)?);
        }
        let (mut first, mut value) = (Vec::new(), start.clone());
        for n in 0..from as u64 {
            let next = Hypergeometric::polynomial(ratio.clone()).at(n) * &value + input.at(n);
            first.push(std::mem::replace(&mut value, next));
        }
        let gap = value - solution.at(from as u64);
        if !gap.is_zero() {
            let (kernel, factor) = free?;
            let there =
                Hypergeometric::term(Vec::new(), kernel.clone(), factor.clone()).at(from as u64);
            solution.add_term(kernel, factor * gap / there);
        }
        Some(Hypergeometric { first, ..solution }.trimmed())
    }
}

/// `value` at n + `step`, where the step is 1 or -1.
fn shifted(value: &Fraction, step: i64) -> Fraction {
    let (n, sign) = (Fraction::from(N), Fraction::from_integer(step));
    let last = &n + Fraction::from_integer(step.max(0));
    let image = |var: Var| {
        Some(match harmonic_order(var) {
            Some(order) => Fraction::from(var) + &sign * raised(&last, -i64::from(order)),
            None if var == N => &n + &sign,
            None => var.into(),
        })
    };
    value.evaluate(image).expect("a shift makes no denominator zero")
}

/// The member of its class that kernels use, and how far `start` is above it.
fn class_of(start: &Fraction) -> Option<(Fraction, i64)> {
    let steps = match start.as_number() {
        Some(number) => -(-number).floor() - Rational::one(),
        // Adding 1 adds the denominator to the numerator.
        None => {
            let (top, bottom) = (start.numerator(), start.denominator());
            let (monomial, unit) = bottom.leading()?;
            (top.coefficient(monomial) / unit).floor()
        }
    };
    Some((
        start - Fraction::from(steps.clone()),
        steps.to_i64().filter(|it| it.abs() < LATEST_START)?,
    ))
}

/// A kernel and a factor whose product has this `ratio` between its neighbouring values.
fn product_of(ratio: &Fraction) -> Option<(Kernel, Fraction)> {
    let (mut kernel, mut rational) = (Kernel::power(ratio.clone()), Fraction::one());
    for (side, sign) in [(ratio.numerator(), 1), (ratio.denominator(), -1)] {
        let factors = if side.mentions(N) { factor(&side).1 } else { Vec::new() };
        for (linear, count) in factors.into_iter().filter(|it| it.0.mentions(N)) {
            let (start, power) = (offset(&linear)?, sign * i64::from(count));
            let (class, steps) = class_of(&start)?;
            rational *= raised(&rising(&(&class + Fraction::from(N)), steps), power);
            let base = raised(&(start + Fraction::from(N)), -power);
            kernel = kernel.times(&Kernel { base, factorials: BTreeMap::from([(class, power)]) });
        }
    }
    Some((kernel, rational))
}

/// The q of the module's equation. `is_resonant` says that the kernel solves the equation without its input.
fn particular(
    ratio: &Fraction,
    kernel: &Kernel,
    input: &Fraction,
    is_resonant: bool,
) -> Option<Fraction> {
    let step = kernel.ratio();
    let quotient = ratio / &step;
    let (denominator, multiplicity) = denominator(&[
        &quotient.numerator(),
        &quotient.denominator(),
        &(input / &step).denominator(),
    ])?;
    let degree = |it: &Fraction| {
        i64::from(it.numerator().degree_in(N)) - i64::from(it.denominator().degree_in(N))
    };
    let growth = (degree(input) - degree(&step).max(degree(ratio)) + 1).max(0);
    let free_growth = if is_resonant { degree(&product_of(ratio)?.1).max(0) } else { 0 };
    let highest = growth.max(free_growth) as u32 + denominator.degree_in(N);
    let weights = input.numerator().terms().iter().map(|term| weight(&term.0)).max()?;
    let most = weights + if is_resonant { multiplicity } else { 0 };
    (weights..=most.min(MOST_WEIGHT)).find_map(|most| {
        let products = harmonic_products(most);
        let monomials =
            products.iter().flat_map(|it| (0..=highest).map(move |k| it * &Monomial::power(N, k)));
        let ansatz: Vec<Fraction> =
            monomials.map(|it| Fraction::new(it.into(), denominator.clone())).collect();
        let images = ansatz.iter().map(|it| &step * shifted(it, 1) - ratio * it);
        let (_, mut tops) =
            Fraction::over_common_denominator(&Vec::from_iter(images.chain([input.clone()])));
        let mut columns = FxHashMap::default();
        let mut vector = |poly: &Poly| -> Vector<Fraction> {
            let parts = poly.split(|var| var == N || harmonic_order(var).is_some()).into_iter();
            parts
                .map(|(monomial, rest)| {
                    let next = columns.len();
                    (*columns.entry(monomial).or_insert(next), rest.into())
                })
                .collect()
        };
        let (wanted, mut span, mut members) = (vector(&tops.pop()?), Span::default(), Vec::new());
        for (top, member) in tops.iter().zip(&ansatz) {
            members.extend(span.insert(&vector(top)).is_none().then_some(member));
        }
        Some(span.express(&wanted)?.entries().map(|(index, factor)| factor * members[index]).sum())
    })
}

/// The product of all factors n + a that lie between two of the `polys`, or one below, and the most that one repeats.
fn denominator(polys: &[&Poly]) -> Option<(Poly, u32)> {
    let mut classes: BTreeMap<Fraction, (i64, i64, u32)> = BTreeMap::new();
    let mut product = Poly::one();
    for (found, count) in polys
        .iter()
        .filter(|it| it.mentions(N))
        .flat_map(|it| factor(it).1)
        .filter(|it| it.0.mentions(N))
    {
        let Some(start) = offset(&found) else {
            product *= found.pow(count);
            continue;
        };
        let (class, steps) = class_of(&start)?;
        let entry = classes.entry(class).or_insert((steps, steps, 0));
        *entry = (entry.0.min(steps), entry.1.max(steps), entry.2.max(count));
    }
    for (class, (low, high, count)) in &classes {
        let lowest = class + Fraction::from(N) + Fraction::from_integer(low - 1);
        product *= rising(&lowest, high - low + 1).numerator().pow(*count);
    }
    Some((product, classes.values().map(|it| it.2).max().unwrap_or(0)))
}

fn weight(monomial: &Monomial) -> u32 {
    monomial.powers().iter().filter_map(|&(var, power)| Some(harmonic_order(var)? * power)).sum()
}

/// Those of at most this weight, the lighter first.
fn harmonic_products(most: u32) -> Vec<Monomial> {
    let mut products = vec![Monomial::one()];
    for order in 1..=most {
        let with_powers = |it: &Monomial| {
            Vec::from_iter(
                (0..=(most - weight(it)) / order)
                    .map(|k| it * &Monomial::power(harmonic(order), k)),
            )
        };
        products = products.iter().flat_map(with_powers).collect();
    }
    products.sort_by_key(weight);
    products
}
