//! Exact means in the symbols, from martingales that equal the result at the end.
//!
//! At each location the martingale is a combination of monomials, and of monomials times λᶻ for a counter z. The bases
//! λ are the roots of the counter's characteristic polynomial. That the mean does not change in any transition is a
//! linear system in the coefficients. For
//!
//! ```text
//! while 0 < x < b:
//!     x = x + 1 {2/3} x - 1
//! ```
//!
//! the root is 1/2, and `b*(1 - (1/2)**x)/(1 - (1/2)**b)` is a martingale that equals `x` at both ends. Its first value
//! is the mean of `x` on exit, provided that [`Stopping`] admits each of its terms.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::factor::factor;
use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::linear::{Span, Vector};
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Var};
use loopinv_ir::program::Relation;
use rustc_hash::FxHashMap;

use super::exact::{self, Exact, Piece, Proviso, Sum};
use super::powers::Powers;
use super::rules::optional_stopping::Stopping;
use super::system::{Case, START, System, Target, Transition, Unknown};
use crate::facts::StoppingProof;
use crate::terms::Values;
use crate::transformers::columns::numbered;

const MOST_TERMS: usize = 600;
const MOST_OBSERVED: usize = 40;

/// The monomial at a location, times the power of the root with this number.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Term {
    location: usize,
    monomial: Monomial,
    root: Option<usize>,
}

/// That one transition keeps the mean.
struct Equation<'s> {
    source: usize,
    transition: &'s Transition,
    /// The equations that hold throughout it.
    pins: Values,
}

/// A function of the state: each monomial, and each root with the moving part of its exponent, has its coefficient.
type Function = BTreeMap<(Monomial, Option<(usize, Poly)>), Fraction>;
type Martingale = Vec<(Term, Fraction)>;

struct Search<'s, 'p> {
    system: &'s System,
    case: &'s Case<'p>,
    roots: Vec<(Fraction, Var)>,
    powers: Powers,
}

/// Of the results with which the system was made, those that are `wanted`. The premises of `stopping` hold where the
/// symbols meet `condition`.
pub(super) fn means<'p>(
    system: &System,
    case: &Case<'p>,
    stopping: &Stopping,
    condition: &Formula,
    wanted: &[bool],
) -> Option<Exact<'p>> {
    let later = system.transitions().filter(|it| it.0 != START);
    let equations = later.map(|(source, transition)| Equation {
        source,
        transition,
        pins: transition.facts.solved(),
    });
    // One that holds only for special symbols, as where both ends are adjacent, is checked afterwards.
    let (general, special): (Vec<_>, Vec<_>) =
        equations.partition(|it| it.pins.keys().all(|var| it.transition.facts.varies(*var)));
    let mut search = Search { system, case, roots: Vec::new(), powers: Powers::default() };
    let asked = (0..wanted.len()).filter(|it| wanted[*it] && stopping.is_integrable(*it));
    let mut found = search.solve(&general, stopping, asked.collect())?;
    found.retain(|result, martingale| {
        special.iter().all(|it| search.satisfies(it, *result, martingale) == Some(true))
    });
    (!found.is_empty()).then_some(())?;
    let mut piece = |start: &Transition| {
        let sum = |result| search.first_value(start, result, found.get(&result)?, condition);
        Piece::new(case, start, (0..wanted.len()).map(sum).collect())
    };
    let pieces = system.starts().map(&mut piece).collect();
    let (has_choice, loses_runs) = (system.has_choice, system.loses_runs());
    Some(Exact {
        pieces,
        powers: search.powers,
        proof: StoppingProof::Martingale,
        has_choice,
        loses_runs,
    })
}

impl Search<'_, '_> {
    /// Takes in terms of rising degree until each result has a martingale, or none is likely.
    fn solve(
        &mut self,
        equations: &[Equation],
        stopping: &Stopping,
        mut open: Vec<usize>,
    ) -> Option<BTreeMap<usize, Martingale>> {
        let (mut span, mut columns) = (Span::default(), FxHashMap::default());
        let mut vector = |functions: Vec<Function>| -> Vector<Fraction> {
            let entries = functions
                .into_iter()
                .enumerate()
                .flat_map(|(index, it)| it.into_iter().map(move |it| ((index, it.0), it.1)));
            numbered(&mut columns, entries)
        };
        let (mut wanted, mut observed) = (BTreeMap::new(), BTreeMap::new());
        open.retain(|&result| {
            let ends: Option<Vec<Function>> =
                equations.iter().map(|it| self.at_end(it, result)).collect();
            wanted.extend(ends.map(|it| (result, vector(it).scale(&Fraction::from_integer(-1)))));
            observed.extend(self.observed(result).map(|it| (result, it)));
            wanted.contains_key(&result) && observed.contains_key(&result)
        });
        let (mut members, mut tried, mut found) = (Vec::new(), BTreeSet::new(), BTreeMap::new());
        // The time of a walk with no drift is quadratic in its place, so polynomials go twice as far as powers.
        for (degree, has_roots) in [
            (0, false),
            (1, false),
            (2, false),
            (0, true),
            (1, true),
            (4, false),
            (2, true),
            (6, false),
            (8, false),
        ] {
            // Where not even a mean is found, higher moments are unlikely to be.
            let varies = |martingale: &Martingale| {
                martingale.iter().any(|it| !it.0.monomial.is_one() || it.0.root.is_some())
            };
            if degree > 2 && !found.values().any(varies) {
                break;
            }
            if (degree, has_roots) == (0, true) && !open.is_empty() {
                self.find_roots(equations);
            }
            let is_likely =
                |result: &&usize| degree <= observed[*result].1 * if has_roots { 1 } else { 2 };
            let monomials: BTreeSet<&Monomial> =
                open.iter().filter(is_likely).flat_map(|it| &observed[it].0).collect();
            for term in self.terms(stopping, &monomials, degree, has_roots) {
                if tried.len() < MOST_TERMS && tried.insert(term.clone()) {
                    let change: Option<Vec<Function>> =
                        equations.iter().map(|it| self.change(it, &term)).collect();
                    if change.is_some_and(|it| span.insert(&vector(it)).is_none()) {
                        members.push(term);
                    }
                }
            }
            open.retain(|result| {
                let Some(factors) = span.express(&wanted[result]) else { return true };
                found.insert(
                    *result,
                    factors.entries().map(|it| (members[it.0].clone(), it.1.clone())).collect(),
                );
                false
            });
        }
        Some(found)
    }

    /// The monomials, in variables that no test reads, that the result is made from at any time. And its degree.
    fn observed(&self, result: usize) -> Option<(BTreeSet<Monomial>, u32)> {
        let facts = &self.system.locations[START].facts;
        let is_observed = |var: Var| {
            facts.varies(var) && !self.system.control.contains(&var) && !Unknown::Draw.has(var)
        };
        let (mut found, mut pending) =
            (BTreeSet::from([Monomial::one()]), vec![Monomial::from(Unknown::Result.var(result))]);
        let mut degree = 1;
        while let Some(monomial) = pending.pop() {
            for outcome in self
                .system
                .outcomes()
                .filter(|it| monomial.vars().all(|var| it.values.contains_key(&var)))
            {
                let before = outcome.share(&outcome.value(&monomial.clone().into()))?;
                // A sum over the iterations has one degree more than its terms.
                let added = &before - &outcome.chance * Poly::from(monomial.clone());
                degree = degree.max(
                    added.degree_where(|var| facts.varies(var))
                        + u32::from(outcome.target != Target::End),
                );
                pending.extend(
                    before.split(is_observed).into_keys().filter(|it| found.insert(it.clone())),
                );
            }
            (found.len() <= MOST_OBSERVED).then_some(())?;
        }
        Some((found, degree))
    }

    fn terms(
        &self,
        stopping: &Stopping,
        observed: &BTreeSet<&Monomial>,
        degree: u32,
        has_roots: bool,
    ) -> Vec<Term> {
        let roots = if has_roots { (0..self.roots.len()).map(Some).collect() } else { vec![None] };
        let mut terms = Vec::new();
        for (index, location) in self.system.locations.iter().enumerate().filter(|it| it.0 != START)
        {
            let control = Vec::from_iter(
                location.vars.iter().copied().filter(|var| self.system.control.contains(var)),
            );
            let is_local = |it: &&&Monomial| {
                it.degree() <= degree && it.vars().all(|var| location.vars.contains(&var))
            };
            for (observed, &root) in observed
                .iter()
                .filter(is_local)
                .flat_map(|it| roots.iter().map(move |root| (*it, root)))
            {
                let power = root.map(|it| (&self.roots[it].0, self.roots[it].1));
                let factors = [Monomial::one()]
                    .into_iter()
                    .chain(Monomial::up_to_degree(&control, degree - observed.degree()));
                let admitted = factors.map(|it| &it * observed).filter(|monomial| {
                    power.is_none_or(|it| location.vars.contains(&it.1))
                        && stopping.admits(location, monomial, power)
                });
                terms.extend(admitted.map(|monomial| Term { location: index, monomial, root }));
            }
        }
        terms.sort_by_key(|term| term.monomial.degree());
        terms
    }

    /// The λ for which some cₗ·λᶻ is a martingale away from the bounds of a counter z, leaving resets aside.
    fn find_roots(&mut self, equations: &[Equation]) {
        let lambda = Unknown::Result.var(0);
        for cycle in self.system.cycles(|_, _| true) {
            let first = &self.system.locations[cycle[0]];
            for &counter in first
                .vars
                .iter()
                .filter(|var| self.system.control.contains(var) && first.facts.is_integer(**var))
            {
                let row = |&source: &usize| {
                    let mut row = Vec::from_iter(
                        cycle.iter().map(|it| Fraction::from_integer(i64::from(*it == source))),
                    );
                    let inner = equations
                        .iter()
                        .filter(|it| it.source == source)
                        .min_by_key(|it| it.pins.len());
                    for outcome in inner.iter().flat_map(|it| &it.transition.outcomes) {
                        let place = cycle.iter().position(|it| outcome.target == Target::At(*it));
                        let shift = outcome
                            .values
                            .get(&counter)
                            .and_then(|it| (it - Poly::from(counter)).as_constant());
                        if let Some((place, shift)) = place.zip(shift) {
                            first.facts.is_fixed(&outcome.chance).then_some(())?;
                            let power = Fraction::from(lambda)
                                .pow(shift.to_i64().filter(|it| it.abs() <= 8)?.unsigned_abs());
                            let power = if shift.is_negative() { power.inverse() } else { power };
                            row[place] -= self.case.fraction(&outcome.chance)? * power;
                        }
                    }
                    Some(row)
                };
                let Some(matrix) = cycle.iter().map(row).collect() else { continue };
                for (factor, _) in factor(&determinant(matrix).numerator()).1 {
                    if let [constant, slope] = &factor.coefficients_in(lambda)[..] {
                        let root = (Fraction::new(-constant, slope.clone()), counter);
                        let is_new =
                            !root.0.is_zero() && !root.0.is_one() && !self.roots.contains(&root);
                        self.roots.extend(is_new.then_some(root));
                    }
                }
            }
        }
    }

    /// The mean change of a term.
    fn change(&mut self, equation: &Equation, term: &Term) -> Option<Function> {
        let (mut sum, monomial) = (Function::new(), Poly::from(term.monomial.clone()));
        let power = term.root.map(|root| (root, Poly::from(self.roots[root].1)));
        for outcome in
            equation.transition.outcomes.iter().filter(|it| it.target == Target::At(term.location))
        {
            let power = power.as_ref().map(|it| (it.0, outcome.value(&it.1)));
            self.add(&mut sum, equation, &outcome.share(&outcome.value(&monomial))?, power)?;
        }
        if equation.source == term.location {
            self.add(&mut sum, equation, &-monomial, power)?;
        }
        Some(sum)
    }

    fn at_end(&mut self, equation: &Equation, result: usize) -> Option<Function> {
        let mut sum = Function::new();
        for outcome in equation.transition.outcomes.iter().filter(|it| it.target == Target::End) {
            self.add(
                &mut sum,
                equation,
                &outcome.share(&outcome.values[&Unknown::Result.var(result)])?,
                None,
            )?;
        }
        Some(sum)
    }

    fn add(
        &mut self,
        sum: &mut Function,
        equation: &Equation,
        poly: &Poly,
        power: Option<(usize, Poly)>,
    ) -> Option<()> {
        let (facts, pin) =
            (&equation.transition.facts, |it: &Poly| it.substitute(|var| equation.pins.get(&var)));
        let (mut scale, mut moving) = (Fraction::one(), None);
        if let Some((root, exponent)) = power {
            let (exponent, base) =
                (pin(&exponent), self.powers.substitute(&self.roots[root].0, &equation.pins)?);
            let part = facts.moving_part(&exponent);
            (facts.is_integer_valued(&exponent)
                && !part.mentions_any(|var| Unknown::Draw.has(var)))
            .then_some(())?;
            scale = self.powers.power(&base, &(exponent - &part))?;
            moving = (!part.is_zero()).then_some((root, part));
        }
        for (monomial, factor) in pin(poly).split(|var| facts.varies(var)) {
            let factor = self.powers.substitute(&self.case.fraction(&factor)?, &equation.pins)?;
            *sum.entry((monomial, moving.clone())).or_insert_with(Fraction::zero) +=
                factor * &scale;
        }
        Some(())
    }

    /// The martingale's mean after the transition, less its value before.
    fn residue(
        &mut self,
        equation: &Equation,
        result: usize,
        martingale: &[(Term, Fraction)],
    ) -> Option<Function> {
        let mut sum = self.at_end(equation, result)?;
        for (term, factor) in martingale {
            let factor = self.powers.substitute(factor, &equation.pins)?;
            for (key, value) in self.change(equation, term)? {
                *sum.entry(key).or_insert_with(Fraction::zero) += value * &factor;
            }
        }
        sum.retain(|_, value| !value.is_zero());
        Some(sum)
    }

    fn satisfies(
        &mut self,
        equation: &Equation,
        result: usize,
        martingale: &[(Term, Fraction)],
    ) -> Option<bool> {
        // Symbols at which a coefficient has a pole are ruled out by the proviso.
        let has_pole = martingale.iter().any(|it| {
            self.powers
                .substitute(&it.1.denominator().into_owned().into(), &equation.pins)
                .is_some_and(|it| it.is_zero())
        });
        Some(has_pole || self.residue(equation, result, martingale)?.is_empty())
    }

    fn first_value(
        &mut self,
        start: &Transition,
        result: usize,
        martingale: &[(Term, Fraction)],
        condition: &Formula,
    ) -> Option<Sum> {
        let (case, enters) = (self.case, start.targets().next().is_some());
        let martingale = if enters { martingale } else { &[] };
        let mut sum = self.residue(
            &Equation { source: START, transition: start, pins: Values::new() },
            result,
            martingale,
        )?;
        let value = sum.remove(&(Monomial::one(), None)).unwrap_or_else(Fraction::zero);
        sum.is_empty().then_some(())?;
        let (facts, mut proviso) = (self.powers.with_laws(&start.facts), Proviso::new());
        if enters {
            exact::require_formula(&mut proviso, case, &facts, condition)?;
        }
        exact::require_divisors(&mut proviso, case, &facts, self.system)?;
        let roots: BTreeSet<usize> = martingale.iter().filter_map(|it| it.0.root).collect();
        for base in
            roots.into_iter().map(|it| &self.roots[it].0).filter(|it| it.as_number().is_none())
        {
            let (top, bottom) = (base.numerator(), base.denominator());
            exact::require_not_zero(&mut proviso, case, &facts, &(&*top * &*bottom))?;
            exact::require(&mut proviso, case, &facts, &(&*top - &*bottom), Relation::NotEqual)?;
        }
        let poles: BTreeSet<Poly> =
            martingale.iter().map(|it| it.1.denominator().into_owned()).collect();
        poles
            .iter()
            .try_for_each(|pole| exact::require_not_zero(&mut proviso, case, &facts, pole))?;
        Some(Sum { value, proviso })
    }
}

/// Up to its sign.
fn determinant(mut rows: Vec<Vec<Fraction>>) -> Fraction {
    let mut product = Fraction::one();
    for column in 0..rows.len() {
        let Some(place) = rows.iter().position(|row| !row[column].is_zero()) else {
            return Fraction::one();
        };
        let pivot = rows.swap_remove(place);
        for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
            let factor = &row[column] / &pivot[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= &factor * above);
        }
        product *= &pivot[column];
    }
    product
}
