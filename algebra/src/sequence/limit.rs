//! Where sequences go.

use super::{RootPoly, Sequence, extend_system};
use crate::{Field, Fraction};

impl Sequence {
    /// n ↦ self(0) + … + self(n − 1)
    pub fn partial_sums(&self) -> Sequence {
        let row = [(0, Fraction::one()), (1, Fraction::one())].into_iter().collect();
        extend_system(std::slice::from_ref(self), &[row], &[Fraction::zero()]).remove(0)
    }

    /// The term without n: the limit, if all other terms die away.
    pub fn constant_term(&self) -> Fraction {
        let weights = self.modes.get(&RootPoly::with_root(&Fraction::one()));
        weights.map_or_else(Fraction::zero, |weights| weights[0].coefficient(0))
    }
}

/// Quantities that are all positive exactly when every root of the monic `factor` lies inside the unit circle.
/// This is the test of Schur and Cohn: each step reflects the polynomial and lowers its degree by one.
pub fn stability_margins(factor: &RootPoly) -> Vec<Fraction> {
    let (mut current, mut margins) = (factor.clone(), Vec::new());
    while current.degree() > 0 {
        let (reflection, coefficients) = (current.coefficient(0), current.coefficients());
        let pair = [Fraction::one() - &reflection, Fraction::one() + &reflection];
        let failed = pair
            .iter()
            .any(|margin| margin.as_number().is_some_and(|number| !number.is_positive()));
        margins.extend(pair);
        if failed {
            break;
        }
        let lowered = coefficients
            .iter()
            .zip(coefficients.iter().rev())
            .skip(1)
            .map(|(a, b)| a - b * &reflection);
        current = RootPoly::new(lowered.collect()).monic();
    }
    margins
}
