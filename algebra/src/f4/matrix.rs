//! The matrix of one degree: the polynomials to reduce, and a multiple of the basis for each reducible monomial.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::run::Pair;
use super::trace::{MOST_COLUMNS, Row};
use super::{Element, Exponents, Ring, Trace, Traced};
use crate::budget;

const MOST_ENTRIES: usize = 1 << 26;

/// Numbers the monomials as they turn up.
#[derive(Default)]
struct Columns {
    monomials: Vec<Exponents>,
    places: FxHashMap<Exponents, u32>,
    entries: usize,
}

impl Columns {
    fn row(&mut self, poly: &Traced, shift: &Exponents) -> Row {
        budget::spend(4 + poly.monomials.len() as u64 / 2);
        self.entries += poly.monomials.len();
        let place = |monomial: &Exponents| {
            *self.places.entry(monomial.times(shift)).or_insert_with_key(|product| {
                self.monomials.push(*product);
                self.monomials.len() as u32 - 1
            })
        };
        let columns = poly.monomials.iter().map(place).collect();
        if self.entries > MOST_ENTRIES || self.monomials.len() > MOST_COLUMNS {
            budget::too_large();
        }
        Row { step: poly.step, columns }
    }

    fn multiple(&mut self, element: &Element, lead: &Exponents) -> Row {
        self.row(&element.poly, &lead.over(element.lead()))
    }
}

pub(super) struct Matrix {
    /// Descending.
    monomials: Vec<Exponents>,
    pivots: Vec<Option<Rc<Row>>>,
    /// Those of the pairs come first. Each says whether it is an input.
    rows: Vec<(Rc<Row>, bool)>,
}

impl Matrix {
    pub fn new(ring: &Ring, basis: &[Element], pairs: &[Pair], inputs: &[Traced]) -> Matrix {
        let mut by_length: Vec<(Exponents, usize)> =
            basis.iter().map(|element| *element.lead()).zip(0..).collect();
        by_length.sort_by_key(|entry| basis[entry.1].poly.monomials.len());
        let reducer = |monomial: &Exponents| {
            budget::spend(1 + basis.len() as u64 / 32);
            by_length.iter().find(|entry| entry.0.divides(monomial)).map(|entry| entry.1)
        };
        let (mut columns, mut seen) = (Columns::default(), FxHashSet::default());
        let mut rows = Vec::new();
        for Pair { lcm, members, .. } in pairs {
            for &member in members {
                if reducer(lcm) != Some(member) && seen.insert((*lcm, member)) {
                    rows.push((columns.multiple(&basis[member], lcm), false));
                }
            }
        }
        rows.extend(inputs.iter().map(|poly| (columns.row(poly, &Exponents::default()), true)));
        let mut pivots = Vec::new();
        while let Some(&monomial) = columns.monomials.get(pivots.len()) {
            pivots.push(reducer(&monomial).map(|at| columns.multiple(&basis[at], &monomial)));
        }

        budget::spend(6 * pivots.len() as u64 + columns.entries as u64 / 16);
        let mut sorted: Vec<usize> = (0..pivots.len()).collect();
        sorted.sort_by_cached_key(|&old| ring.rank(&columns.monomials[old]));
        let mut places = vec![0; sorted.len()];
        sorted.iter().zip(0..).for_each(|(&old, new)| places[old] = new);
        let renumbered = |mut row: Row| {
            row.columns.iter_mut().for_each(|column| *column = places[*column as usize]);
            Rc::new(row)
        };
        let mut rows = Vec::from_iter(rows.into_iter().map(|row| (renumbered(row.0), row.1)));
        rows.sort_by_key(|(row, is_input)| (*is_input, std::cmp::Reverse(row.columns[0])));
        Matrix {
            monomials: sorted.iter().map(|&old| columns.monomials[old]).collect(),
            pivots: sorted.iter().map(|&old| pivots[old].take().map(renumbered)).collect(),
            rows,
        }
    }

    /// The reduced polynomials with new leading monomials, of which there are at `most` so many.
    pub fn new_elements(mut self, most: usize, trace: &mut Trace) -> Vec<Element> {
        let mut leads = Vec::new();
        for (row, is_input) in &self.rows {
            if leads.len() == most {
                break;
            }
            if let Some(rest) = trace.reduce(row, &self.pivots) {
                let lead = rest.columns[0] as usize;
                self.pivots[lead] = Some(Rc::new(rest));
                leads.push((lead, *is_input));
            }
        }
        leads.sort_unstable();
        let finished = leads.into_iter().rev().filter_map(|(lead, is_generator)| {
            let mut row = self.pivots[lead].take()?;
            if row.columns.iter().any(|&column| self.pivots[column as usize].is_some()) {
                row = Rc::new(trace.reduce(&row, &self.pivots).expect("the lead has no pivot"));
            }
            let monomials = row.columns.iter().map(|&at| self.monomials[at as usize]).collect();
            let poly = Traced { monomials, step: row.step };
            self.pivots[lead] = Some(row);
            Some(Element { poly, is_generator })
        });
        finished.collect()
    }
}
