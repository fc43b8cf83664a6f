//! Linear programs in exact arithmetic, and the search for polynomials that are not negative on a region.
//!
//! A [`Template`] is a polynomial with unknown coefficients. That it is not negative on a [`Region`] follows
//! if it is a combination, with factors that are not negative, of products of the region's inequalities, and
//! that is a linear constraint on the coefficients and the factors. With linear polynomials and a region that
//! is not empty this is also necessary (Farkas' lemma); with products it is Handelman's method (1988).
//!
//! For example, `a·x` falls by 1 under `x ↦ x - 2` and is not negative on `x - 1 ≥ 0` if `2a - 1 ≥ 0` and
//! `a·x = λ₀ + λ₁(x - 1)`. The least such `a` is 1/2.

mod affine;
mod dictionary;
mod template;
#[cfg(test)]
mod tests;

pub use affine::Affine;
pub use template::Template;

pub use crate::inequalities::Region;
use crate::{Field, Monomial, Poly, Rational};
use dictionary::Dictionary;

/// Constraints may be added after solving, which then goes on from where it was. Clone it to try some out.
#[derive(Clone, Default)]
pub struct LinearProgram {
    dictionary: Dictionary,
    /// Each is zero. They are kept to check solutions against.
    equations: Vec<Affine>,
}

/// A value for each unknown, checked against all constraints.
#[derive(Clone, Debug)]
pub struct Solution(Vec<Rational>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Minimum {
    Infeasible,
    Unbounded,
    At(Rational),
}

impl Solution {
    pub fn value(&self, form: &Affine) -> Rational {
        form.evaluate(&self.0)
    }

    pub fn poly(&self, template: &Template) -> Poly {
        template.evaluate(&self.0)
    }
}

impl LinearProgram {
    /// A new unknown of either sign.
    pub fn unknown(&mut self) -> Affine {
        Affine::unknown(self.dictionary.add_unknown(true))
    }

    pub fn unknown_not_negative(&mut self) -> Affine {
        Affine::unknown(self.dictionary.add_unknown(false))
    }

    /// The combination of `basis` with a new unknown for each.
    pub fn template(&mut self, basis: impl IntoIterator<Item = Poly>) -> Template {
        basis.into_iter().map(|poly| Template::product(&self.unknown(), &poly)).sum()
    }

    pub fn require_zero(&mut self, form: Affine) {
        self.dictionary.add_equation(&form);
        self.equations.push(form);
    }

    pub fn require_not_negative(&mut self, form: Affine) {
        let slack = self.unknown_not_negative();
        self.require_zero(form - slack);
    }

    /// A form that is at least the absolute value of `form`, and equal to it once it is minimised.
    pub fn magnitude(&mut self, form: &Affine) -> Affine {
        let (above, below) = (self.unknown_not_negative(), self.unknown_not_negative());
        self.require_zero(form - &above + &below);
        above + below
    }

    /// Requires that all its coefficients are zero.
    pub fn require_identically_zero(&mut self, template: &Template) {
        template.coefficients().into_values().for_each(|form| self.require_zero(form));
    }

    /// Requires a certificate that `template` is not negative on `region`, from products of total degree up
    /// to `degree`. Strict inequalities count as weak ones, so leave out regions that are empty.
    pub fn require_not_negative_on(&mut self, template: &Template, region: &Region, degree: u32) {
        let mut vars = template.vars();
        vars.extend(region.vars());
        let vars = Vec::from_iter(vars);
        let mut rest = template.clone();
        for equation in &region.zero {
            let higher = Monomial::up_to_degree(&vars, degree.saturating_sub(equation.degree()));
            for monomial in [Monomial::one()].into_iter().chain(higher) {
                let multiple = equation.times_term(&monomial, &Rational::one());
                rest -= Template::product(&self.unknown(), &multiple);
            }
        }
        for product in products(&Vec::from_iter(region.inequalities()), degree) {
            rest -= Template::product(&self.unknown_not_negative(), &product);
        }
        self.require_identically_zero(&rest);
    }

    /// `None` where there is none.
    pub fn solve(&mut self) -> Option<Solution> {
        if !self.dictionary.make_feasible() {
            return None;
        }
        let values = self.dictionary.values();
        let has_signs =
            (0..values.len()).all(|it| self.dictionary.is_free(it) || !values[it].is_negative());
        let is_right = has_signs && self.equations.iter().all(|it| it.evaluate(&values).is_zero());
        debug_assert!(is_right);
        is_right.then_some(Solution(values))
    }

    /// Afterwards [`LinearProgram::solve`] gives a point where the minimum is attained, if there is one.
    pub fn minimize(&mut self, objective: &Affine) -> Minimum {
        if !self.dictionary.make_feasible() {
            return Minimum::Infeasible;
        }
        self.dictionary.minimize(objective).map_or(Minimum::Unbounded, Minimum::At)
    }

    /// Minimises each objective in turn, and keeps it at its minimum. One that has none is skipped.
    pub fn solve_minimizing(&mut self, objectives: &[Affine]) -> Option<Solution> {
        for objective in objectives {
            match self.minimize(objective) {
                Minimum::Infeasible => return None,
                Minimum::Unbounded => {}
                Minimum::At(least) => self.require_zero(objective - Affine::from(least)),
            }
        }
        self.solve()
    }
}

/// 1, each factor, and their products of total degree up to `degree`.
fn products(factors: &[&Poly], degree: u32) -> Vec<Poly> {
    let mut found = vec![Poly::one()];
    for &factor in factors.iter().filter(|factor| !factor.is_constant()) {
        let mut index = 0;
        while index < found.len() {
            if index == 0 || found[index].degree() + factor.degree() <= degree {
                found.push(&found[index] * factor);
            }
            index += 1;
        }
    }
    found
}
