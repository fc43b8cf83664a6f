//! Runs one outermost statement on its own, with every value that is not known left open as a symbol.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use fastrand::Rng;
use loopinv_algebra::{Field, Fraction, Poly, Var};
use loopinv_ir::flow::{Definition, Dependencies, Origin};
use loopinv_ir::interpreter::{Fork, Machine, Pick, Run, Stop};
use loopinv_ir::program::{Action, Condition, Program, Role, Site, statements};
use rustc_hash::FxHashSet;

use super::slice::Step;
use super::{FIRST_SITE, Known, Updates, assignment, has_loop};

/// Of each run that looks for a way out.
const MOST_HEADS: usize = 200;
const RUNS: u64 = 4;

/// The parameters that only probabilities read. No test can confine them to where a probability is zero.
pub(super) struct Odds<'p> {
    program: &'p Program,
    tested: OnceCell<FxHashSet<Var>>,
}

impl<'p> Odds<'p> {
    pub fn new(program: &'p Program) -> Odds<'p> {
        Odds { program, tested: OnceCell::new() }
    }

    fn contains(&self, var: Var) -> bool {
        let tested = self.tested.get_or_init(|| {
            let is_test = |it: &Definition| match it.origin {
                Origin::Action(action) => !matches!(action, Action::Random(_)),
                origin => matches!(origin, Origin::Test(_)),
            };
            let tested = Dependencies::of(self.program).symbols_under(is_test);
            tested
                .into_iter()
                .chain(
                    self.program.made_of(self.program.assumptions.iter().flat_map(Condition::vars)),
                )
                .collect()
        });
        self.program.role(var) == Some(&Role::Parameter) && !tested.contains(&var)
    }

    fn is_possible(&self, chance: &Fraction) -> bool {
        match chance.as_number() {
            Some(number) => number.is_positive(),
            None => chance.vars().all(|var| self.contains(var)),
        }
    }
}

fn alone(program: &Program, step: &Step, known: &Known) -> Program {
    let entry = step.effects.reads.iter().filter_map(|var| Some((*var, known.get(var)?.clone())));
    let entry = assignment(Site(FIRST_SITE - 1), entry.collect());
    program.excerpt(vec![entry, step.statement.clone()], [])
}

fn start(machine: &Machine) -> Option<Run<Fraction>> {
    let run = machine.start(|symbol| Some(Fraction::from(symbol)));
    Some(machine.converted(&run, |var, _| var.into()))
}

/// The values that all runs leave in `written`, if they take one way whatever the symbols are.
pub(super) fn results(
    program: &Program,
    step: &Step,
    known: &Known,
    written: impl Iterator<Item = Var>,
) -> Option<Updates> {
    let program = alone(program, step, known);
    let machine = Machine::new(&program);
    let mut run = start(&machine)?;
    while machine.resume(&mut run, |_, _| None)? != Stop::End {}
    let result = |var| Some((var, Poly::clone(&machine.value(&run, var)?.numerator())));
    written.map(result).collect()
}

/// Whether only known values and its own choices decide the statement's loops, and some run gets past them.
/// Getting past then says nothing of any other variable, nor of the symbols. A free choice is not its own once
/// the program `has_drawn`, since it may go by those draws.
pub(super) fn can_end(
    program: &Program,
    step: &Step,
    known: &Known,
    odds: &Odds,
    has_drawn: bool,
) -> bool {
    let program = alone(program, step, known);
    let dependencies = Dependencies::of(&program);
    if has_drawn && program.loops().any(|(head, _)| dependencies.is_guard_free(head)) {
        return false;
    }
    let around_loops = statements(&program.body).filter(|it| has_loop(std::slice::from_ref(it)));
    let deciding = around_loops.flat_map(|statement| statement.action.reads());
    let cone = dependencies.cone(deciding.filter(|var| program.is_variable(*var)));
    if !cone.intersection(&step.effects.reads).all(|var| known.contains_key(var)) {
        return false;
    }
    let machine = Machine::sliced(&program, &cone, &BTreeSet::new());
    let ends = |seed| {
        let (mut run, mut rng) = (start(&machine)?, Rng::with_seed(seed));
        let mut pick = |_, fork: &Fork<Fraction>| {
            let mut picks = fork.cover();
            picks.retain(|pick| match (fork, pick) {
                (Fork::Random(chances), Pick::Option(index)) => {
                    chances[*index].as_ref().is_some_and(|it| !it.is_zero() && odds.is_possible(it))
                }
                _ => !fork.hangs_on_unknown(),
            });
            // A steady drift leaves a walk's bounds sooner than chance does.
            match seed {
                0 => picks.into_iter().next(),
                1 => picks.pop(),
                _ => rng.choice(picks),
            }
        };
        let mut stops = std::iter::from_fn(|| machine.resume(&mut run, &mut pick)).take(MOST_HEADS);
        stops.find(|stop| *stop == Stop::End)
    };
    (0..RUNS).any(|seed| ends(seed).is_some())
}
