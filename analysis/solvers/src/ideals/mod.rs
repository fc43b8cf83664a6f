//! The invariants of loops that closed forms do not settle: with choices, tests, nesting or non-linear cycles.
//!
//! Proved polynomials bound the reachable states from outside, and real runs bound them from inside. What is promised of
//! an ideal is how far the two bounds meet. For
//!
//! ```text
//! x, y = 0, 0
//! while *:
//!     x, y = x + 1, y + 2*x + 1 [] x - 1, y - 2*x + 1
//! ```
//!
//! [`sampling`] finds that y − x² vanishes on the states of some runs, and the [`prover`] that its weakest preconditions
//! lie in its own ideal. Nothing else of degree 2 vanishes on those states, so the ideal is complete up to that
//! [`degree`]. It is [`complete`] in all degrees, since an infinite orbit fills the parabola. A [`scope`] is the part of
//! the program that bears on the variables in question.

mod blocks;
mod chooser;
mod complete;
mod counters;
mod degree;
mod jet;
mod prover;
mod relax;
mod sampling;
mod scope;
mod strategy;
#[cfg(test)]
mod tests;

use loopinv_algebra::Poly;
use loopinv_algebra::ideal::{GroebnerBasis, Solved, small_generators};
use loopinv_ir::program::{LoopProblem, Program, Request, Site, Statement, statements};

pub use prover::Decision;

use crate::facts::{Completeness, Ideal};
use crate::schedule;
use prover::{BySite, Prover};
use scope::{Scope, Subject};

/// Publishes better and better ideals at the loop's head. All contain `known`, which must be invariants.
pub fn search(
    problem: &LoopProblem,
    request: &Request,
    known: &[Poly],
    publish: &mut dyn FnMut(Ideal),
) {
    let (head, target) = (problem.head, problem.target());
    let simpler = schedule::RELAXATION.attempt(|| {
        let mut program = problem.program.clone();
        counters::sharpen_guards(&mut program, head);
        relax::drop_distant_bounds(&mut program, head, &target.symbols);
        relax::free_shifted_counts(&mut program, &target.symbols);
        program
    });
    let subject = Subject::new(simpler.as_ref().unwrap_or(&problem.program));
    let observed = target.polynomial_state();
    let scope = Scope::new(&subject, head, &observed);

    let mut shown = Shown { known, generators: known.to_vec(), seen: known.len() };
    let mut tell = |found: &Ideal, may_promise: bool| {
        let generators = shown.update(&found.generators);
        publish(match may_promise && target.opaque.is_empty() {
            true => Ideal { generators, ..found.clone() },
            false => Ideal::new(generators, Completeness::NoPromise),
        });
    };
    let mut facts = known.to_vec();
    if scope.is_guarded {
        // Tests never cost an invariant: all that holds with free choices in their place is found first.
        let relaxed = relax::without_general_tests(&subject);
        let subject = Subject::new(&relaxed);
        let scope = Scope::new(&subject, head, &observed);
        facts = strategy::search(&scope, request.degree, facts, &mut |found| tell(found, false))
            .generators;
    }
    let found = strategy::search(&scope, request.degree, facts, &mut |found| tell(found, true));
    if found.completeness == Completeness::NoPromise {
        tell(&found, true);
    }
}

/// The generators as the reader gets them: the known ones as they are, and few others.
struct Shown<'a> {
    known: &'a [Poly],
    generators: Vec<Poly>,
    /// How many of the facts they cover.
    seen: usize,
}

impl Shown<'_> {
    fn update(&mut self, facts: &[Poly]) -> Vec<Poly> {
        if facts.len() > self.seen {
            let mut new = facts[self.seen..].to_vec();
            schedule::TIDYING.attempt(|| {
                let solved = Solved::new(&self.generators, |_, _| true);
                let basis = GroebnerBasis::new(&solved.rest);
                new = new
                    .iter()
                    .filter(|fact| !basis.contains(&solved.apply(fact)))
                    .cloned()
                    .collect();
            });
            if !new.is_empty() {
                let mut few = small_generators(&[&self.generators[..], &new].concat());
                if !few.iter().any(Poly::is_constant) {
                    few.retain(|generator| !self.known.contains(generator));
                    few.splice(..0, self.known.iter().cloned());
                    few.sort_by_key(Poly::degree);
                }
                self.generators = few;
            }
            self.seen = facts.len();
        }
        self.generators.clone()
    }
}

/// Whether `poly` is zero whenever a run is at `site`, a loop's head or a mark, given that the polynomials
/// `assumed` in the symbols are. Without general tests or assumptions this decides it, if the budget lasts.
pub fn proves(program: &Program, site: Site, poly: &Poly, assumed: &[Poly]) -> Decision {
    let (subject, lemmas) = (Subject::new(program), BySite::new());
    let goal = BySite::from([(site, vec![poly.clone()])]);
    let relaxed = Prover { subject: &subject, lemmas: &lemmas, assumed, remembers_tests: false };
    let mut tests = statements(&program.body).flat_map(Statement::tests);
    if tests.all(|(site, test)| subject.ranges.is_finite_test(site, test)) {
        return relaxed.prove(&goal);
    }
    let careful = Prover { remembers_tests: true, ..relaxed };
    for prover in [relaxed, careful] {
        match schedule::GUARDED_CLOSURE.attempt(|| prover.prove(&goal)) {
            Some(Decision::Unknown) | None => {}
            Some(decided) => return decided,
        }
    }
    let lemmas = schedule::GUARDED_CLOSURE
        .attempt(|| degree::salvage(careful, BySite::new(), poly.degree().max(2)));
    Prover { lemmas: &lemmas.unwrap_or_default(), ..careful }.prove(&goal)
}
