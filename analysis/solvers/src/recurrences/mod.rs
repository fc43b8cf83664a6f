//! Closed forms in `n` for values and expected values at a loop's head.
//!
//! The pre-expectation of a monomial is a combination of monomials. Where repeating this meets only finitely many, they
//! obey a linear *system* with constant coefficients, whose solutions are sums of polynomials in `n` times powers. For
//!
//! ```text
//! while true:
//!     x = x + 1 {1/2} x - 1
//!     y = y + x*x
//! ```
//!
//! E(y) leads to E(x²), and that to 1. So from x = y = 0, E(x²) = n and E(y) = n(n + 1)/2. This is the method of
//! Bartocci, Kovács and Stankovič (2019). The *horizon* says which `n` the guard lets runs reach, and a variable is
//! *biased* if it shares a choice with the question whether a run gets to the head at all.

mod bias;
mod horizon;
#[cfg(test)]
mod orbit_tests;
mod subspace;
mod system;

use std::rc::Rc;

use loopinv_algebra::linear::Vector;
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Poly};
use loopinv_ir::flow::{Dependencies, Ranges};
use loopinv_ir::program::{
    Action, Block, COUNTER, Condition, Goal, LoopProblem, Site, for_each_statement,
};

pub use bias::biased_variables;
pub use horizon::Horizon;

use crate::class::classify;
use crate::facts::{Constant, MomentIdeal};
use crate::transformers::expectation::Reading;
use crate::transformers::{Extension, SURVIVES};
pub(crate) use system::System;

/// Remembers what it has solved, so ask one solver for everything about a loop.
///
/// `n` counts the iterations that a run makes, so the sequences are those of the loop without its guard. The
/// exception is expected values under a guard that a choice affects: there a run that has left keeps its state.
pub struct Solver {
    problem: Rc<LoopProblem>,
    reading: Reading,
    guard_is_chosen: bool,
    /// Absent where runs that have left count.
    unguarded: Option<System>,
    /// Made on demand. It also serves where only the guard keeps variables finite.
    guarded: Option<System>,
    horizon: Option<Horizon>,
    extension: Option<Extension>,
}

impl Solver {
    /// Of expected values if the loop has random choice, else of values.
    pub fn new(problem: &LoopProblem) -> Solver {
        if classify(problem).choice.is_random() {
            Solver::of_moments(problem)
        } else {
            Solver::of_values(problem)
        }
    }

    pub fn of_moments(problem: &LoopProblem) -> Solver {
        Solver::reading(problem, Reading::Expected, None)
    }

    /// Of the values that every run has at its `n`th visit of the head, however the choices fall.
    pub fn of_values(problem: &LoopProblem) -> Solver {
        Solver::reading(problem, Reading::Sure, None)
    }

    pub(crate) fn reading(
        problem: &LoopProblem,
        reading: Reading,
        extension: Option<Extension>,
    ) -> Solver {
        let guard_is_chosen = problem.target().has_guard()
            && !Dependencies::of(&problem.program).choices_affecting_guard(problem.head).is_empty();
        let unguarded = (reading == Reading::Sure || !guard_is_chosen).then(|| {
            let mut relaxed = problem.clone();
            drop_guard(&mut relaxed.program.body, problem.head);
            System::new(relaxed, reading, extension.clone())
        });
        Solver {
            problem: Rc::new(problem.clone()),
            reading,
            guard_is_chosen,
            unguarded,
            guarded: None,
            extension,
            horizon: None,
        }
    }

    /// Whether runs that have left the loop count, with their last state, for every later `n`.
    pub fn keeps_last_state(&self) -> bool {
        self.unguarded.is_none()
    }

    /// Whether a run may get to the head. If none does, every sequence is zero and says nothing.
    pub fn is_reached(&self) -> bool {
        Ranges::of(&self.problem.program).before(self.problem.head).is_reachable()
    }

    /// `poly` may use the symbols and [`COUNTER`]. The sequence may use [`Solver::constants`].
    pub fn sequence(&mut self, poly: &Poly) -> Option<Sequence> {
        if poly.mentions(COUNTER) {
            let mut parts = poly.coefficients_in(COUNTER).into_iter().rev();
            return parts.try_fold(Sequence::default(), |sum, part| {
                Some(sum.times(&Sequence::counter()).plus(&self.sequence(&part)?))
            });
        }
        if !self.main().is_unbiased(poly) {
            let (weighted, chance) = self.conditional(poly)?;
            return Some(weighted.times(&reciprocal(&chance)?));
        }
        let Some(unguarded) = &mut self.unguarded else { return self.guarded().sequence(poly) };
        unguarded.sequence(poly).or_else(|| {
            let guarded = self.problem.target().has_guard().then(|| self.guarded())?;
            // The two systems number their constants apart.
            guarded.guard_indicator()?;
            guarded.sequence(poly).filter(|_| guarded.constants().is_empty())
        })
    }

    /// The mean of `poly` over the runs that pass each `Assume` is the first of these over the second.
    pub fn conditional(&mut self, poly: &Poly) -> Option<(Sequence, Sequence)> {
        let survives = Poly::from(SURVIVES);
        let chance = self.sequence(&survives).filter(|it| !it.is_zero())?;
        Some((self.sequence(&(survives * poly))?, chance))
    }

    pub fn goal(&mut self, goal: &Goal) -> Option<Sequence> {
        if let Goal::Value(poly) | Goal::Mean(poly) = goal {
            return self.sequence(poly);
        }
        let (expanded, means) = goal.in_means(MomentIdeal::var);
        let sequences: Vec<Sequence> =
            means.iter().map(|poly| self.sequence(poly)).collect::<Option<_>>()?;
        Some(Sequence::substitute(&expanded, |var| sequences.get(MomentIdeal::index(var)?)))
    }

    /// A basis of the combinations of `polys` that have a closed form although the `polys` have none.
    pub fn solvable_combinations(&mut self, polys: &[Poly]) -> Vec<Vector<Fraction>> {
        subspace::solvable_combinations(self.main(), polys)
    }

    /// The value of `poly` in the runs that have left the loop, and 0 in the others.
    pub fn sequence_on_exit(&mut self, poly: &Poly) -> Option<Sequence> {
        let guarded = self.guarded();
        let left = Poly::one() - guarded.guard_indicator()?;
        guarded.sequence(&(left * poly))
    }

    pub fn constants(&mut self) -> Vec<Constant> {
        self.main().constants()
    }

    pub fn horizon(&mut self) -> Horizon {
        let horizon = self.horizon.unwrap_or_else(|| horizon::find(self));
        *self.horizon.insert(horizon)
    }

    /// The `n` at which every run that gets to the loop leaves it, if that is known.
    pub fn last_iteration(&mut self) -> Option<u64> {
        match (!self.guard_is_chosen).then(|| horizon::of_guard(self))? {
            Horizon::Exits(last) => Some(last as u64),
            Horizon::Endless | Horizon::Cut => None,
        }
    }

    pub(crate) fn main(&mut self) -> &mut System {
        match self.unguarded {
            Some(ref mut unguarded) => unguarded,
            None => self.guarded(),
        }
    }

    fn guarded(&mut self) -> &mut System {
        self.guarded.get_or_insert_with(|| {
            System::new((*self.problem).clone(), self.reading, self.extension.clone())
        })
    }
}

/// `*` and not `true`, so that what follows the loop in an outer one is still reached.
fn drop_guard(block: &mut Block, head: Site) {
    for_each_statement(block, &mut |statement| {
        if let Action::While(target) = &mut statement.action
            && statement.site == head
        {
            target.guard = Condition::Free;
        }
    });
}

/// One over c·rⁿ. No other sequence has a reciprocal of its own kind.
fn reciprocal(sequence: &Sequence) -> Option<Sequence> {
    let (first, second) = (sequence.at(0), sequence.at(1));
    let ratio = (!first.is_zero() && !second.is_zero()).then(|| second / &first)?;
    (*sequence == Sequence::exponential(&ratio, vec![first.clone()]))
        .then(|| Sequence::exponential(&ratio.inverse(), vec![first.inverse()]))
}
