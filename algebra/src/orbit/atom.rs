//! One comparison of a sequence with zero, and how far it can be proved false.

use std::cmp::Ordering;

use super::congruences::Recurrence;
use super::modes::Mode;
use super::signs::Signs;
use super::{Method, Progress, Step};
use crate::condition::Relation;
use crate::{Integer, budget};

/// Most zeros come early, so proofs that there are no more wait until here.
const FIRST_SEARCH: u64 = 128;
const LONGEST_SCAN: u64 = 1 << 16;
const EFFORT_FOR_CONGRUENCES: u64 = 40 * budget::MILLISECOND;

pub(super) struct Atom {
    relation: Relation,
    signs: Signs,
    /// Of an equality that is not polynomial, or to tell whether an oscillation touches zero.
    recurrence: Option<Recurrence>,
    /// The width of the last stretch of one sign.
    stride: Integer,
    /// What the last step found: the truth before a position, or with `None` forever.
    known: (bool, Option<Integer>),
    /// Once it has been looked for: a position from which there is no zero.
    end_of_zeros: Option<Option<(u64, Method)>>,
}

impl Atom {
    pub fn new(modes: Vec<Mode>, relation: Relation) -> Atom {
        let signs = Signs::new(modes);
        let known = (false, Some(Integer::ZERO));
        Atom { relation, signs, recurrence: None, stride: Integer::ONE, known, end_of_zeros: None }
    }

    /// For where an end of the search is known already.
    pub fn forgo_congruences(&mut self) {
        self.end_of_zeros = Some(None);
    }

    /// Positions never go back.
    pub fn step(&mut self, position: &Integer, progress: &mut Progress) -> Step {
        if self.known.1.as_ref().is_some_and(|end| end <= position) {
            self.known = self.advance(position, progress);
        }
        match &self.known {
            (true, _) => Step::Holds,
            (false, Some(end)) => Step::FalseBefore(end.clone()),
            (false, None) => Step::FalseForever,
        }
    }

    fn advance(&mut self, position: &Integer, progress: &mut Progress) -> (bool, Option<Integer>) {
        if let Some(sign) = self.signs.forever_from(position) {
            let truth = self.relation.admits(sign);
            let method =
                if self.signs.is_polynomial() { Method::Polynomial } else { Method::DominantRoot };
            progress.methods.extend((!truth).then_some(method));
            return (truth, None);
        }
        let mut next_zero = position.clone();
        let envelope = self
            .signs
            .envelope()
            .filter(|sign| self.relation.admits(sign.reverse()) && !self.relation.admits(*sign));
        if envelope.is_some() && !self.relation.admits(Ordering::Equal) {
            progress.methods.insert(Method::Amplitude);
            return (false, None);
        }
        if !self.signs.is_polynomial()
            && (self.relation == Relation::Equal || envelope.is_some())
            && let Ok(from) = u64::try_from(position)
        {
            match self.next_possible_zero(from) {
                Ok(next) => next_zero = next.into(),
                Err(method) => {
                    progress
                        .methods
                        .extend(envelope.map(|_| Method::Amplitude).into_iter().chain([method]));
                    return (false, None);
                }
            }
        }
        if !self.signs.has_dominant_root() {
            progress.open = Some((self.relation, self.signs.order()));
        }
        let (sign, end) = self.stretch(position);
        (self.relation.admits(sign), Some(end.max(next_zero)))
    }

    /// The sign at `position`, and a position before which it stays.
    fn stretch(&mut self, position: &Integer) -> (Ordering, Integer) {
        let mut width = &self.stride * 4u8;
        while !width.is_zero() {
            if let Some(sign) = self.signs.throughout(position, &width) {
                self.stride = width;
                return (sign, position + &self.stride + 1u8);
            }
            width >>= 2;
        }
        self.stride = Integer::ONE;
        (self.signs.at(position), position + 1u8)
    }

    /// A position before which there is no zero from `from` on, or the method that shows that none is left.
    fn next_possible_zero(&mut self, from: u64) -> Result<u64, Method> {
        let recurrence = self.recurrence.get_or_insert_with(|| Recurrence::of(self.signs.modes()));
        if from >= FIRST_SEARCH && !self.signs.has_dominant_root() {
            let look = || {
                budget::attempt(EFFORT_FOR_CONGRUENCES, || recurrence.end_of_zeros(FIRST_SEARCH))
                    .flatten()
            };
            if let Some((end, method)) = *self.end_of_zeros.get_or_insert_with(look)
                && end <= from
            {
                return Err(method);
            }
        }
        Ok(recurrence.scan(from, from.clamp(FIRST_SEARCH, LONGEST_SCAN)))
    }
}
