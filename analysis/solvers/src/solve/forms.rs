//! Closed forms for a list of goals, so that a costly one does not hold up the others.

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Fraction, Poly, budget};
use loopinv_ir::program::{Goal, Program};

use super::Progress;
use crate::facts::ClosedForm;
use crate::formula::closed_form;
use crate::recurrences::Solver;
use crate::schedule::{self, Method};

/// The sequence of each goal that has one. With `progress`, they are published as closed forms too.
pub(super) fn solve_goals(
    solver: &mut Solver,
    program: &Program,
    goals: &[Goal],
    progress: Option<&mut Progress>,
) -> Vec<Option<Sequence>> {
    solve_within(solver, program, goals, progress, false)
}

/// Where the goals `are_unasked`, the costly ones share a fixed effort, and the findings say if that was too little.
pub(super) fn solve_within(
    solver: &mut Solver,
    program: &Program,
    goals: &[Goal],
    mut progress: Option<&mut Progress>,
    are_unasked: bool,
) -> Vec<Option<Sequence>> {
    let mut sequences: Vec<Option<Sequence>> = vec![None; goals.len()];
    if !solver.is_reached() {
        return sequences;
    }
    let mut forms: Vec<Option<ClosedForm>> = vec![None; goals.len()];
    let mut pending: Vec<usize> = (0..goals.len()).collect();
    // Work that an attempt cuts short is mostly lost, so each round allows much more than the last.
    for (round, method) in
        [schedule::CLOSED_FORM, schedule::CLOSED_FORM * 25, schedule::CLOSED_FORM.unlimited()]
            .into_iter()
            .enumerate()
    {
        if are_unasked && round == 2 {
            if let Some(progress) = progress.filter(|_| !pending.is_empty()) {
                progress.update(|findings| findings.is_abridged = true);
            }
            break;
        }
        let (mut costly, last_effort) =
            (Vec::new(), budget::spent() + schedule::UNASKED_FORMS.effort);
        for (position, &index) in pending.iter().enumerate() {
            let method = match are_unasked && round > 0 {
                true => Method {
                    effort: last_effort.saturating_sub(budget::spent()),
                    ..schedule::UNASKED_FORMS
                },
                false => method,
            };
            let solved = method.attempt(|| {
                sequences[index] = solver.goal(&goals[index]);
                let shown = sequences[index].as_ref().filter(|_| progress.is_some());
                forms[index] =
                    shown.map(|sequence| form(goals[index].clone(), sequence.clone(), program));
            });
            costly.extend(solved.is_none().then_some(index));
            let worth_telling = round > 0
                || position + 1 == pending.len()
                || position.is_power_of_two() && position > 32;
            if let Some(progress) = progress.as_mut().filter(|_| worth_telling || costly == [index])
            {
                progress.update(|findings| {
                    findings.closed_forms = forms.iter().flatten().cloned().collect();
                    findings.constants = crate::special::with_bounds(solver.constants(), program);
                    findings.oversized |= round == 2 && !costly.is_empty();
                });
            }
        }
        pending = costly;
    }
    sequences
}

pub(super) fn form(goal: Goal, sequence: Sequence, program: &Program) -> ClosedForm {
    ClosedForm { goal, formula: closed_form(&sequence, program), sequence: Some(sequence) }
}

/// A combination of polynomials that has a closed form.
pub(super) struct Combination {
    /// Polynomials in the symbols, with the places of what they multiply.
    pub factors: Vec<(usize, Poly)>,
    pub sum: Poly,
    pub sequence: Sequence,
}

impl Combination {
    /// Whether its closed form says more than an invariant does.
    pub fn moves(&self) -> bool {
        self.sequence != self.sequence.shifted()
    }
}

pub(super) fn combinations(solver: &mut Solver, polys: &[Poly]) -> Vec<Combination> {
    let mut found = Vec::new();
    schedule::COMBINATIONS.attempt(|| {
        for vector in solver.solvable_combinations(polys) {
            let fractions: Vec<Fraction> = vector.entries().map(|entry| entry.1.clone()).collect();
            let whole = vector
                .entries()
                .map(|entry| entry.0)
                .zip(Fraction::over_common_denominator(&fractions).1);
            let mut factors: Vec<(usize, Poly)> = whole.collect();
            let sum: Poly = factors.iter().map(|(index, factor)| factor * &polys[*index]).sum();
            let scale = if sum.is_zero() {
                Poly::one()
            } else {
                loopinv_algebra::Field::inverse(&sum.content()).into()
            };
            factors.iter_mut().for_each(|factor| factor.1 *= &scale);
            let sum = sum * scale;
            found.extend(solver.sequence(&sum).map(|sequence| Combination {
                factors,
                sum,
                sequence,
            }));
        }
    });
    found
}
