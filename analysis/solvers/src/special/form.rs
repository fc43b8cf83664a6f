//! A closed form of either kind, and arithmetic on them.

use loopinv_algebra::hypergeometric::{Hypergeometric, Kernel, harmonic_order};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Poly, Var};

/// Its unknowns are the symbols and the irrational constants.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Recurrent(Sequence),
    Hypergeometric(Hypergeometric),
}

impl Form {
    pub fn constant(value: Fraction) -> Form {
        Form::Recurrent(Sequence::constant(value))
    }

    pub fn hypergeometric(&self) -> Option<Hypergeometric> {
        match self {
            Form::Recurrent(sequence) => Hypergeometric::from_sequence(sequence),
            Form::Hypergeometric(sequence) => Some(sequence.clone()),
        }
    }

    pub fn at(&self, n: u64) -> Fraction {
        match self {
            Form::Recurrent(sequence) => sequence.at(n),
            Form::Hypergeometric(sequence) => sequence.at(n),
        }
    }

    /// The least n from which one formula gives the values.
    pub fn settles_at(&self) -> usize {
        match self {
            Form::Recurrent(sequence) => sequence.settles_at(),
            Form::Hypergeometric(sequence) => sequence.first().len(),
        }
    }

    /// Whether it is zero once it has settled.
    pub fn vanishes(&self) -> bool {
        match self {
            Form::Recurrent(sequence) => sequence.modes().next().is_none(),
            Form::Hypergeometric(sequence) => sequence.terms().next().is_none(),
        }
    }

    /// What it settles to, where that is a rational function of n.
    pub fn rational(&self) -> Option<Fraction> {
        let is_plain = |(kernel, factor): &(&Kernel, &Fraction)| {
            **kernel == Kernel::power(Fraction::one())
                && factor.vars().all(|var| harmonic_order(var).is_none())
        };
        self.hypergeometric()?.terms().map(|term| is_plain(&term).then(|| term.1.clone())).sum()
    }

    /// `None` for a sequence with irrational roots beside one with factorials.
    pub fn plus(&self, other: &Form) -> Option<Form> {
        Some(match (self, other) {
            (Form::Recurrent(a), Form::Recurrent(b)) => Form::Recurrent(a.clone().plus(b)),
            _ => Form::Hypergeometric(self.hypergeometric()?.plus(&other.hypergeometric()?)),
        })
    }

    pub fn times(&self, other: &Form) -> Option<Form> {
        Some(match (self, other) {
            (Form::Recurrent(a), Form::Recurrent(b)) => Form::Recurrent(a.times(b)),
            _ => Form::Hypergeometric(self.hypergeometric()?.times(&other.hypergeometric()?)),
        })
    }

    /// `poly`, given the form of each of its variables.
    pub fn of(poly: &Poly, value: &mut dyn FnMut(Var) -> Option<Form>) -> Option<Form> {
        poly.terms().iter().try_fold(Form::constant(Fraction::zero()), |sum, (monomial, factor)| {
            let term = monomial.powers().iter().try_fold(
                Form::constant(factor.clone().into()),
                |product, &(var, power)| {
                    let base = value(var)?;
                    (0..power).try_fold(product, |product, _| product.times(&base))
                },
            );
            sum.plus(&term?)
        })
    }
}
