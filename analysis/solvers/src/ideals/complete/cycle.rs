//! One way round a loop as a polynomial map, and the linear recurrence that its powers obey.

use std::collections::BTreeMap;

use loopinv_algebra::ideal::GroebnerBasis;
use loopinv_algebra::linear::{Span, Vector};
use loopinv_algebra::sequence::{RootPoly, Sequence, solve_system};
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational, Var};
use loopinv_ir::interpreter::Run;
use loopinv_ir::program::Site;
use rustc_hash::FxHashMap;

use crate::ideals::chooser::{Chooser, Sampled};
use crate::ideals::jet::Jet;
use crate::ideals::scope::Scope;

const MOST_HEADS: usize = 100;
const MOST_PERIOD: usize = 66;

pub(super) type Constants = BTreeMap<Var, Rational>;

/// Some iterations of the loop at `head`, with choices that are the same each time.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub head: Site,
    pub seed: u64,
    pub iterations: usize,
}

impl Word {
    /// Says whether a choice was made.
    fn apply<N: Sampled>(self, scope: &Scope, run: &mut Run<N>, times: usize) -> Option<bool> {
        let mut has_chosen = false;
        for _ in 0..times {
            let mut chooser = Chooser::new(scope, self.seed);
            (chooser.stays_in, chooser.is_exact) = (self.head, true);
            (0..self.iterations)
                .try_for_each(|_| chooser.advance_to(run, self.head, MOST_HEADS).map(drop))?;
            has_chosen |= chooser.has_chosen;
        }
        Some(has_chosen)
    }
}

/// A way from a head back to it that every state with the `steady` values can take, again and again.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Cycle {
    head: Site,
    pub steady: Constants,
    /// The new values of the variables that move. The others are parameters.
    pub images: BTreeMap<Var, Poly>,
    /// Whether it is the only way on.
    pub is_forced: bool,
}

impl Cycle {
    /// Repeats `word` until the finite variables repeat, and returns the cycle that `run` is then on.
    pub fn reached_by(scope: &Scope, run: &mut Run<Jet>, word: Word) -> Option<Cycle> {
        let mut history = vec![constants(scope, run)];
        let (period, earlier) = loop {
            word.apply(scope, run, 1).filter(|_| history.len() <= MOST_PERIOD)?;
            let now = constants(scope, run);
            let repeats = |earlier: &Constants| same_control(scope, word.head, earlier, &now);
            if let Some(index) = history.iter().position(repeats) {
                break (history.len() - index, history.swap_remove(index));
            }
            history.push(now);
        };
        let mut steady = constants(scope, run);
        steady.retain(|var, value| earlier.get(var) == Some(value));
        Cycle::new(scope, run, steady, word, period)
    }

    /// Runs `word` so many `times` on symbols, from where `run` stands. Values that do not come back are
    /// dropped from `steady`.
    pub fn new<N>(
        scope: &Scope,
        run: &Run<N>,
        mut steady: Constants,
        word: Word,
        times: usize,
    ) -> Option<Cycle> {
        let machine = &scope.machine;
        loop {
            let value = |var: Var| {
                steady.get(&var).map_or_else(|| var.into(), |value| value.clone().into())
            };
            let mut symbolic: Run<Fraction> = machine.converted(run, |var, _| value(var));
            let has_chosen = word.apply(scope, &mut symbolic, times)?;
            let count = steady.len();
            steady.retain(|var, value| {
                machine.value(&symbolic, *var).is_some_and(|new| new.as_number() == Some(value))
            });
            if steady.len() < count {
                continue;
            }
            // A value that was known and is not any more would break the next round.
            let is_held = |var: Var| machine.value(&symbolic, var).is_some();
            // A round that divides by a variable has no polynomial images.
            machine
                .held(&symbolic)
                .iter()
                .all(|entry| entry.1.denominator().is_one())
                .then_some(())?;
            let held =
                machine.held(&symbolic).into_iter().filter(|entry| !steady.contains_key(&entry.0));
            let images = held.map(|(var, image)| (var, image.numerator().into_owned()));
            let images: BTreeMap<Var, Poly> =
                images.filter(|(var, image)| image.as_var() != Some(*var)).collect();
            let is_closed = images.iter().all(|(var, image)| {
                machine.value(run, *var).is_some() && !image.mentions_any(|v| !is_held(v))
            });
            // A quotient of symbols is unknown, and what it flows into must not pass for a parameter.
            return (is_closed && scope.observed().into_iter().all(is_held)).then_some(Cycle {
                head: word.head,
                steady,
                images,
                is_forced: !has_chosen,
            });
        }
    }

    pub fn steady_equations(&self) -> impl Iterator<Item = Poly> + '_ {
        self.steady.iter().map(|(var, value)| Poly::from(*var) - Poly::from(value.clone()))
    }

    /// A monic μ, over the parameters, with Σ μₖ·Fᵏ = 0 wherever `facts` vanish (Krylov's method). The facts
    /// must hold again after each round. `None` where the powers of F look unrelated.
    pub fn recurrence(&self, scope: &Scope, facts: &[Poly]) -> Option<RootPoly> {
        let plain = self.recurrence_modulo(scope, None);
        if plain.is_some() || facts.is_empty() {
            return plain;
        }
        let steady: BTreeMap<Var, Poly> =
            self.steady.iter().map(|(var, value)| (*var, value.clone().into())).collect();
        let facts: Vec<Poly> =
            facts.iter().map(|fact| fact.substitute(|var| steady.get(&var))).collect();
        let parameters: Vec<Var> = scope
            .program()
            .slots
            .keys()
            .copied()
            .filter(|var| !self.images.contains_key(var))
            .collect();
        self.recurrence_modulo(scope, Some(&GroebnerBasis::with_parameters(&facts, &parameters)))
    }

    fn recurrence_modulo(&self, scope: &Scope, facts: Option<&GroebnerBasis>) -> Option<RootPoly> {
        let moves = |var: Var| self.images.contains_key(&var);
        let reduce = |poly: Poly| facts.map_or_else(|| poly.clone(), |facts| facts.reduce(&poly));
        let mut power: Vec<(Var, Poly)> =
            self.images.keys().map(|var| (*var, reduce((*var).into()))).collect();
        let (mut span, mut columns, mut highest) =
            (Span::default(), FxHashMap::<(Var, Monomial), usize>::default(), 0);
        loop {
            let terms = power
                .iter()
                .flat_map(|(var, poly)| poly.split(moves).into_iter().map(|term| (*var, term)));
            let entries = terms.map(|(var, (monomial, coefficient))| {
                let next = columns.len();
                (
                    *columns.entry((var, monomial)).or_insert(next),
                    scope.program().fraction(&coefficient),
                )
            });
            if let Some(combination) = span.insert(&entries.collect()) {
                let lower = (0..span.rank())
                    .map(|k| combination.get(k).map_or_else(Fraction::zero, Fraction::negated));
                return Some(RootPoly::new(lower.chain([Fraction::one()]).collect()));
            }
            // Degrees that still grow once a variable feeds itself non-linearly hardly ever stop.
            let degree = power.iter().map(|entry| entry.1.degree_where(moves)).max().unwrap_or(0);
            let feeds_itself = |(var, poly): &(Var, Poly)| {
                poly.terms()
                    .iter()
                    .any(|term| term.0.exponent(*var) > 0 && term.0.part(moves).degree() > 1)
            };
            if span.rank() > 2 && degree > highest && power.iter().any(feeds_itself) {
                return None;
            }
            highest = highest.max(degree);
            for (_, poly) in &mut power {
                *poly = reduce(poly.substitute(|var| self.images.get(&var)));
            }
        }
    }
}

/// The variables whose values are the same all over the run's family.
pub(super) fn constants(scope: &Scope, run: &Run<Jet>) -> Constants {
    let held = scope.machine.held(run).into_iter().filter(|entry| !scope.is_symbol(entry.0));
    held.filter_map(|(var, value)| Some((var, value.constant()?.clone()))).collect()
}

/// Whether they agree on the variables that are finite at `head`.
pub(super) fn same_control(scope: &Scope, head: Site, a: &Constants, b: &Constants) -> bool {
    let sets = scope.subject.ranges.before(head);
    a.keys().chain(b.keys()).all(|var| sets.get(*var).is_none() || a.get(var) == b.get(var))
}

/// The coefficients of tⁿ modulo `recurrence`: any solution is their combination with its first values.
pub(super) fn fundamental_solutions(recurrence: &RootPoly) -> Vec<Sequence> {
    let order = recurrence.degree();
    let row = |k: usize| {
        let carried = k.checked_sub(1).map(|below| (below, Fraction::one()));
        carried.into_iter().chain([(order - 1, recurrence.coefficient(k).negated())]).collect()
    };
    let rows: Vec<Vector<Fraction>> = (0..order).map(row).collect();
    solve_system(
        &rows,
        &(0..order).map(|k| Fraction::from_integer((k == 0).into())).collect::<Vec<_>>(),
    )
}
