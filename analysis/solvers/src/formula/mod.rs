//! Closed forms as a person would write them.

mod layout;
mod modes;

mod trend;

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Fraction, Poly};
use loopinv_ir::program::Program;

use crate::facts::{Expression, Formula};
use crate::schedule;
use layout::Layout;
use modes::Writer;

/// One value, factored where that is shorter.
pub fn value(fraction: &Fraction) -> Expression {
    let factored = schedule::LAYOUT.attempt(|| Layout::default().fraction(fraction));
    factored.unwrap_or_else(|| Layout::plain().fraction(fraction))
}

/// The formula and the sequence agree as rational functions of the symbols at every n. So they agree at all
/// values of the symbols that make no denominator zero, with 0⁰ = 1.
pub fn closed_form(sequence: &Sequence, program: &Program) -> Formula {
    let first: Vec<Fraction> = (0..sequence.settles_at() as u64).map(|n| sequence.at(n)).collect();
    let write = |layout: &mut Layout| {
        let mut writer = Writer::new(layout, program, first.len());
        sequence.modes().for_each(|(factor, weights)| writer.add_mode(factor, weights));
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
    let trend = schedule::LAYOUT.attempt(|| trend::describe(sequence)).flatten();
    Formula { first: shown, tail, excluded, trend }
}
