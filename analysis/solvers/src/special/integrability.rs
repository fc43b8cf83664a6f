//! Proves that a mean exists although it reads an exponential.
//!
//! E(e^X) is infinite for some draws, and a pre-expectation may never look at it: in `Exp(w)*Normal(0, 1)` the
//! second factor makes the mean 0 first. Nothing of the kind happens to a quantity that is never negative, whose
//! pre-expectations are its true conditional means by Tonelli's theorem, and fail at the first integral that
//! diverges. So a monomial is integrable if the pre-expectations of such *majorants* close, where |x| ≤ 1 + x².

use std::collections::BTreeSet;

use loopinv_algebra::{Monomial, Poly, Var};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Action, Effects, LoopProblem, Operation, Program, Special, statements};

#[derive(Default)]
pub(super) struct Exponentials {
    /// The variables that depend on an exponential.
    fragile: BTreeSet<Var>,
    not_negative: BTreeSet<Var>,
}

impl Exponentials {
    pub fn of(problem: &LoopProblem) -> Exponentials {
        let program = &problem.program;
        let exponentials = statements(&program.body).filter(|it| is_exponential(&it.action));
        let sources: BTreeSet<Var> = exponentials.flat_map(|it| it.action.targets()).collect();
        if sources.is_empty() {
            return Exponentials::default();
        }
        let (dependencies, whole) = (Dependencies::of(program), Effects::of(&program.body));
        let fragile = whole
            .writes
            .iter()
            .copied()
            .filter(|var| !dependencies.cone([*var]).is_disjoint(&sources))
            .collect();
        let mut not_negative =
            &(&whole.overwrites | &Effects::of(&problem.target().body).overwrites) - &whole.reads;
        loop {
            let is_plain = |poly: &Poly| {
                poly.terms().iter().all(|(monomial, factor)| {
                    factor.is_positive()
                        && monomial
                            .powers()
                            .iter()
                            .all(|(var, power)| power % 2 == 0 || not_negative.contains(var))
                })
            };
            let signed = statements(&program.body).flat_map(|it| {
                if let Action::Assign(updates) = &it.action {
                    return updates.iter().filter(|it| !is_plain(&it.1)).map(|it| it.0).collect();
                }
                let is_not_negative = is_exponential(&it.action)
                    || matches!(&it.action, Action::Draw(_, law) if law.ends().0.is_some_and(|low| is_plain(&low)));
                if is_not_negative { Vec::new() } else { it.action.targets() }
            });
            let kept = &not_negative - &signed.collect();
            if kept == not_negative {
                return Exponentials { fragile, not_negative };
            }
            not_negative = kept;
        }
    }

    /// Monomials that are never negative, and whose sum bounds the terms of `poly` that may have no mean.
    pub fn majorants(&self, poly: &Poly, program: &Program) -> BTreeSet<Monomial> {
        let doubtful = poly
            .split(|var| program.is_variable(var))
            .into_keys()
            .filter(|it| it.vars().any(|var| self.fragile.contains(&var)));
        let bound =
            |&(var, power): &(Var, u32)| match power % 2 == 0 || self.not_negative.contains(&var) {
                true => Poly::from(var).pow(power),
                false => Poly::from(var).pow(power - 1) + Poly::from(var).pow(power + 1),
            };
        let total: Poly =
            doubtful.map(|monomial| monomial.powers().iter().map(bound).product::<Poly>()).sum();
        total.terms().iter().map(|term| term.0.clone()).collect()
    }
}

fn is_exponential(action: &Action) -> bool {
    matches!(action, Action::Compute(_, Operation::Call(Special::Exp, _)))
}
