//! Which numbers a value can be. This is the one answer to "is it an integer?".

use loopinv_algebra::{Poly, Rational, Var, budget};

/// An integer-valued polynomial with fractions in it is recognised from at most so many of its values.
const MOST_GRID_POINTS: usize = 64;

/// Each includes the earlier ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Natural,
    Integer,
    #[default]
    Real,
}

impl Sort {
    pub fn of_number(number: &Rational) -> Sort {
        match (number.is_integer(), number.is_negative()) {
            (true, false) => Sort::Natural,
            (true, true) => Sort::Integer,
            (false, _) => Sort::Real,
        }
    }

    /// A sort of all values of `poly`, given those of its variables.
    pub fn of(poly: &Poly, of_var: impl Fn(Var) -> Sort) -> Sort {
        let (mut vars, mut coefficients) = (Sort::Natural, Sort::Natural);
        for (monomial, coefficient) in poly.terms() {
            vars = monomial.vars().map(&of_var).fold(vars, Sort::max);
            if vars == Sort::Real {
                return Sort::Real;
            }
            coefficients = coefficients.max(Sort::of_number(coefficient));
        }
        match coefficients {
            Sort::Real if poly.degree() > 1 && is_integer_valued(poly) => Sort::Integer,
            Sort::Natural | Sort::Integer | Sort::Real => vars.max(coefficients),
        }
    }

    pub fn is_integer(self) -> bool {
        self <= Sort::Integer
    }

    pub fn admits(self, number: &Rational) -> bool {
        Sort::of_number(number) <= self
    }
}

/// As x(x + 1)/2 is. By Newton's formula, it is enough to try the integers from 0 to each variable's degree.
fn is_integer_valued(poly: &Poly) -> bool {
    let axes: Vec<(Var, usize)> =
        poly.vars().into_iter().map(|var| (var, poly.degree_in(var) as usize + 1)).collect();
    let points = axes.iter().fold(1, |points: usize, axis| points.saturating_mul(axis.1));
    let is_integer_at = |point: usize| {
        budget::spend(poly.terms().len() as u64);
        let coordinate = |var: Var| {
            let place = axes.iter().position(|axis| axis.0 == var)?;
            let stride: usize = axes[..place].iter().map(|axis| axis.1).product();
            Some(Rational::from((point / stride % axes[place].1) as i64))
        };
        poly.evaluate(coordinate).is_some_and(|value| value.is_integer())
    };
    points <= MOST_GRID_POINTS && (0..points).all(is_integer_at)
}
