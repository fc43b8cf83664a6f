//! Decides whether bounds on linear forms can all be met.
//!
//! This is the general simplex of Dutertre and de Moura (2006). A strict bound is a weak one moved by an
//! infinitesimal, Bland's rule makes it end, and a row that cannot be mended names the bounds in conflict.

use std::collections::BTreeSet;

use crate::linear::Vector;
use crate::{Field, Rational, budget};

/// The tags of bounds that cannot all hold.
pub(super) type Conflict = BTreeSet<usize>;

/// A number plus a multiple of a positive infinitesimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Value(pub Rational, pub Rational);

impl Value {
    fn add_multiple(&mut self, factor: &Rational, other: &Value) {
        self.0 += factor * &other.0;
        self.1 += factor * &other.1;
    }
}

/// Indexes a column's pair of bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Lower = 0,
    Upper = 1,
}

impl Side {
    const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    fn other(self) -> Side {
        Side::BOTH[1 - self as usize]
    }

    fn excludes(self, bound: &Value, value: &Value) -> bool {
        if self == Side::Lower { value < bound } else { value > bound }
    }
}

/// With its tag.
type Bound = (Value, usize);

#[derive(Default)]
struct Column {
    value: Value,
    bounds: [Option<Bound>; 2],
    /// For a basic column: its expression in those that are not. These always keep their bounds.
    row: Option<Vector<Rational>>,
}

#[derive(Default)]
pub(super) struct Simplex {
    columns: Vec<Column>,
    replaced: Vec<(usize, Side, Option<Bound>)>,
}

impl Simplex {
    pub fn add_unknown(&mut self) -> usize {
        self.columns.push(Column::default());
        self.columns.len() - 1
    }

    /// A column that is a combination of others.
    pub fn add_form(&mut self, form: &Vector<Rational>) -> usize {
        let (mut row, mut value) = (Vector::zero(), Value::default());
        for (index, factor) in form.entries() {
            value.add_multiple(factor, &self.columns[index].value);
            match &self.columns[index].row {
                Some(expression) => row.add_multiple(factor, expression),
                None => row.add_entry(index, factor),
            }
        }
        self.columns.push(Column { value, bounds: [None, None], row: Some(row) });
        self.columns.len() - 1
    }

    /// The tag of the opposite bound, if it contradicts this one.
    pub fn contradicts(&self, index: usize, side: Side, bound: &Value) -> Option<usize> {
        let (opposite, tag) = self.columns[index].bounds[side.other() as usize].as_ref()?;
        side.excludes(bound, opposite).then_some(*tag)
    }

    pub fn bound(
        &mut self,
        index: usize,
        side: Side,
        bound: &Value,
        tag: usize,
    ) -> Result<(), Conflict> {
        if let Some(other) = self.contradicts(index, side, bound) {
            return Err([tag, other].into());
        }
        let column = &mut self.columns[index];
        let slot = &mut column.bounds[side as usize];
        if slot.as_ref().is_none_or(|old| side.excludes(bound, &old.0)) {
            self.replaced.push((index, side, slot.replace((bound.clone(), tag))));
            if column.row.is_none() && side.excludes(bound, &column.value) {
                let mut change = bound.clone();
                change.add_multiple(&Rational::from(-1), &column.value);
                self.shift(index, &change);
            }
        }
        Ok(())
    }

    pub fn checkpoint(&self) -> usize {
        self.replaced.len()
    }

    /// Takes back the bounds set since `checkpoint`.
    pub fn restore(&mut self, checkpoint: usize) {
        for (index, side, bound) in self.replaced.drain(checkpoint..).rev() {
            self.columns[index].bounds[side as usize] = bound;
        }
    }

    fn shift(&mut self, index: usize, change: &Value) {
        budget::spend(self.columns.len() as u64 / 2);
        self.columns[index].value.add_multiple(&Rational::one(), change);
        for column in &mut self.columns {
            if let Some(factor) = column.row.as_ref().and_then(|row| row.get(index)) {
                column.value.add_multiple(factor, change);
            }
        }
    }

    fn first_violation(&self) -> Option<(usize, Side, &Vector<Rational>, &Bound)> {
        budget::spend(1 + self.columns.len() as u64 / 2);
        self.columns.iter().enumerate().find_map(|(index, column)| {
            let row = column.row.as_ref()?;
            Side::BOTH.into_iter().find_map(|side| {
                let bound = column.bounds[side as usize].as_ref()?;
                side.excludes(&bound.0, &column.value).then_some((index, side, row, bound))
            })
        })
    }

    pub fn check(&mut self) -> Result<(), Conflict> {
        while let Some((basic, side, row, (bound, tag))) = self.first_violation() {
            let mut conflict = Conflict::from([*tag]);
            let movable = row.entries().find(|&(index, factor)| {
                let blocking = if factor.is_positive() { side.other() } else { side };
                let column = &self.columns[index];
                match &column.bounds[blocking as usize] {
                    Some((limit, tag)) if *limit == column.value => {
                        conflict.insert(*tag);
                        false
                    }
                    _ => true,
                }
            });
            let Some((entering, factor)) = movable else { return Err(conflict) };
            let (inverse, mut change) = (factor.inverse(), Value::default());
            change.add_multiple(&inverse, bound);
            change.add_multiple(&-&inverse, &self.columns[basic].value);
            self.shift(entering, &change);
            self.pivot(basic, entering, &inverse);
        }
        Ok(())
    }

    fn pivot(&mut self, leaving: usize, entering: usize, inverse: &Rational) {
        let mut zero = self.columns[leaving].row.take().unwrap_or_else(Vector::zero);
        zero.add_entry(leaving, &Rational::from(-1));
        // A combination that is zero and has -1 at `entering`.
        let mut zero = zero.scale(&-inverse);
        for row in self.columns.iter_mut().filter_map(|column| column.row.as_mut()) {
            if let Some(factor) = row.get(entering).cloned() {
                budget::spend(3 * zero.entries().len() as u64);
                row.add_multiple(&factor, &zero);
            }
        }
        zero.add_entry(entering, &Rational::one());
        self.columns[entering].row = Some(zero);
    }

    /// After a successful [`Simplex::check`]: a number for each column, within all bounds.
    pub fn solution(&self) -> Vec<Rational> {
        let mut small = Rational::one();
        for column in &self.columns {
            for (bound, _) in column.bounds.iter().flatten() {
                let (gap, drift) = (&column.value.0 - &bound.0, &bound.1 - &column.value.1);
                if !gap.is_zero() && gap.sign() == drift.sign() {
                    small = small.min(gap / drift);
                }
            }
        }
        budget::spend(self.columns.len() as u64);
        self.columns.iter().map(|column| &column.value.0 + &small * &column.value.1).collect()
    }
}
