//! Closed forms as a person would write them.

mod decimals;
mod evaluation;
mod factorials;
mod layout;
mod modes;

mod trend;

use loopinv_algebra::hypergeometric::Hypergeometric;
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Fraction, Poly};
use loopinv_ir::program::{COUNTER, Program};

use crate::facts::{Expression, Formula};
use crate::schedule;
use layout::Layout;
use modes::Writer;

pub use decimals::{approximate, enclosure, sign};
pub use evaluation::{simplified, value_at};

/// What a writer may know of the irrational constants among the unknowns.
pub(crate) trait Irrationals {
    /// An equal fraction that is no longer.
    fn tidy(&self, value: &Fraction) -> Fraction;
    /// A ρ and a θ with ρ·e^(iθ) = `real` + i·`imaginary`. The ρ is a fraction times a formula.
    fn polar(
        &self,
        real: &Fraction,
        imaginary: &Fraction,
    ) -> Option<(Fraction, Expression, Expression)>;
}

/// One value, factored where that is shorter.
pub fn value(fraction: &Fraction) -> Expression {
    let factored = schedule::LAYOUT.attempt(|| Layout::default().fraction(fraction));
    factored.unwrap_or_else(|| Layout::plain().fraction(fraction))
}

/// The formula and the sequence agree as rational functions of the symbols at every n. So they agree at all
/// values of the symbols that make no denominator zero, with 0⁰ = 1.
pub fn closed_form(sequence: &Sequence, program: &Program) -> Formula {
    with_constants(sequence, program, None)
}

pub(crate) fn with_constants(
    sequence: &Sequence,
    program: &Program,
    irrationals: Option<&dyn Irrationals>,
) -> Formula {
    let first: Vec<Fraction> = (0..sequence.settles_at() as u64).map(|n| sequence.at(n)).collect();
    let add = |writer: &mut Writer| {
        sequence.modes().for_each(|(factor, weights)| writer.add_mode(factor, weights))
    };
    let trend = schedule::LAYOUT.attempt(|| trend::describe(sequence)).flatten();
    Formula { trend, ..written(&first, program, irrationals, &add) }
}

pub(crate) fn with_factorials(
    sequence: &Hypergeometric,
    program: &Program,
    irrationals: Option<&dyn Irrationals>,
) -> Formula {
    let add = |writer: &mut Writer| {
        sequence.terms().for_each(|(kernel, factor)| writer.add_term(kernel, factor))
    };
    let mut formula = written(sequence.first(), program, irrationals, &add);
    // Where such a factor is zero for some symbols, the run has divided by zero, or the formula has no value.
    formula.excluded.retain(|factor| !factor.mentions(COUNTER));
    formula.tail = factorials::with_harmonic_numbers(&formula.tail);
    formula
}

fn written(
    first: &[Fraction],
    program: &Program,
    irrationals: Option<&dyn Irrationals>,
    add: &dyn Fn(&mut Writer),
) -> Formula {
    let write = |layout: &mut Layout| {
        let mut writer = Writer::new(layout, program, first.len(), irrationals);
        add(&mut writer);
        let (tail, denominators) = writer.finish();
        let first: Vec<Expression> = first.iter().map(|value| layout.fraction(value)).collect();
        (first, tail, denominators)
    };
    let mut layout = Layout::default();
    let (shown, tail, mut denominators) = schedule::LAYOUT
        .attempt(|| write(&mut layout))
        .unwrap_or_else(|| write(&mut Layout::plain()));
    denominators.extend(first.iter().map(|value| value.denominator().into_owned()));
    let factors = denominators.iter().flat_map(|denominator| layout.factors(denominator));
    let mut excluded: Vec<Poly> = factors.map(|factor| factor.0).collect();
    excluded.sort();
    excluded.dedup();
    Formula { first: shown, tail, excluded, nonzero: Vec::new(), trend: None }
}
