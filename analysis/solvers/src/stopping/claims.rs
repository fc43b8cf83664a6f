//! Decides a claim about the means at a place after loops.
//!
//! A proof is for all symbols and free choices: by exact means, or by an inductive bound. A refutation fixes both, and
//! then proves the opposite by the same methods or by unrolling, and that runs get there at all.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{Condition, Effects, Operation, Program, Relation, Role, Site};
use loopinv_ir::slots;

use super::analysis::{Analysis, Size};
use super::endings::Stage;
use super::escape::is_played;
use super::exact::{self, Exact};
use super::means::Route;
use super::powers::Powers;
use super::rules::{Tail, park};
use super::system::{Case, Detail, Facts, Runs, Target, Unknown};
use super::unrolling::Unrolling;
use crate::facts::StoppingProof;
use crate::hypotheses::Symbols;
use crate::schedule;

const MOST_POINTS: usize = 6;

pub enum Decision {
    Holds(StoppingProof),
    /// For these symbols. With the means, by their slots, where they are known as numbers.
    Fails(Vec<(Var, Rational)>),
}

/// A condition on means and symbols.
struct Claim<'a> {
    condition: &'a Condition,
    /// The slots of the means. They average the results after the first, which is 1.
    slots: Vec<Var>,
    results: Vec<Poly>,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Exact(Route),
    Infinite,
    Bound(Detail, u32),
    Unrolling,
}

const SMALL_CHAIN: Step = Step::Exact(Route::Chain(Size::Small));
const LARGE_CHAIN: Step = Step::Exact(Route::Chain(Size::Large));
const MARTINGALES: Step = Step::Exact(Route::Martingales);
const LINEAR: Step = Step::Bound(Detail::Heads, 1);
const PHASES: Step = Step::Bound(Detail::Phases, 1);

/// Each round tries its first steps for a proof, and its second ones for a refutation.
const ROUNDS: [(&[Step], &[Step]); 3] = [
    (
        &[SMALL_CHAIN, LINEAR, MARTINGALES, Step::Infinite],
        &[SMALL_CHAIN, MARTINGALES, Step::Infinite, LINEAR],
    ),
    (&[PHASES, Step::Bound(Detail::Windows, 1), LARGE_CHAIN], &[Step::Unrolling, LARGE_CHAIN]),
    (
        &[Step::Bound(Detail::Heads, 2), Step::Bound(Detail::Phases, 2)],
        &[PHASES, Step::Bound(Detail::Heads, 2)],
    ),
];

pub(super) fn decide(mut runs: Runs, safe: &Condition) -> Option<Decision> {
    let program = runs.case.program;
    let has_means = |condition: &Condition| !slots::means(program, condition).is_empty();
    // In `m > 0 ==> E(x) <= m`, the premise only narrows the symbols.
    let mut parts = Vec::new();
    for part in disjuncts(safe) {
        match has_means(part) {
            true => parts.push(part.clone()),
            false if part.vars().into_iter().all(|var| slots::is_fixed(program, var)) => {
                runs.case = runs.case.narrowed(part.negated())
            }
            false => return None,
        }
    }
    let (condition, opposite) = (Condition::any(parts.clone()), Condition::any(parts).negated());
    let (slots, averaged): (Vec<Var>, Vec<Poly>) =
        slots::means(program, &condition).into_iter().map(|it| (it.0, it.1.clone())).unzip();
    let claim =
        Claim { condition: &condition, slots, results: [vec![Poly::one()], averaged].concat() };
    let opposite =
        Claim { condition: &opposite, slots: claim.slots.clone(), results: claim.results.clone() };

    let (mut analysis, mut suspects, mut tried) =
        (Analysis::new(runs), Vec::new(), Vec::<(Symbols, Vec<Analysis>)>::new());
    analysis.is_thorough = true;
    analysis.last_effort += 2 * schedule::ALL_SYSTEMS.effort;
    for (round, (proofs, refutations)) in ROUNDS.iter().enumerate() {
        analysis.find_endings(if round == 0 { Stage::SmallChain } else { Stage::Quadratic });
        if let Some(proof) =
            proofs.iter().find_map(|step| analysis.prove(&claim, *step, &mut suspects))
        {
            return Some(Decision::Holds(proof.how));
        }
        let mut points = Vec::from_iter(
            suspects
                .drain(..)
                .flat_map(|it| [0, 3].map(|size| analysis.point(&it, size)))
                .flatten(),
        );
        if round == 0 {
            points.extend(analysis.points(&Formula::TRUE, &[0, 2, 12, 100]));
        }
        let known = tried.len();
        // A claim says nothing where one of its own divisors is zero.
        let inverses = program
            .made_of(safe.vars())
            .into_iter()
            .filter(|var| matches!(program.role(*var), Some(Role::Inverse(_))));
        let inverses = Vec::from_iter(inverses.map(Poly::from));
        points.retain(|symbols| {
            inverses
                .iter()
                .all(|it| slots::value(program, it, &|var| symbols.get(&var).cloned()).is_some())
        });
        for symbols in points {
            if tried.len() < known + MOST_POINTS && tried.iter().all(|it| it.0 != symbols) {
                tried.push((symbols, Vec::new()));
            }
        }
        for (symbols, fixed) in &mut tried {
            if fixed.is_empty() {
                fixed.extend(
                    analysis.options().iter().map(|option| analysis.at_point(symbols, *option)),
                );
            }
            for fixed in fixed {
                let found = refutations
                    .iter()
                    .find_map(|step| fixed.prove(&opposite, *step, &mut Vec::new()));
                if let Some(proof) = found.filter(|it| it.has_arrival || fixed.is_reached()) {
                    let read = claim.results.iter().flat_map(Poly::vars).chain(safe.vars());
                    let read = inputs(program, analysis.runs.site, read);
                    return Some(Decision::Fails(
                        [analysis.read(symbols, read), proof.means].concat(),
                    ));
                }
            }
        }
    }
    None
}

/// The symbols that `vars` may be made of at `site`: not the start of a variable that is set before it is read.
fn inputs(program: &Program, site: Site, vars: impl Iterator<Item = Var>) -> BTreeSet<Var> {
    let place = program.body.iter().position(|it| it.contains(site)).unwrap_or(0);
    let before = Effects::of(&program.body[..place]);
    program.with_inputs(
        vars.filter(|var| !before.overwrites.contains(var) || before.reads.contains(var)),
    )
}

fn disjuncts(condition: &Condition) -> Vec<&Condition> {
    match condition {
        Condition::Any(parts) => parts.iter().flat_map(disjuncts).collect(),
        other => vec![other],
    }
}

/// That a claim holds wherever runs get to its place with positive probability.
struct Proved {
    how: StoppingProof,
    /// Whether they are shown to.
    has_arrival: bool,
    means: Vec<(Var, Rational)>,
}

impl Proved {
    fn by(how: StoppingProof) -> Proved {
        Proved { how, has_arrival: false, means: Vec::new() }
    }
}

impl Analysis<'_> {
    /// Where exact means do not satisfy it, their facts become `suspects`.
    fn prove(&mut self, claim: &Claim, step: Step, suspects: &mut Vec<Facts>) -> Option<Proved> {
        if let Step::Exact(route) = step {
            let exact = self.means(route, &claim.results, &vec![true; claim.results.len()])?;
            return claim.check(exact, suspects);
        }
        self.find_endings(Stage::SmallChain);
        self.prove_part(claim, claim.condition, step)
    }

    fn prove_part(&mut self, claim: &Claim, part: &Condition, step: Step) -> Option<Proved> {
        let mut sides =
            |poly: &Poly, is_strict: bool| self.prove_negative(claim, poly, is_strict, step);
        match part {
            Condition::Compare(poly, Relation::GreaterOrEqual) => sides(&-poly, false),
            Condition::Compare(poly, Relation::Greater) => sides(&-poly, true),
            Condition::Compare(poly, Relation::Equal) => {
                sides(poly, false).and_then(|_| sides(&-poly, false))
            }
            Condition::Compare(poly, Relation::NotEqual) => {
                sides(poly, true).or_else(|| sides(&-poly, true))
            }
            Condition::Any(parts) => parts.iter().find_map(|it| self.prove_part(claim, it, step)),
            Condition::All(parts) => {
                parts.iter().try_fold(None, |_, it| self.prove_part(claim, it, step).map(Some))?
            }
            Condition::Constant(_) | Condition::Free => None,
        }
    }

    /// That `poly`, if it is linear in the means, is at most 0, or below it.
    fn prove_negative(
        &mut self,
        claim: &Claim,
        poly: &Poly,
        is_strict: bool,
        step: Step,
    ) -> Option<Proved> {
        let (program, is_mean) = (self.runs.case.program, |var: Var| claim.slots.contains(&var));
        let is_number = |var: Var| {
            program.made_of([var]).into_iter().all(|it| !is_mean(it))
                && slots::is_fixed(program, var)
        };
        (poly.degree_where(is_mean) == 1
            && !poly.mentions_any(|var| !is_mean(var) && !is_number(var)))
        .then_some(())?;
        let own = Vec::from_iter(poly.vars().into_iter().filter(|var| is_mean(*var)));
        let slope = if let [only] = own[..] { poly.derivative(only).as_constant() } else { None };
        let averaged = |var: Var| {
            claim.slots.iter().position(|it| *it == var).map(|it| &claim.results[it + 1])
        };
        let result = poly.substitute(averaged);
        match step {
            Step::Bound(detail, degree) => {
                // A multiple of a single mean exists only if that does.
                let others = own
                    .iter()
                    .filter(|_| slope.is_none())
                    .filter_map(|var| averaged(*var).cloned());
                let results = Vec::from_iter([result].into_iter().chain(others));
                let (system, tail) = (self.system(&results, detail)?, self.tail());
                let search = || {
                    park::bounds(&system, &self.runs.case, results.len(), tail, is_strict, degree)
                };
                schedule::SUPERMARTINGALE
                    .attempt(search)?
                    .then(|| Proved::by(StoppingProof::Supermartingale))
            }
            Step::Infinite => {
                let (_, is_all) = self.infinite_mean(
                    averaged(own[0]).filter(|_| slope.is_some_and(|it| it.is_negative()))?,
                )?;
                is_all.then(|| Proved::by(StoppingProof::InfiniteMean))
            }
            Step::Unrolling => schedule::RANDOM_UNROLLING
                .attempt(|| self.unroll(-result))?
                .map(|it| Proved::by(StoppingProof::Unrolling(it))),
            Step::Exact(_) => None,
        }
    }

    /// After how many steps the runs that have ended make the mean positive, however badly the others end.
    fn unroll(&mut self, result: Poly) -> Option<usize> {
        let system = self.system(&[result], Detail::Heads)?;
        let mut worst = Rational::zero();
        for (_, transition) in system.transitions() {
            for outcome in transition.outcomes.iter().filter(|it| it.target == Target::End) {
                let facts = transition.facts.with(&outcome.support());
                worst = worst.min(facts.range(&outcome.values[&Unknown::Result.var(0)]).low?);
            }
        }
        let mut unrolling = Unrolling::new(&system);
        for steps in 0.. {
            if (&unrolling.sum + &worst * (Rational::one() - &unrolling.arrived)).is_positive() {
                return Some(steps);
            }
            (!unrolling.states.is_empty()).then_some(())?;
            unrolling.step();
        }
        None
    }

    /// Whether runs get to the end with positive probability. All symbols have values.
    fn is_reached(&mut self) -> bool {
        self.find_endings(Stage::SmallChain);
        let Some(system) = self.heads() else { return false };
        self.ending(Tail::Certain) == Formula::TRUE
            && system.outcomes().all(|it| it.target != Target::Lost)
            || is_played(&system, |unrolling| unrolling.arrived.is_positive())
    }
}

impl Claim<'_> {
    fn check(
        &self,
        Exact { pieces, mut powers, proof, .. }: Exact,
        suspects: &mut Vec<Facts>,
    ) -> Option<Proved> {
        let mut proved = Proved { has_arrival: !pieces.is_empty(), ..Proved::by(proof) };
        let mut holds = true;
        for piece in &pieces {
            let sums: Vec<_> = piece.sums.iter().map(Option::as_ref).collect::<Option<_>>()?;
            let proviso = Formula::all(sums.iter().map(|it| exact::formula(&it.proviso)));
            holds &= piece.facts.implies(&proviso);
            let arrives = &sums[0].value;
            if arrives.is_zero() {
                proved.has_arrival = false;
                continue;
            }
            let means: BTreeMap<Var, Fraction> = self
                .slots
                .iter()
                .zip(&sums[1..])
                .map(|it| (*it.0, &it.1.value / arrives))
                .collect();
            let mut values = BTreeMap::new();
            for (poly, _) in self.condition.comparisons() {
                values.insert(poly, value(poly, &means, &piece.case, &mut powers)?);
            }
            let facts = powers.with_laws(&piece.facts).with(&proviso);
            let is_met = exact::stands(&facts, arrives, Relation::NotEqual);
            let broken = self.condition.negated().formula(&mut |poly, relation| {
                let value = values.get(poly).cloned().unwrap_or_else(|| -&values[&-poly]);
                exact::stands(&facts, &value, relation)
            });
            proved.has_arrival &= facts.implies(&is_met);
            proved.means =
                means.iter().filter_map(|it| Some((*it.0, it.1.as_number()?.clone()))).collect();
            let broken = Formula::all([is_met, broken]);
            if facts.admits(&broken) {
                holds = false;
                let pins = piece.case.pins.iter().filter(|it| piece.case.is_plain(&(*it.0).into()));
                let pinned = pins.map(|it| Formula::zero(Poly::from(*it.0) - it.1));
                suspects.push(facts.with(&Formula::all(pinned.chain([broken]))));
            }
        }
        holds.then_some(proved)
    }
}

/// Of a polynomial over the slots of a claim. `None` where it may be undefined.
fn value(
    poly: &Poly,
    means: &BTreeMap<Var, Fraction>,
    case: &Case,
    powers: &mut Powers,
) -> Option<Fraction> {
    poly.evaluate(|var| match case.program.role(var)? {
        Role::Expectation(_) => means.get(&var).cloned(),
        Role::Derived(Operation::Power { base, exponent })
            if let Some(base) = base.as_constant()
                && case.facts.is_fixed(exponent)
                && case.facts.is_integer_valued(&case.pinned(exponent)) =>
        {
            powers.power(&base.into(), &case.pinned(exponent))
        }
        Role::Derived(Operation::Ratio { dividend, divisor }) if !case.pins.contains_key(&var) => {
            let divisor = value(divisor, means, case, powers)?;
            let is_defined =
                case.facts.implies(&Formula::not_zero(divisor.numerator().into_owned()));
            is_defined.then(|| Some(value(dividend, means, case, powers)? / divisor))?
        }
        _ => Some(case.pinned(&var.into()))
            .filter(|it| case.facts.is_fixed(it))
            .and_then(|it| case.fraction(&it)),
    })
}
