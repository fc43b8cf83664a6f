//! Makes the choices of a sampled run, from a seed. It only makes those that a real run can.

use fastrand::Rng;
use loopinv_algebra::{Field, Fraction, Integer, Rational};
use loopinv_ir::interpreter::{Fork, Number, Pick, Run, Stop};
use loopinv_ir::program::{Distribution, Loop, Relation, Role, Site, Sort};

use super::jet::Jet;
use super::scope::Scope;
use crate::hypotheses::Symbols;
use crate::schedule;
use crate::transformers::precondition::extent;

/// A denominator with so many remainders that no polynomial of a degree within reach lists them.
const FINE: i64 = 101;

const MOST_REDRAWS: usize = 40;
/// Of a count that has no greatest value.
const MOST_COUNT: u64 = 40;

/// A number that runs are sampled on.
pub(super) trait Sampled: Number {
    /// Whether an option with this probability can be taken, for almost all values of the symbols.
    fn is_possible(&self, scope: &Scope) -> bool;

    /// The noise of a draw: `value`, or a parameter of the family that has the chooser's `width`.
    fn noise(value: Rational, chooser: &mut Chooser) -> Option<Self>;
}

impl Sampled for Jet {
    fn is_possible(&self, _: &Scope) -> bool {
        self.stands(Relation::NotEqual) == Some(true)
    }

    fn noise(value: Rational, chooser: &mut Chooser) -> Option<Jet> {
        Some(Jet::parameter(chooser.is_exact.then_some(value), chooser.width, &mut chooser.rng))
    }
}

impl Sampled for Fraction {
    fn is_possible(&self, scope: &Scope) -> bool {
        !self.is_zero() && self.vars().all(|var| scope.is_symbol(var))
    }

    fn noise(value: Rational, _: &mut Chooser) -> Option<Fraction> {
        Some(value.into())
    }
}

pub(super) struct Chooser<'s> {
    scope: &'s Scope<'s>,
    pub rng: Rng,
    /// Chance alone seldom takes one option many times over, so a run has a scheduler, and follows it this often.
    pub loyalty: f32,
    scheduler: u64,
    /// How often a `while *` goes on.
    persistence: f32,
    /// A loop that is never left by choice.
    pub stays_in: Site,
    /// Whether symbols and draws get short exact values, which general tests need.
    pub is_exact: bool,
    /// Where it is set, exact symbols lie above 0 and up to this.
    pub largest_symbol: Option<u32>,
    /// The length of the gradients that symbols and draws get.
    pub width: usize,
    /// Whether there was more than one way on, leaving for good aside.
    pub has_chosen: bool,
}

impl<'s> Chooser<'s> {
    pub fn new(scope: &'s Scope<'s>, seed: u64) -> Chooser<'s> {
        let mut rng = Rng::with_seed(seed);
        Chooser {
            scope,
            loyalty: [0.0, 0.0, 0.0, 0.7, 0.9, 1.0][rng.usize(..6)],
            scheduler: [0, 1, rng.u64(..), rng.u64(..)][rng.usize(..4)],
            persistence: [0.4, 0.6, 0.8][rng.usize(..3)],
            rng,
            stays_in: scope.outermost,
            is_exact: scope.is_guarded,
            largest_symbol: None,
            width: 0,
            has_chosen: false,
        }
    }

    /// A run before the first statement. Exact symbols are small enough for loops to end and tests to hit.
    pub fn start(&mut self) -> Option<Run<Jet>> {
        let shared = self.rng.u32(..12);
        let (scope, program) = (self.scope, self.scope.program());
        let symbols =
            program.slots.iter().filter(|it| matches!(it.1.role, Role::Parameter | Role::Start));
        let mut values: Symbols = symbols.map(|it| (*it.0, self.symbol(shared))).collect();
        if self.is_exact && !scope.subject.domain.is_everything() {
            self.move_into_domain(&mut values)?;
        }
        Some(scope.machine.start(|symbol| {
            let value = values.get(&symbol)?.clone();
            if scope.is_rigid(symbol) {
                Jet::from_rational(&value)
            } else {
                Jet::noise(value, self)
            }
        }))
    }

    /// Draws the symbols of a failed demand anew, until none is left.
    fn move_into_domain(&mut self, values: &mut Symbols) -> Option<()> {
        let (domain, needs_room) = (&self.scope.subject.domain, self.width > 0);
        for (symbol, value) in values.iter_mut().filter(|it| domain.is_discrete(*it.0)) {
            *value = if domain.sort(*symbol) == Sort::Natural {
                value.abs().floor()
            } else {
                value.floor()
            };
        }
        for _ in 0..MOST_REDRAWS {
            let Some(culprits) = domain.violation(&|var| values.get(&var).cloned(), needs_room)
            else {
                return Some(());
            };
            for (symbol, value) in values.iter_mut().filter(|it| culprits.contains(it.0)) {
                *value = match self.rng.u8(..4) {
                    0 | 1 if !domain.is_discrete(*symbol) => {
                        Rational::ratio(self.rng.i64(1..FINE), FINE * self.rng.i64(1..=3))
                    }
                    2 => self.rng.i64(-9..=9).into(),
                    _ => self.rng.i64(1..=30).into(),
                };
            }
        }
        *values = schedule::NEAREST_SYMBOLS.attempt(|| domain.nearest(values))??;
        domain.violation(&|var| values.get(&var).cloned(), needs_room).is_none().then_some(())
    }

    fn symbol(&mut self, shared: u32) -> Rational {
        let rng = &mut self.rng;
        match if shared < 6 { shared } else { rng.u32(..8) } {
            _ if let Some(largest) = self.largest_symbol => {
                let parts = if self.scope.has_rounded_count && rng.bool() { FINE } else { 1 };
                Rational::ratio(rng.i64(1..=i64::from(largest) * parts), parts)
            }
            0 => rng.i64(0..=8).into(),
            1 => rng.i64(1..=20).into(),
            2 => rng.i64(1..=60).into(),
            3 => rng.i64(-20..=20).into(),
            4 if self.scope.has_rounded_count => Rational::ratio(rng.i64(1..=20 * FINE), FINE),
            4 => Rational::ratio(rng.i64(1..=90), 4),
            5 => (rng.i64(1..=20) << rng.u32(..7)).into(),
            _ => rng.i64(1..=600).into(),
        }
    }

    /// Runs on to the next head, and says which it is. `None` where the run ends or cannot be followed.
    pub fn advance<N: Sampled>(&mut self, run: &mut Run<N>) -> Option<Site> {
        loop {
            match self.scope.machine.resume(run, |site, fork| self.pick(site, fork))? {
                Stop::Head(site) => return Some(site),
                Stop::Mark(_) => {}
                Stop::End => return None,
            }
        }
    }

    /// How many heads are worth waiting for. A loop whose guard reads a symbol may well never end for the value
    /// that this run has, and then other values do better than patience.
    pub fn most_heads(&self) -> usize {
        let (program, scope) = (self.scope.program(), self.scope);
        let reads_symbol = |found: (Site, &Loop)| {
            found.0 != scope.head && found.1.guard.vars().iter().any(|var| program.is_symbol(*var))
        };
        if program.loops().any(reads_symbol) { 700 } else { 20_000 }
    }

    /// Runs on to `head`, and says how many heads that took, if not more than `most`.
    pub fn advance_to<N: Sampled>(
        &mut self,
        run: &mut Run<N>,
        head: Site,
        most: usize,
    ) -> Option<usize> {
        for count in 1..=most {
            if self.advance(run)? == head {
                return Some(count);
            }
        }
        None
    }

    fn pick<N: Sampled>(&mut self, site: Site, fork: &Fork<N>) -> Option<Pick<N>> {
        self.has_chosen |= !matches!(fork, Fork::Star if site == self.scope.outermost);
        Some(match fork {
            Fork::Undecided => return None,
            Fork::Star if site == self.stays_in || site == self.scope.outermost => {
                Pick::Truth(true)
            }
            Fork::Star if self.scope.loops.contains(&site) => {
                Pick::Truth(self.rng.f32() < self.persistence)
            }
            Fork::Star => Pick::Truth(self.index(site, 2) == 0),
            Fork::Any(sort) => {
                let most = [3, 12, 200][self.rng.usize(..3)];
                let value = Rational::from(
                    self.rng.i64(if *sort == Sort::Natural { 0 } else { -most }..=most),
                );
                match sort {
                    Sort::Real => {
                        Pick::Value(N::noise(value + Rational::ratio(self.rng.i64(0..4), 4), self))
                    }
                    Sort::Integer | Sort::Natural if self.scope.is_guarded => {
                        Pick::Value(N::from_rational(&value))
                    }
                    Sort::Integer | Sort::Natural => Pick::Value(N::noise(value, self)),
                }
            }
            Fork::Free(count) => Pick::Option(self.index(site, *count as u64) as usize),
            Fork::Random(chances) => {
                let is_possible =
                    |i: &usize| chances[*i].as_ref().is_some_and(|p| p.is_possible(self.scope));
                let possible: Vec<usize> = (0..chances.len()).filter(is_possible).collect();
                Pick::Option(
                    *possible.get(self.index(site, possible.len().max(1) as u64) as usize)?,
                )
            }
            Fork::Draw(Distribution::DiscreteUniform { low, high }, _) => {
                let count = u64::try_from(high - low + Integer::ONE).unwrap_or(u64::MAX);
                Pick::Value(N::from_rational(&(low + self.index(site, count)).into()))
            }
            Fork::Draw(distribution, _) if distribution.is_discrete() => {
                let (low, high) = fork.integer_ends()?;
                let span = high.as_ref().map_or(Some(MOST_COUNT), |high| {
                    u64::try_from(high.minus(&low).exact()?.to_i64()?).ok()
                });
                Pick::Value(match span {
                    Some(span) => {
                        Some(low.plus(&N::from_integer(self.index(site, span + 1) as i64)))
                    }
                    None => [Some(low), high][self.index(site, 2) as usize].clone(),
                })
            }
            Fork::Draw(distribution, arguments) => {
                let arguments: Vec<N> = arguments.iter().cloned().collect::<Option<_>>()?;
                let (anchor, width) = extent(distribution, &arguments);
                let steps = match distribution {
                    Distribution::Normal { .. } | Distribution::Laplace { .. } => {
                        self.rng.i64(-400..=400)
                    }
                    Distribution::Gamma { .. } => self.rng.i64(1..400),
                    _ => self.rng.i64(1..128),
                };
                Pick::Value(Some(
                    anchor.plus(&width.times(&N::noise(Rational::ratio(steps, 128), self)?)),
                ))
            }
        })
    }

    fn index(&mut self, site: Site, count: u64) -> u64 {
        match self.scheduler {
            _ if self.rng.f32() >= self.loyalty => self.rng.u64(..count),
            0 => 0,
            1 => count - 1,
            scheduler => Rng::with_seed(scheduler ^ u64::from(site.0)).u64(..count),
        }
    }
}
