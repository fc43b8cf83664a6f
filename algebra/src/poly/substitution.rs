//! Putting values, variables or polynomials in the place of variables.

use rustc_hash::FxHashMap;

use super::arithmetic::Accumulator;
use super::{Poly, Var};
use crate::{Field, budget};

impl Poly {
    /// `None` where `value` has none for a variable, or a coefficient's denominator is zero in the field.
    pub fn evaluate<F: Field>(&self, mut value: impl FnMut(Var) -> Option<F>) -> Option<F> {
        self.evaluate_by(&mut value)
    }

    // Here and below, a `dyn` keeps the compiler from copying the body for each of a hundred callers.
    fn evaluate_by<F: Field>(&self, value: &mut dyn FnMut(Var) -> Option<F>) -> Option<F> {
        budget::spend(self.terms.len() as u64);
        // Interpreters spend their time here, mostly on sums of plain variables, so nothing is multiplied by 1.
        let mut sum: Option<F> = None;
        for (monomial, coefficient) in &self.terms {
            let sign = coefficient.to_i64().filter(|it| *it == 1 || *it == -1 && sum.is_some());
            let mut product =
                if sign.is_some() { None } else { Some(F::from_rational(coefficient)?) };
            for &(var, exponent) in monomial.powers() {
                let base = value(var)?;
                let power = if exponent == 1 { base } else { base.pow(exponent.into()) };
                product = Some(match product {
                    Some(product) => product.times(&power),
                    None => power,
                });
            }
            let product = product.unwrap_or_else(F::one);
            sum = Some(match sum {
                Some(sum) if sign == Some(-1) => sum.minus(&product),
                Some(sum) => sum.plus(&product),
                None => product,
            });
        }
        Some(sum.unwrap_or_else(F::zero))
    }

    pub fn rename(&self, name: impl Fn(Var) -> Var) -> Poly {
        self.rename_by(&name)
    }

    fn rename_by(&self, name: &dyn Fn(Var) -> Var) -> Poly {
        let terms = self.terms.iter();
        terms
            .map(|term| {
                (term.0.powers().iter().map(|p| (name(p.0), p.1)).collect(), term.1.clone())
            })
            .collect()
    }

    /// Replaces, all at once, the variables that have an `image`.
    pub fn substitute<'a>(&self, image: impl Fn(Var) -> Option<&'a Poly>) -> Poly {
        self.substitute_by(&image)
    }

    fn substitute_by<'a>(&self, image: &dyn Fn(Var) -> Option<&'a Poly>) -> Poly {
        if !self.mentions_any(|var| image(var).is_some()) {
            budget::spend(self.terms.len() as u64);
            return self.clone();
        }
        let mut powers: FxHashMap<Var, Vec<Poly>> = FxHashMap::default();
        let mut sum = Accumulator::default();
        for (monomial, rest) in self.split(|var| image(var).is_some()) {
            let factors = monomial.powers().iter().filter_map(|&(var, exponent)| {
                let base = image(var)?;
                if exponent == 1 {
                    return Some(base.clone());
                }
                if base.terms.len() < 2 || exponent > 64 {
                    return Some(base.pow(exponent));
                }
                let known = powers.entry(var).or_insert_with(|| vec![base.clone()]);
                while known.len() < exponent as usize {
                    known.push(&known[known.len() - 1] * base);
                }
                Some(known[exponent as usize - 1].clone())
            });
            sum.add_product(&rest, &factors.product());
        }
        sum.finish()
    }

    pub fn substitute_one(&self, var: Var, image: &Poly) -> Poly {
        self.substitute(|other| (other == var).then_some(image))
    }
}
