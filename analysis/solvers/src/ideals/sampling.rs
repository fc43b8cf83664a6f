//! Guesses the relations among the states at a loop's head, from real runs.

use loopinv_algebra::Var;
use loopinv_algebra::ideal::{Evaluations, Guess, Staircase, vanishing};

use super::chooser::Chooser;
use super::scope::Scope;

/// With more, a hasty guess that fails would waste more than one that holds can save.
const MOST_HASTY_MONOMIALS: usize = 130;

/// How long sampling goes on once its states tell nothing new.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    idle_runs: usize,
    /// In the runs that look for late states.
    idle_visits: usize,
    /// From one visit to the next.
    heads: usize,
    primes: usize,
    /// Whether exact symbols are just large enough for the degree, so that other loops that count soon end.
    hurries_other_loops: bool,
}

/// A proof makes a guess final however few runs it rests on, and most guesses are right early.
const HASTY: Patience =
    Patience { idle_runs: 5, idle_visits: 12, heads: 50, primes: 1, hurries_other_loops: true };
pub(super) const USUAL: Patience =
    Patience { idle_runs: 24, idle_visits: 70, heads: 200, primes: 12, hurries_other_loops: false };
pub(super) const LONG: Patience =
    Patience { idle_runs: 120, idle_visits: 350, heads: 1000, ..USUAL };

/// From few runs. `None` where they leave a relation with no short coefficients, which is a sign of too few.
pub(super) fn hasty_guess(scope: &Scope, vars: &[Var], stairs: &Staircase) -> Option<Guess> {
    let is_small = stairs.monomials().len() <= MOST_HASTY_MONOMIALS;
    let found = is_small.then(|| guess(scope, vars, stairs, HASTY))?;
    (found.candidates.len() == found.leads.len()).then_some(found)
}

pub(super) fn guess(scope: &Scope, vars: &[Var], stairs: &Staircase, patience: Patience) -> Guess {
    vanishing(stairs, patience.primes, |matrix| {
        sample(scope, vars, stairs.degree(), patience, matrix)
    })
}

/// Adds the states of real runs until they stop telling anything new. Short runs bring the first states for
/// many values of the symbols, and long ones the late states.
fn sample(scope: &Scope, vars: &[Var], degree: u32, patience: Patience, matrix: &mut Evaluations) {
    let (mut idle_runs, mut longest_way) = (0, 0);
    let has_small_symbols = patience.hurries_other_loops && scope.loops.len() > 1;
    for seed in 0.. {
        let mut chooser = Chooser::new(scope, seed);
        chooser.largest_symbol = Some(4 + 2 * degree).filter(|_| has_small_symbols);
        let most_idle = if seed % 8 == 0 { patience.idle_visits } else { 2 + seed as usize % 8 };
        // The first run finds out how long it takes to get here at all.
        let most_heads =
            if seed == 0 { chooser.most_heads() } else { patience.heads.max(2 * longest_way) };
        let (mut run, mut idle_visits) = (chooser.start(), 0);
        idle_runs += 1;
        while let Some(run) = run.as_mut().filter(|_| idle_visits < most_idle && !matrix.is_full())
            && let Some(way) = chooser.advance_to(run, scope.head, most_heads)
        {
            idle_visits += 1;
            longest_way = longest_way.max(way);
            if scope.residues(run, vars).is_some_and(|point| matrix.add(&point)) {
                (idle_runs, idle_visits) = (0, 0);
            }
        }
        let is_the_only_run = !chooser.has_chosen && run.is_some() && scope.symbols().is_empty();
        if matrix.is_full() || is_the_only_run || idle_runs >= patience.idle_runs {
            return;
        }
    }
}
