//! Puts together whether a random loop ends, whether its mean time is finite, and bounds on that mean.

use std::rc::Rc;

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Fraction, Rational, Var};
use loopinv_ir::program::{Relation, Role};

use super::analysis::Analysis;
use super::endings::{Stage, variants};
use super::exact;
use super::rules::{Tail, ranking_supermartingale, wald};
use super::system::{Detail, Facts, Runs, System, Target, Unknown};
use crate::facts::{
    Ending, EscapeCause, Expression, Function, Limit, Predicate, Quantity, Termination,
};
use crate::schedule;

/// A longer bound is rounded outward, to so many parts of 1.
const MOST_BITS: usize = 48;
const ROUNDING: i64 = 1000;

impl Analysis<'_> {
    /// Adds to what is `found` of all runs whatever chance does.
    pub fn decide_ending(&mut self, found: &mut Termination) {
        if found.ends == Some(false) {
            found.finite_mean = Some(false);
        }
        if found.is_never_left {
            return self.endings.give_up_last();
        }
        if found.ends == Some(true) && found.at_most.is_some() {
            found.finite_mean = Some(true);
            return;
        }
        self.find_endings(Stage::SmallChain);
        if found.ends != Some(false) {
            self.refute(found);
        }
        match (found.ends, found.finite_mean) {
            (_, None) => self.find_endings(Stage::Quadratic),
            (None, Some(_)) if self.endings.of_last(Tail::Certain) != Formula::TRUE => {
                self.find_endings(Stage::Lexicographic)
            }
            _ => {}
        }
        self.endings.give_up_last();
        let (ends, reason) =
            (self.endings.of_last(Tail::Certain), self.endings.reason().map(Ending::ByChance));
        if ends == Formula::TRUE && found.ends.is_none() {
            (found.ends, found.ends_if, found.argument) = (Some(true), None, reason);
            (found.at_most, found.at_least) = (None, None);
        } else if found.ends != Some(true)
            && ends != Formula::TRUE
            && let Some(condition) = self.ends_if(ends, found.ends_if.as_ref())
        {
            (found.ends_if, found.argument, found.at_most, found.at_least) =
                (Some(condition), reason, None, None);
        }
        if found.finite_mean.is_none() && self.ending(Tail::Finite) == Formula::TRUE {
            found.finite_mean = Some(true);
        }
    }

    fn refute(&mut self, found: &mut Termination) {
        let mut real = self
            .runs
            .is_from_entry
            .then(|| self.related(Runs { is_from_entry: false, ..self.runs.clone() }));
        for tail in [Tail::Certain, Tail::Finite] {
            let mut suspect = self.endings.of_last(tail).negated();
            if suspect == Formula::FALSE || tail == Tail::Certain && found.ends.is_some() {
                continue;
            }
            if real.is_some()
                && super::system::vars_of(&suspect).into_iter().any(|var| Unknown::Entry.has(var))
            {
                suspect = Formula::TRUE;
            }
            let real = real.as_mut().unwrap_or(self);
            let Some(escape) = real.escape(&suspect, tail == Tail::Finite) else { continue };
            if !matches!(escape.cause, EscapeCause::NoDrift(_)) {
                found.ends = Some(false);
                let has_no_end =
                    |system: Rc<System>| system.outcomes().all(|it| it.target != Target::End);
                found.is_never_left = real.heads().is_some_and(has_no_end)
                    || escape.cause == EscapeCause::Trap
                        && real.system(&[], Detail::Phases).is_some_and(has_no_end);
            }
            (found.finite_mean, found.escape) = (Some(false), Some(escape));
            return;
        }
    }

    /// The condition, or that the loop is not entered, or the one that was known `before`.
    fn ends_if(&mut self, condition: Formula, before: Option<&Predicate>) -> Option<Predicate> {
        let own = self.predicate(&condition).filter(|_| condition != Formula::FALSE)?;
        let mut parts = vec![own];
        let (heads, facts) = (self.heads().filter(|it| !it.has_choice), &self.runs.case.facts);
        for start in heads
            .iter()
            .flat_map(|it| it.starts())
            .filter(|it| it.targets().next().is_none() && before.is_none())
        {
            let atoms = start.facts.atoms().iter().filter(|it| !facts.holds(&it.0, it.1));
            let skips = Formula::all(atoms.map(|it| Formula::atom(it.0.clone(), it.1)));
            parts.extend(self.predicate(&skips).filter(|_| !start.facts.implies(&condition)));
        }
        let is_weaker = |before: &&Predicate| {
            let Some(before) = formula(before) else { return true };
            !facts.implies(&before.implies(condition.clone()))
        };
        parts.extend(before.filter(is_weaker).cloned());
        Some(Predicate::any(parts))
    }

    fn predicate(&self, formula: &Formula) -> Option<Predicate> {
        let (case, each) = (&self.runs.case, |parts: &[Formula]| {
            parts.iter().map(|it| self.predicate(it)).collect::<Option<_>>()
        });
        match formula {
            Formula::Atom(poly, sign) => {
                let (value, relation) = (case.fraction(poly)?, exact::relation(*sign));
                if *value.denominator() != poly.pow(0) {
                    let defined = Formula::not_zero(value.denominator().into_owned());
                    return self.predicate(&Formula::all([
                        defined,
                        exact::stands(&case.facts, &value, relation),
                    ]));
                }
                case.is_plain(poly).then(|| {
                    Predicate::Compare(poly.scale(&poly.content().abs().inverse()), relation)
                })
            }
            Formula::All(parts) => each(parts).map(Predicate::all),
            Formula::Any(parts) => each(parts).map(Predicate::any),
        }
    }

    /// Bounds the mean of a loop that ends, by the exact mean number of `steps` where that is known.
    pub fn bound_mean(&mut self, found: &mut Termination, steps: Option<&Quantity>) {
        let is_kept =
            found.ends == Some(true) && found.finite_mean != Some(false) && self.tail().is_some();
        let Some(system) = self.heads().filter(|it| is_kept && !it.loses_runs()) else { return };
        match steps.filter(|it| it.conditions.is_empty()).map(|it| &it.limit) {
            Some(Limit::Finite(mean)) => [found.at_least, found.at_most] = rounded(mean).map(Some),
            Some(Limit::Formula(mean)) => {
                (found.at_least, found.at_most) = (Some(mean.clone()), Some(mean.clone()))
            }
            Some(Limit::Diverges) => return,
            None => {
                let [least, most] = self.by_wald(&system).map_or([None, None], |it| it.map(Some));
                let ranked = [(Detail::Heads, 1), (Detail::Phases, 1), (Detail::Heads, 2)]
                    .into_iter()
                    .find_map(|(detail, degree)| {
                        let system = self
                            .system(&[], detail)
                            .filter(|_| most.is_none() || (detail, degree) == (Detail::Heads, 1))?;
                        let search = || {
                            ranking_supermartingale::iterations(&system, &self.runs.case, degree)
                        };
                        schedule::SUPERMARTINGALE
                            .attempt(search)??
                            .iter()
                            .map(|it| self.runs.case.fraction(it))
                            .collect()
                    });
                let most =
                    ranked.or(most.map(|it| vec![it])).and_then(|it| self.largest(&system, it));
                found.at_most = most.or(found.at_most.take());
                let least = least.filter(|it| holds_without_iteration(&system, &-it));
                found.at_least =
                    least.and_then(|it| self.shown(&system, &it, 0)).or(found.at_least.take());
            }
        }
        found.finite_mean = found.finite_mean.or(found.at_most.is_some().then_some(true));
    }

    fn by_wald(&self, system: &System) -> Option<[Fraction; 2]> {
        let (case, locations) = (&self.runs.case, self.locations(system, self.runs.site));
        schedule::DRIFT.attempt(|| {
            variants(system, case, &locations).iter().find_map(|it| wald::bounds(it, case))
        })?
    }

    /// One upper bound for all ways to start, from those for the ways to enter.
    fn largest(&self, system: &System, mut bounds: Vec<Fraction>) -> Option<Expression> {
        if !bounds.iter().any(|it| holds_without_iteration(system, it)) {
            bounds.insert(0, Fraction::zero());
        }
        for index in (0..bounds.len()).rev() {
            let own = bounds.remove(index);
            let is_above = |other: &Fraction| {
                system.starts().all(|start| is_not_negative(&start.facts, &(other - &own)))
            };
            if !bounds.iter().any(is_above) {
                bounds.insert(index, own);
            }
        }
        let mut shown: Vec<Expression> =
            bounds.iter().map(|it| self.shown(system, it, 1)).collect::<Option<_>>()?;
        if shown.len() > 1 { Some(Expression::Apply(Function::Max, shown)) } else { shown.pop() }
    }

    /// In the names that users know, and rounded down (0) or up (1).
    fn shown(&self, system: &System, bound: &Fraction, side: usize) -> Option<Expression> {
        let named = bound.evaluate(|var: Var| {
            let var = Unknown::Entry.index(var).map_or(var, |index| system.entered[index]);
            let role = self.runs.case.program.role(var)?;
            matches!(role, Role::Parameter | Role::Start | Role::Variable { .. })
                .then(|| Fraction::from(var))
        })?;
        Some(rounded(&named)[side].clone())
    }
}

/// Whether it is not negative for the symbols with which the loop is not entered.
fn holds_without_iteration(system: &System, bound: &Fraction) -> bool {
    system
        .starts()
        .filter(|it| it.targets().next().is_none())
        .all(|it| is_not_negative(&it.facts, bound))
}

fn is_not_negative(facts: &Facts, value: &Fraction) -> bool {
    facts.implies(&exact::stands(facts, value, Relation::GreaterOrEqual))
}

/// Down and up.
fn rounded(value: &Fraction) -> [Expression; 2] {
    match value.as_number() {
        Some(number) if number.bits() > MOST_BITS => {
            let parts = Rational::from(ROUNDING);
            [(number * &parts).floor(), -(-number * &parts).floor()]
                .map(|it| Expression::Number(it / &parts))
        }
        _ => [value.into(), value.into()],
    }
}

fn formula(predicate: &Predicate) -> Option<Formula> {
    let each = |parts: &[Predicate]| parts.iter().map(formula).collect::<Option<Vec<_>>>();
    match predicate {
        Predicate::Compare(poly, relation) => Some(relation.formula(poly.clone())),
        Predicate::All(parts) => each(parts).map(Formula::all),
        Predicate::Any(parts) => each(parts).map(Formula::any),
        Predicate::Congruent { .. } | Predicate::Implies(..) => None,
    }
}
