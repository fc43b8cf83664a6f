//! Every so many values of a sequence, as a sequence.

use super::{RootPoly, Sequence, mode_at, recurrence};
use crate::{Field, Fraction};

impl Sequence {
    /// For each offset from `start` to below `start + step`: k ↦ self(offset + k·step). The sequence has
    /// settled by `start`. The roots of these are the `step`th powers of its roots.
    pub fn sections(&self, start: usize, step: usize) -> Vec<Sequence> {
        if (start, step) == (0, 1) {
            return vec![self.clone()];
        }
        let mut sections = vec![Sequence::default(); step];
        for (factor, weights) in self.modes() {
            let sums: Vec<Fraction> =
                factor.power_sums(factor.degree() * step + 1).into_iter().step_by(step).collect();
            let mut powers = recurrence::irreducible_factors(&RootPoly::from_power_sums(&sums));
            powers[0].1 = weights.len();
            for (offset, section) in (start..).zip(&mut sections) {
                let places = (offset..).step_by(step).take(powers[0].0.degree() * weights.len());
                let values: Vec<Fraction> =
                    places.map(|n| mode_at(factor, weights, n as u64)).collect();
                section.add_multiple(&Fraction::one(), &recurrence::fit(&powers, 0, &values));
            }
        }
        sections
    }
}
