//! The simplex method on a sparse dictionary.
//!
//! Unknowns of either sign are eliminated as soon as an equation has one. Each other equation is solved for a
//! basic unknown, and the rest are zero. Pivots are chosen to keep rows short, and after a while by Bland's
//! rule (1977), which cannot cycle.

use super::Affine;
use crate::{Field, Rational, budget};

#[derive(Clone, Default)]
pub(super) struct Dictionary {
    is_free: Vec<bool>,
    /// Each in terms of unknowns that are eliminated later, or never.
    eliminated: Vec<(usize, Affine)>,
    /// Each basic unknown in terms of those that are neither basic nor free.
    rows: Vec<(usize, Affine)>,
    is_contradictory: bool,
}

impl Dictionary {
    pub fn add_unknown(&mut self, is_free: bool) -> usize {
        self.is_free.push(is_free);
        self.is_free.len() - 1
    }

    pub fn is_free(&self, unknown: usize) -> bool {
        self.is_free[unknown]
    }

    fn reduced(&self, form: &Affine) -> Affine {
        budget::spend((self.eliminated.len() + self.rows.len()) as u64 / 2);
        let mut form = form.clone();
        for (unknown, image) in self.eliminated.iter().chain(&self.rows) {
            form.substitute(*unknown, image);
        }
        form
    }

    pub fn add_equation(&mut self, form: &Affine) {
        let form = self.reduced(form);
        // The newest unknowns are in the fewest rows.
        let mut unknowns = form.terms.iter().rev().map(|term| term.0);
        if let Some(free) = unknowns.clone().find(|&it| self.is_free[it]) {
            self.eliminated.push((free, solved(form, free)));
        } else if let Some(newest) = unknowns.next() {
            self.enter(newest, form);
        } else {
            self.is_contradictory |= !form.constant.is_zero();
        }
    }

    /// Makes `unknown` basic, by an equation that has it.
    fn enter(&mut self, unknown: usize, zero: Affine) {
        budget::spend(self.rows.len() as u64 / 2);
        let image = solved(zero, unknown);
        self.rows.iter_mut().for_each(|row| row.1.substitute(unknown, &image));
        self.rows.push((unknown, image));
    }

    fn pivot(&mut self, row: usize, entering: usize) {
        let (leaving, form) = self.rows.swap_remove(row);
        self.enter(entering, form - Affine::unknown(leaving));
    }

    fn pivots_before_bland(&self) -> usize {
        20 + 3 * self.rows.len()
    }

    fn occurrences(&self, unknown: usize) -> usize {
        budget::spend(self.rows.len() as u64 / 2);
        self.rows.iter().filter(|row| row.1.coefficient(unknown).is_some()).count()
    }

    pub fn make_feasible(&mut self) -> bool {
        let mut patience = self.pivots_before_bland();
        while !self.is_contradictory {
            patience = patience.saturating_sub(1);
            let is_greedy = patience > 0;
            let negative = self.rows.iter().enumerate().filter(|it| it.1.1.constant.is_negative());
            let shortest = negative
                .min_by_key(|(_, row)| (if is_greedy { row.1.terms.len() } else { 0 }, row.0));
            let Some((index, (_, form))) = shortest else { return true };
            let raising = form.terms.iter().filter(|term| term.1.is_positive()).map(|term| term.0);
            match raising.min_by_key(|&it| (if is_greedy { self.occurrences(it) } else { 0 }, it)) {
                Some(entering) => self.pivot(index, entering),
                None => self.is_contradictory = true,
            }
        }
        false
    }

    /// The dictionary must be feasible, and stays so. `None` where there is no least value.
    pub fn minimize(&mut self, objective: &Affine) -> Option<Rational> {
        let mut objective = self.reduced(objective);
        if objective.terms.iter().any(|term| self.is_free[term.0]) {
            return None;
        }
        let mut patience = self.pivots_before_bland();
        loop {
            patience = patience.saturating_sub(1);
            let mut lowering = objective.terms.iter().filter(|term| term.1.is_negative());
            let best = if patience > 0 { lowering.min_by_key(|it| &it.1) } else { lowering.next() };
            let Some(&(entering, _)) = best else { return Some(objective.constant) };
            let limits = self.rows.iter().enumerate().filter_map(|(index, (basic, form))| {
                let slope = form.coefficient(entering).filter(|slope| slope.is_negative())?;
                Some((&form.constant / -slope, *basic, index))
            });
            self.pivot(limits.min()?.2, entering);
            objective.substitute(entering, &self.rows.last()?.1);
        }
    }

    pub fn values(&self) -> Vec<Rational> {
        let mut values = vec![Rational::zero(); self.is_free.len()];
        for (unknown, image) in self.rows.iter().chain(self.eliminated.iter().rev()) {
            values[*unknown] = image.evaluate(&values);
        }
        values
    }
}

fn solved(mut zero: Affine, unknown: usize) -> Affine {
    let factor = zero.remove(unknown).expect("the equation has the unknown");
    zero.scale(&-factor.inverse())
}
