//! Pulls a polynomial back through a whole loop: one that always makes the same number of iterations, or one whose
//! guard has an indicator g.
//!
//! There, the part of the value that is due to the runs that leave after k iterations is vₖ, with v₀ = (1 − g)·poly
//! and vₖ₊₁ = g·(vₖ pulled through the body). Once the vₖ obey a linear recurrence, that gives their sum, provided
//! that the series converges absolutely. It does where the loop is bounded. It also does where the chances of
//! leaving add up to 1, since they then fall geometrically, and the variables grow only polynomially in k.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use loopinv_algebra::budget::{self};
use loopinv_algebra::linear::Span;
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{
    Action, Loop, Operation, Relation, Site, Special, Statement, statements,
};
use rustc_hash::FxHashMap;

use super::columns::numbered;
use super::expectation::{Obligations, PreExpectation};
use super::steps::{divides_by_tested, natural_on_entry, unit_distance};
use crate::schedule;

/// In a long row of loops, each would otherwise be taken through all before it.
const MOST_LOOPS: usize = 8;
const MOST_DIFFERENCES: i64 = 24;
const MOST_ITERATIONS: usize = 1000;

/// `None` for a loop that cannot be summed up.
pub(super) type Summaries = FxHashMap<Site, Option<Rc<Summary>>>;

/// Of a loop that almost every run leaves.
pub(super) enum Summary {
    Counted(usize),
    /// It makes so many iterations, in the state on entry.
    Symbolic(Poly),
    Series {
        stays: Poly,
        /// The variables whose series may diverge.
        wild: BTreeSet<Var>,
    },
}

/// The mean and the mean square of what one iteration adds to a polynomial, in the state before it.
pub struct Step {
    pub mean: Poly,
    pub square: Poly,
}

impl PreExpectation {
    /// Whether the statement is a loop that is proved to end with probability 1.
    pub fn always_ends(&mut self, statement: &Statement) -> bool {
        matches!(&statement.action, Action::While(inner) if self.summary(statement.site, inner).is_some())
    }

    pub(super) fn through_loop(&mut self, head: Site, inner: &Loop, poly: &Poly) -> Option<Poly> {
        let summary = self.summary(head, inner)?;
        let pulled = schedule::INNER_LOOP.attempt(|| match &*summary {
            Summary::Counted(count) => {
                (0..*count).try_fold(poly.clone(), |poly, _| self.through(&inner.body, poly))
            }
            Summary::Symbolic(count) => self.newton(head, inner, count, poly),
            Summary::Series { stays, wild } => {
                // What grows only polynomially in the number of iterations may be an exponent.
                let is_exponential = |it: &Statement| {
                    matches!(it.action, Action::Compute(_, Operation::Call(Special::Exp, _)))
                };
                (!self.is_extended() || !statements(&self.program.body).any(is_exponential))
                    .then_some(())?;
                self.reads(poly).is_disjoint(wild).then_some(())?;
                Some(self.series(head, inner, stays, poly)?.0)
            }
        });
        if pulled.is_none() {
            self.summaries.insert(head, None);
        }
        pulled?
    }

    fn summary(&mut self, head: Site, inner: &Loop) -> Option<Rc<Summary>> {
        if let Some(known) = self.summaries.get(&head) {
            return known.clone();
        }
        (inner.has_guard() && self.summaries.len() < MOST_LOOPS).then_some(())?;
        let count = schedule::INNER_LOOP.attempt(|| self.iterations(head, inner)).flatten();

        let counted = count
            .map(Summary::Counted)
            .or_else(|| self.symbolic_count(head, inner).map(Summary::Symbolic));
        let series =
            || (!self.program.has_filter(&inner.body)).then(|| self.series_summary(head, inner))?;
        let summary = counted.or_else(|| schedule::INNER_LOOP.attempt(series)?);
        self.summaries.entry(head).or_insert(summary.map(Rc::new)).clone()
    }

    fn series_summary(&mut self, head: Site, inner: &Loop) -> Option<Summary> {
        let stays = self.indicator(head, &inner.guard)?;
        let (ends, is_bounded) = self.series(head, inner, &stays, &Poly::one())?;
        ends.is_one().then_some(())?;
        let wild = if is_bounded { BTreeSet::new() } else { self.wild_variables(head, inner)? };
        Some(Summary::Series { stays, wild })
    }

    /// The variables that may lack a moment once the loop is left, although they had all on entry.
    pub(super) fn growing_variables(&mut self, head: Site, inner: &Loop) -> BTreeSet<Var> {
        let mut assigned = assigned_in(&inner.body);
        assigned.retain(|var| self.ranges.before(head).get(*var).is_none());
        match self.summary(head, inner).as_deref() {
            Some(Summary::Counted(_)) => BTreeSet::new(),
            Some(Summary::Series { wild, .. }) => wild.clone(),
            // A count that comes from draws has all its moments, as long as the draws do.
            Some(Summary::Symbolic(count)) if self.heavy_variables_on_entry(head, count) => {
                assigned
            }
            Some(Summary::Symbolic(_)) => self.wild_variables(head, inner).unwrap_or(assigned),
            None => assigned,
        }
    }

    fn heavy_variables_on_entry(&mut self, head: Site, count: &Poly) -> bool {
        // Loops side by side in another one each come before the other, so the question can come back to itself.
        if !self.open_counts.insert(head) {
            return true;
        }
        let is_heavy = !self.heavy_variables(head).is_disjoint(&count.vars());
        self.open_counts.remove(&head);
        is_heavy
    }

    /// The distance that the guard leaves, where it is a natural number on entry and falls by 1 in each iteration.
    fn symbolic_count(&self, head: Site, inner: &Loop) -> Option<Poly> {
        let distance = unit_distance(inner).filter(|_| !divides_by_tested(&self.program, inner))?;
        natural_on_entry(&distance, preceding(&self.program.body, head)?, &self.ranges)
            .then_some(distance)
    }

    /// With T for one iteration, Tᶜ = Σₖ C(c, k)·(T − 1)ᵏ, which is a finite sum where the differences end.
    fn newton(&mut self, head: Site, inner: &Loop, count: &Poly, poly: &Poly) -> Option<Poly> {
        let (mut sum, mut binomial, mut term) = (Poly::zero(), Poly::one(), poly.clone());
        for k in 0..MOST_DIFFERENCES {
            sum += &binomial * &term;
            let next = self.through(&inner.body, term.clone())? - &term;
            term = self.simplify(next, head);
            if term.is_zero() {
                return Some(sum);
            }
            binomial *= (count - Poly::from(k)).scale(&Rational::ratio(1, k + 1));
        }
        None
    }

    /// Their number, where the statements right before the loop fix what the guard compares in each. A value is
    /// the same in all runs if its mean square is the square of its mean.
    fn iterations(&mut self, head: Site, inner: &Loop) -> Option<usize> {
        let program = self.program.clone();
        let before = preceding(&program.body, head)?;
        let powers = |(poly, _): (&Poly, _)| (poly.clone(), [poly.clone(), poly * poly]);
        let mut compared: BTreeMap<Poly, [Poly; 2]> =
            inner.guard.comparisons().map(powers).collect();
        for count in 0..=MOST_ITERATIONS {
            let mut holds = |poly: &Poly, relation: Relation| {
                let mut number = |poly: &Poly| self.through(before, poly.clone())?.as_constant();
                let (mean, square) = (number(&compared[poly][0])?, number(&compared[poly][1])?);
                (square == &mean * &mean).then(|| relation.admits(mean.sign()))
            };
            if !inner.guard.decide(&mut holds)? {
                return Some(count);
            }
            for poly in compared.values_mut().flatten() {
                *poly = self.through(&inner.body, std::mem::take(poly))?;
            }
        }
        None
    }

    /// Σ vₖ, and whether the vₖ end in zeros. The recurrence must be numeric: at a value of the symbols where
    /// the loop hangs, the sum could be wrong with no pole to show it.
    fn series(
        &mut self,
        head: Site,
        inner: &Loop,
        stays: &Poly,
        poly: &Poly,
    ) -> Option<(Poly, bool)> {
        let (mut span, mut columns) = (Span::default(), FxHashMap::default());
        let mut term = self.simplify((Poly::one() - stays) * poly, head);
        let (mut sum, mut earlier_sums) = (Poly::zero(), Vec::new());
        let recurrence = loop {
            if let Some(found) = span.insert(&numbered(&mut columns, self.collect(&term))) {
                break found;
            }
            earlier_sums.push(sum.clone());
            sum += &term;
            let pulled = self.through(&inner.body, term)?;
            term = self.simplify(stays * pulled, head);
        };
        // From v(d) = Σ cᵢ·v(i): the whole sum less its first d terms is Σ cᵢ·(the whole sum less its first i).
        let mut divisor = Rational::one();
        for (index, factor) in recurrence.entries() {
            sum -= earlier_sums[index].scale(factor.as_number()?);
            divisor -= factor.as_number()?;
        }
        (!divisor.is_zero()).then(|| (sum.scale(&divisor.inverse()), recurrence.is_zero()))
    }

    /// As [`PreExpectation::block`], but `None` where something is set aside.
    pub fn through(&mut self, block: &[Statement], poly: Poly) -> Option<Poly> {
        let mut obligations = Obligations::new();
        let pulled = self.block(block, poly, &mut obligations);
        obligations.is_empty().then_some(pulled)
    }

    pub fn step(&mut self, inner: &Loop, poly: &Poly) -> Option<Step> {
        let mean = self.through(&inner.body, poly.clone())? - poly;
        let square = self.through(&inner.body, poly * poly)? - poly * (&mean + &mean + poly);
        let entry = inner.body.first()?.site;
        Some(Step { mean: self.simplify(mean, entry), square: self.simplify(square, entry) })
    }

    /// The variables that may grow faster than a polynomial in the number of iterations. The others are set to,
    /// or moved by, amounts made of draws and of such others: a mean square that does not read a variable shows
    /// that no branch does. `None` where odds that move could hide one.
    pub fn wild_variables(&mut self, head: Site, inner: &Loop) -> Option<BTreeSet<Var>> {
        let is_infinite = |site: Site, var: Var| {
            self.program.is_variable(var) && self.ranges.before(site).get(var).is_none()
        };
        let has_moving_odds = |it: &Statement| {
            matches!(it.action, Action::Random(_))
                && it.action.reads().into_iter().any(|var| is_infinite(it.site, var))
        };
        (!statements(&inner.body).any(has_moving_odds)).then_some(())?;
        let mut wild = assigned_in(&inner.body);
        wild.retain(|&var| is_infinite(head, var));
        let mut sources = |var: Var| {
            let new = self.through(&inner.body, Poly::from(var).pow(2))?;
            let step = self.step(inner, &var.into())?;
            Some((var, [new, step.square].map(|square| self.reads(&square))))
        };
        let sources: Vec<_> = wild.iter().copied().filter_map(&mut sources).collect();
        while let Some((tame, _)) = sources.iter().find(|(var, reads)| {
            budget::spend(1);
            wild.contains(var) && reads.iter().any(|read| read.is_disjoint(&wild))
        }) {
            wild.remove(tame);
        }
        Some(wild)
    }
}

/// The statements before the one at `site`, in its own block.
fn preceding(block: &[Statement], site: Site) -> Option<&[Statement]> {
    let place = block.iter().position(|statement| statement.contains(site))?;
    if block[place].site == site {
        return Some(&block[..place]);
    }
    block[place].action.blocks().into_iter().find_map(|inner| preceding(inner, site))
}
