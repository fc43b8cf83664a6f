//! The one interpreter: runs a lowered program from stop to stop, exactly or modulo a prime.
//!
//! The caller settles every [`Fork`]. A value may be unknown (an opaque one, a symbol left open); so is all
//! that is computed from it, and a test that hangs on it is [`Fork::Undecided`], never guessed.
//!
//! A run that fails an `Assume` or a `Require` goes no further. The one thing that passes unsettled is a
//! requirement on symbols that were left open: the run then speaks of the symbols that meet it.

mod compile;
mod edit;
mod fork;
mod number;
mod successors;

use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use rustc_hash::FxHashMap;

pub use fork::{Fork, Pick, Support};
pub use number::{Number, apply, meets, power, special};
pub use successors::Reached;

use crate::program::{COUNTER, Condition, Program, Role, Site};
use compile::{Instruction, Node};

/// A program, compiled for running.
pub struct Machine<'p> {
    program: &'p Program,
    only_mark: Option<Site>,
    /// Whether statements that bear on no kept variable are left out.
    is_sliced: bool,
    nodes: Vec<Node<'p>>,
    /// Where a [`Run`] keeps each variable and symbol.
    places: FxHashMap<Var, usize>,
}

/// Where a run stands and what it holds. Equal runs have equal futures.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Run<N> {
    next: usize,
    values: Vec<Option<N>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stop {
    /// Before the loop's guard is tested.
    Head(Site),
    Mark(Site),
    End,
}

enum Event<'p, N> {
    Stop(Stop),
    Fork(Site, Fork<'p, N>),
    /// By an `Assume`.
    Discarded,
    Fault,
}

impl<N: Field> Run<N> {
    /// The effort of copying or hashing it.
    pub fn weight(&self) -> u64 {
        self.values.iter().map(|value| 1 + value.as_ref().map_or(0, N::weight) as u64 / 64).sum()
    }
}

impl Run<Rational> {
    /// The size of its longest number.
    pub fn bits(&self) -> usize {
        self.values.iter().flatten().map(Rational::bits).max().unwrap_or(0)
    }
}

impl<'p> Machine<'p> {
    /// A run before the first statement. `symbol` gives the parameters and start symbols, once each and in
    /// ascending order, or leaves them unknown. One over a divisor that is zero stays unknown.
    pub fn start<N: Number>(&self, mut symbol: impl FnMut(Var) -> Option<N>) -> Run<N> {
        let slots = &self.program.slots;
        let given =
            slots.iter().filter(|slot| matches!(slot.1.role, Role::Parameter | Role::Start));
        let given: FxHashMap<Var, N> =
            given.filter_map(|(&var, _)| Some((var, symbol(var)?))).collect();
        budget::spend(slots.len() as u64);
        let mut values = vec![None; self.places.len()];
        for (var, place) in &self.places {
            values[*place] = match &slots[var].role {
                Role::Variable { start } => given.get(start).cloned(),
                Role::Inverse(divisor) => divisor
                    .evaluate(|var| given.get(&var).cloned())
                    .filter(|it| !it.is_zero())
                    .map(|it| it.inverse()),
                _ => given.get(var).cloned(),
            };
        }
        Run { next: 0, values }
    }

    /// Whether there is a draw, a choice or a `*` among what it computes.
    pub fn has_choices(&self) -> bool {
        self.nodes.iter().any(|node| match node.instruction {
            Instruction::Draw(..) | Instruction::Havoc(..) | Instruction::Choose(..) => true,
            Instruction::Test(condition, _) | Instruction::Assume(condition) => {
                condition.has_free_choice()
            }
            _ => false,
        })
    }

    /// Of a variable, a parameter or a start symbol.
    pub fn value<'r, N>(&self, run: &'r Run<N>, var: Var) -> Option<&'r N> {
        run.values[*self.places.get(&var)?].as_ref()
    }

    /// As [`Machine::value`], and `n` for the counter, which no run holds.
    pub fn value_at<N: Number>(&self, run: &Run<N>, n: u64, var: Var) -> Option<N> {
        if var == COUNTER { Some(N::from_integer(n as i64)) } else { self.value(run, var).cloned() }
    }

    pub fn evaluate<N: Number>(&self, run: &Run<N>, poly: &Poly) -> Option<N> {
        poly.evaluate(|var| self.value(run, var).cloned())
    }

    /// Runs on to the next stop. `None` where the run is discarded or meets a fault, or where `choose` gives up
    ///  or picks what the fork does not offer.
    pub fn resume<N: Number>(
        &self,
        run: &mut Run<N>,
        mut choose: impl FnMut(Site, &Fork<'p, N>) -> Option<Pick<N>>,
    ) -> Option<Stop> {
        loop {
            match self.advance(run) {
                Event::Stop(stop) => return Some(stop),
                Event::Discarded | Event::Fault => return None,
                Event::Fork(site, fork) => self.take(run, choose(site, &fork)?)?,
            }
        }
    }

    /// Runs past the next stop, or up to the next fork.
    fn advance<N: Number>(&self, run: &mut Run<N>) -> Event<'p, N> {
        loop {
            budget::spend(1);
            let node = &self.nodes[run.next];
            let mut next = run.next + 1;
            match &node.instruction {
                Instruction::Assign(updates) => {
                    if let [(place, value)] = updates[..] {
                        run.values[place] = self.evaluate(run, value);
                    } else {
                        let new: Vec<_> = updates.iter().map(|u| self.evaluate(run, u.1)).collect();
                        updates.iter().zip(new).for_each(|(u, value)| run.values[u.0] = value);
                    }
                }
                Instruction::Compute(place, operation) => {
                    run.values[*place] = apply(operation, &mut |poly| self.evaluate(run, poly));
                }
                Instruction::Havoc(_, sort) => return Event::Fork(node.site, Fork::Any(*sort)),
                Instruction::Assume(condition) => match self.test(run, condition) {
                    Ok(true) => {}
                    Ok(false) => return Event::Discarded,
                    Err(fork) => return Event::Fork(node.site, fork),
                },
                Instruction::Require(requirement) => {
                    match meets(requirement, &mut |poly| self.evaluate(run, poly)) {
                        Some(false) => return Event::Fault,
                        None if !self.program.is_symbolic(requirement) => {
                            return Event::Fork(node.site, Fork::Undecided);
                        }
                        Some(true) | None => {}
                    }
                }
                Instruction::Forget(place) => run.values[*place] = None,
                Instruction::Jump(target) => next = *target,
                Instruction::Test(condition, otherwise) => match self.test(run, condition) {
                    Ok(true) => {}
                    Ok(false) => next = *otherwise,
                    Err(fork) => return Event::Fork(node.site, fork),
                },
                Instruction::Draw(_, distribution) => {
                    let arguments = distribution.arguments();
                    let arguments = arguments.iter().map(|poly| self.evaluate(run, poly));
                    return Event::Fork(node.site, Fork::Draw(distribution, arguments.collect()));
                }
                Instruction::Choose(chances, targets) if chances.is_empty() => {
                    return Event::Fork(node.site, Fork::Free(targets.len()));
                }
                Instruction::Choose(chances, _) => {
                    let chances = chances.iter().map(|chance| self.evaluate(run, chance));
                    return Event::Fork(node.site, Fork::Random(chances.collect()));
                }
                Instruction::Stop(stop) => {
                    run.next += usize::from(*stop != Stop::End);
                    return Event::Stop(*stop);
                }
            }
            self.leave(run, next);
        }
    }

    fn test<N: Number>(&self, run: &Run<N>, condition: &Condition) -> Result<bool, Fork<'p, N>> {
        let mut known = true;
        let truth = condition.decide(&mut |poly, relation| {
            let truth = self.evaluate(run, poly).and_then(|value| value.stands(relation));
            known &= truth.is_some();
            truth
        });
        truth.ok_or(if known { Fork::Star } else { Fork::Undecided })
    }

    /// Settles the fork that the run stands at.
    fn take<N>(&self, run: &mut Run<N>, pick: Pick<N>) -> Option<()> {
        let next = match (&self.nodes[run.next].instruction, pick) {
            (Instruction::Choose(_, targets), Pick::Option(index)) => *targets.get(index)?,
            (Instruction::Test(_, otherwise), Pick::Truth(false)) => *otherwise,
            (
                Instruction::Test(..) | Instruction::Assume(_) | Instruction::Require(_),
                Pick::Truth(true),
            ) => run.next + 1,
            (Instruction::Draw(place, _) | Instruction::Havoc(place, _), Pick::Value(value)) => {
                run.values[*place] = value;
                run.next + 1
            }
            _ => return None,
        };
        self.leave(run, next);
        Some(())
    }

    fn leave<N>(&self, run: &mut Run<N>, next: usize) {
        self.nodes[run.next].dead.iter().for_each(|&place| run.values[place] = None);
        run.next = next;
    }
}
