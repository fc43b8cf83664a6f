//! The probability of leaving a loop, the mean number of iterations and the moments on exit, each as one formula.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var, budget};
use loopinv_ir::program::{COUNTER, Condition, Goal};

use super::analysis::{Analysis, Size};
use super::exact::{self, Exact, Piece, Proviso, Sum};
use super::means::Route;
use super::powers::Powers;
use super::rules::Tail;
use super::system::{Case, Facts, Unknown};
use crate::facts::{Limit, MomentIdeal, Quantity};
use crate::schedule;
use crate::terms::Values;

/// Goals that need further tests are worked out apart from the others, in at most so many groups.
const MOST_GROUPS: usize = 3;
/// A formula through more values would tell less than a condition does.
const MOST_NODES: usize = 3;

/// What could be found. The moments are over the runs that leave.
#[derive(Default)]
pub struct OnExit {
    pub probability: Option<Quantity>,
    pub steps: Option<Quantity>,
    pub moments: Vec<(Goal, Quantity)>,
}

/// A polynomial in the means of some results, which are named by their places.
struct Asked {
    goal: Option<usize>,
    formula: Poly,
    results: Vec<Poly>,
}

impl Analysis<'_> {
    pub fn on_exit(&mut self, goals: &[Goal]) -> OnExit {
        let steps = Asked {
            goal: None,
            formula: MomentIdeal::var(0).into(),
            results: vec![COUNTER.into()],
        };
        let is_state = |var: &Var| self.runs.case.facts.varies(*var);
        let control = |asked: &Asked| {
            BTreeSet::from_iter(self.runs.control(&asked.results).into_iter().filter(is_state))
        };
        let mut groups = vec![(control(&steps), vec![steps])];
        for (index, goal) in goals.iter().enumerate() {
            let (formula, results) = goal.in_means(MomentIdeal::var);
            let asked = Asked { goal: Some(index), formula, results };
            let own = control(&asked);
            match groups.iter_mut().find(|group| group.0 == own) {
                Some(group) => group.1.push(asked),
                None => groups.push((own, vec![asked])),
            }
        }
        // Ending has had its share.
        self.last_effort = self.last_effort.max(budget::spent() + schedule::ALL_SYSTEMS.effort / 2);
        let (mut found, mut moments) = (OnExit::default(), vec![None; goals.len()]);
        for (_, group) in groups.into_iter().take(MOST_GROUPS) {
            self.work_out(group, &mut found, &mut moments);
        }
        found.moments =
            goals.iter().cloned().zip(moments).filter_map(|it| Some((it.0, it.1?))).collect();
        found.probability = self.certain_exit(found.probability.take());
        found.steps = found.steps.take().or_else(|| self.diverging(&COUNTER.into()));
        found
    }

    fn work_out(
        &mut self,
        mut open: Vec<Asked>,
        found: &mut OnExit,
        moments: &mut [Option<Quantity>],
    ) {
        let mut results = vec![Poly::one()];
        for result in open.iter().flat_map(|it| &it.results) {
            results.extend((!results.contains(result)).then(|| result.clone()));
        }
        let (small, large) = (Route::Chain(Size::Small), Route::Chain(Size::Large));
        for (route, degree) in
            [(small, u32::MAX), (Route::Martingales, u32::MAX), (large, 1), (large, u32::MAX)]
        {
            let is_due = |asked: &&Asked| asked.results.iter().all(|it| it.degree() <= degree);
            let due = Vec::from_iter(open.iter().filter(is_due).flat_map(|it| &it.results));
            let wanted = Vec::from_iter(results.iter().map(|it| it.is_one() || due.contains(&it)));
            if due.is_empty() {
                continue;
            }
            let Some(mut exact) = self.means(route, &results, &wanted) else { continue };
            // The probability is that of the runs that enter.
            if found.probability.is_none() && !exact.loses_runs && self.endings.get_to_last() {
                found.probability = self.joined(&mut exact, |piece, _| piece.sums[0].clone());
            }
            open.retain(|asked| {
                let places = Vec::from_iter(
                    asked
                        .results
                        .iter()
                        .filter_map(|it| results.iter().position(|other| other == it)),
                );
                let quantity = self.joined(&mut exact, |piece, powers| {
                    given_exit(piece, powers, &asked.formula, &places)
                });
                let slot = asked.goal.map_or(&mut found.steps, |index| &mut moments[index]);
                *slot = quantity;
                slot.is_none()
            });
        }
    }

    /// 1 under the condition that the loops end, unless the `exact` value needs less.
    fn certain_exit(&mut self, exact: Option<Quantity>) -> Option<Quantity> {
        let one = Limit::Finite(Fraction::one());
        if exact.as_ref().is_some_and(|it| it.conditions.is_empty() || it.limit != one) {
            return exact;
        }
        let (ends, mut conditions) = (self.ending(Tail::Certain), Vec::new());
        let is_kept = ends != Formula::FALSE && self.heads().is_some_and(|it| !it.loses_runs());
        let case = &self.runs.case;
        let stated =
            is_kept && exact::require_formula(&mut conditions, case, &case.facts, &ends).is_some();
        stated.then_some(Quantity { limit: one, conditions }).or(exact)
    }

    fn diverging(&mut self, poly: &Poly) -> Option<Quantity> {
        let (starts, is_all) = self.infinite_mean(poly)?;
        let conditions =
            if is_all { Vec::new() } else { self.within(&self.runs.case, &starts[0], Vec::new())? };
        Some(Quantity { limit: Limit::Diverges, conditions })
    }

    /// One formula for all pieces where there is one, and else that of the widest piece, with its conditions.
    fn joined(
        &self,
        exact: &mut Exact,
        value: impl Fn(&Piece, &Powers) -> Option<Sum>,
    ) -> Option<Quantity> {
        let sums = Vec::from_iter(exact.pieces.iter().map(|piece| value(piece, &exact.powers)));
        let known = exact.pieces.iter().zip(&sums).filter_map(|it| Some((it.0, it.1.as_ref()?)));
        let pins = |piece: &Piece| piece.case.pins.len() + piece.facts.solved().len();
        let (widest, sum) = known.min_by_key(|it| (!it.0.enters, pins(it.0)))?;
        let (case, mut proviso) = (&self.runs.case, sum.proviso.clone());
        let agrees = exact.pieces.iter().zip(&sums).filter(|it| !std::ptr::eq(it.0, widest)).all(
            |(piece, other)| {
                other
                    .as_ref()
                    .and_then(|other| {
                        agree(case, &mut exact.powers, &sum.value, piece, other, &mut proviso)
                    })
                    .is_some()
            },
        );
        let Sum { value, proviso: conditions } = match agrees {
            true => Sum { value: sum.value.clone(), proviso },
            false if exact.has_choice => return None,
            false => interpolated(exact, &sums).or_else(|| {
                let proviso = self.within(&widest.case, &widest.facts, sum.proviso.clone())?;
                Some(Sum { value: sum.value.clone(), proviso })
            })?,
        };
        let is_shown = |var: Var| case.is_plain(&var.into()) || Unknown::Power.has(var);
        value.vars().all(is_shown).then_some(())?;
        let limit = match value.vars().any(|var| Unknown::Power.has(var)) {
            true => Limit::Formula(exact.powers.expression(&value)),
            false => Limit::Finite(value),
        };
        Some(Quantity { limit, conditions })
    }

    /// The conditions for being in a piece, and then the `rest`.
    fn within(&self, piece: &Case, facts: &Facts, rest: Proviso) -> Option<Proviso> {
        let (case, mut conditions) = (&self.runs.case, Vec::new());
        let narrowing = piece
            .narrowing()
            .iter()
            .flat_map(Condition::comparisons)
            .map(|it| (it.0.clone(), it.1));
        let own = facts
            .atoms()
            .iter()
            .filter(|it| !piece.facts.has(it))
            .map(|it| (it.0.clone(), exact::relation(it.1)));
        for (poly, relation) in narrowing.chain(own).chain(rest) {
            exact::require(&mut conditions, case, &case.facts, &poly, relation)?;
        }
        Some(conditions)
    }
}

/// The `formula` in the means of the results at these `places`, over the runs that get to the end.
fn given_exit(piece: &Piece, powers: &Powers, formula: &Poly, places: &[usize]) -> Option<Sum> {
    let (arrives, mut proviso) = (piece.sums[0].as_ref()?, Proviso::new());
    let sums: Vec<&Sum> =
        places.iter().map(|place| piece.sums[*place].as_ref()).collect::<Option<_>>()?;
    let facts = powers.with_laws(&piece.facts);
    for (poly, relation) in sums.iter().chain([&arrives]).flat_map(|it| &it.proviso) {
        exact::require(&mut proviso, &piece.case, &facts, poly, *relation)?;
    }
    exact::require_not_zero(&mut proviso, &piece.case, &facts, &arrives.value.numerator())?;
    let value = formula.evaluate(|var| match MomentIdeal::index(var) {
        Some(index) => Some(&sums.get(index)?.value / &arrives.value),
        None => piece.case.fraction(&piece.case.pinned(&var.into())),
    })?;
    Some(Sum { value, proviso })
}

/// Lagrange's formula, where the pieces are a few values of one symbol, as of a flag.
fn interpolated(exact: &Exact, sums: &[Option<Sum>]) -> Option<Sum> {
    let pins = |piece: &Piece| {
        [piece.case.pins.clone(), piece.facts.solved()].into_iter().flatten().collect::<Values>()
    };
    let pins = Vec::from_iter(exact.pieces.iter().map(pins));
    let (symbol, nodes) =
        pins.first().filter(|_| pins.len() <= MOST_NODES)?.keys().find_map(|symbol| {
            let nodes: Vec<Rational> =
                pins.iter().map(|it| it.get(symbol)?.as_constant()).collect::<Option<_>>()?;
            (BTreeSet::from_iter(&nodes).len() == nodes.len())
                .then_some((Poly::from(*symbol), nodes))
        })?;
    let term = |(node, sum): (&Rational, &Option<Sum>)| {
        let others = nodes.iter().filter(|other| *other != node);
        let weight: Poly = others
            .map(|other| (&symbol - Poly::from(other.clone())).scale(&(node - other).inverse()))
            .product();
        let is_plain = |it: &&Sum| {
            it.proviso.is_empty()
                && it.value.denominator().is_constant()
                && !it.value.vars().any(|var| Unknown::Power.has(var))
        };
        Some(&sum.as_ref().filter(is_plain)?.value * Fraction::from(weight))
    };
    Some(Sum {
        value: nodes.iter().zip(sums).map(term).sum::<Option<Fraction>>()?,
        proviso: Vec::new(),
    })
}

/// That `value` is defined on the piece and is its `sum`, under the `proviso`, which may grow.
fn agree(
    case: &Case,
    powers: &mut Powers,
    value: &Fraction,
    piece: &Piece,
    sum: &Sum,
    proviso: &mut Proviso,
) -> Option<()> {
    let solved = piece.facts.solved();
    let mut there = |value: &Fraction| {
        let pinned = powers.substitute(value, &piece.case.pins)?;
        powers.substitute(&pinned, &solved)
    };
    (there(value)? == there(&sum.value)?).then_some(())?;
    let pole = there(&value.denominator().into_owned().into())?;
    let given = Vec::from_iter(proviso.iter().map(|it| (piece.case.pinned(&it.0), it.1)));
    let (facts, mut more) =
        (powers.with_laws(&piece.facts).with(&exact::formula(&given)), Vec::new());
    exact::require_not_zero(&mut more, &piece.case, &facts, &pole.numerator())?;
    for (poly, relation) in more.iter().chain(&sum.proviso) {
        if !facts.implies(&relation.formula(poly.clone())) {
            exact::require(proviso, case, &case.facts, poly, *relation)?;
        }
    }
    Some(())
}
