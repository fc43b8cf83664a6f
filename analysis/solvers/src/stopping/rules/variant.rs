//! How a polynomial changes in one iteration of a loop that has no other in it.

use std::collections::BTreeSet;

use loopinv_algebra::gcd::gcd_of_all;
use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Poly, Rational, Var};

use crate::stopping::system::{Facts, Outcome, System, Target, Transition};

/// A quantity that depends on the state is "bounded away from zero" if it is at least one over this.
const LEAST_INVERSE: i64 = 1 << 40;

pub(in crate::stopping) struct Variant<'s> {
    pub system: &'s System,
    /// The locations of the loop's head.
    pub locations: &'s [usize],
    pub poly: Poly,
    /// The transitions that run the body.
    pub steps: Vec<Step<'s>>,
}

pub(in crate::stopping) struct Step<'s> {
    pub facts: &'s Facts,
    /// The polynomial before the step.
    pub height: Poly,
    /// A run that is discarded may be given any change, and has -1.
    pub changes: Vec<(&'s Outcome, Poly)>,
    /// The mean of the change, and that of its square.
    pub drift: Poly,
    pub square: Poly,
}

impl<'s> Variant<'s> {
    /// The `locations` belong to one head, in a system of [`crate::stopping::system::Detail::Heads`].
    pub fn new(system: &'s System, locations: &'s [usize], poly: Poly) -> Option<Variant<'s>> {
        let mut variant = Variant { system, locations, poly, steps: Vec::new() };
        for &source in locations {
            let height = variant.at(source)?;
            for transition in system.locations[source].transitions.iter() {
                if !variant.is_step(transition) {
                    continue;
                }
                let change = |outcome: &'s Outcome| match outcome.target {
                    Target::At(target) if locations.contains(&target) => {
                        Some((outcome, outcome.value(&variant.at(target)?) - &height))
                    }
                    Target::Lost => Some((outcome, -Poly::one())),
                    Target::At(_) | Target::End => None,
                };
                let changes: Vec<_> =
                    transition.outcomes.iter().map(change).collect::<Option<_>>()?;
                let moment =
                    |k| changes.iter().map(|it| it.0.share(&it.1.pow(k))).sum::<Option<Poly>>();
                let (drift, square) = (moment(1)?, moment(2)?);
                variant.steps.push(Step {
                    facts: &transition.facts,
                    height: height.clone(),
                    changes,
                    drift,
                    square,
                });
            }
        }
        Some(variant)
    }

    /// `None` where it reads a variable that the location does not keep.
    pub fn at(&self, location: usize) -> Option<Poly> {
        let location = &self.system.locations[location];
        let poly = self.poly.substitute(|var| location.known.get(&var));
        (!poly.mentions_any(|var| location.facts.varies(var) && !location.vars.contains(&var)))
            .then_some(poly)
    }

    fn is_step(&self, transition: &Transition) -> bool {
        transition.targets().any(|target| self.locations.contains(&target))
    }

    /// The other transitions of the head, with their locations.
    pub fn exits(&self) -> impl Iterator<Item = (usize, &'s Transition)> {
        self.system.transitions().filter(|it| self.locations.contains(&it.0) && !self.is_step(it.1))
    }

    /// The outcomes that lead to the loop from outside, with their transitions and targets.
    pub fn entries(&self) -> impl Iterator<Item = (&'s Transition, &'s Outcome, usize)> {
        let outside = self.system.transitions().filter(|it| !self.locations.contains(&it.0));
        let outcomes =
            outside.flat_map(|it| it.1.outcomes.iter().map(move |outcome| (it.1, outcome)));
        outcomes.filter_map(|it| {
            Some((it.0, it.1, it.1.location().filter(|to| self.locations.contains(to))?))
        })
    }

    pub fn is_bounded_below(&self) -> bool {
        self.steps.iter().all(|step| step.facts.is_bounded_above(&-&step.height))
    }

    /// Whether every moment of the change is bounded by a function of the symbols.
    pub fn has_bounded_steps(&self) -> bool {
        self.steps
            .iter()
            .all(|step| step.changes.iter().all(|it| has_bounded_moments(step.facts, it.0, &it.1)))
    }

    /// Whether the state affects no probability and no law of a draw. The changes are then polynomials of bounded
    /// degree in draws of fixed laws, and on that space of finite dimension all norms are equivalent.
    pub fn has_fixed_laws(&self) -> bool {
        self.steps.iter().all(|step| step.changes.iter().all(|it| has_fixed_law(step.facts, it.0)))
    }

    /// The condition on the symbols under which `premise` gives a true one for every step.
    pub fn throughout(&self, premise: impl Fn(&Step) -> Formula) -> Formula {
        let mut parts = Vec::new();
        for step in &self.steps {
            let part = premise(step);
            if part == Formula::FALSE {
                return part;
            }
            if !parts.contains(&part) {
                parts.push(part);
            }
        }
        Formula::all(parts)
    }

    /// The variables whose values at the head the steps depend on.
    pub fn inputs(&self) -> BTreeSet<Var> {
        let locations = self.locations.iter().map(|it| &self.system.locations[*it]);
        locations.flat_map(|it| it.vars.iter().copied()).collect()
    }
}

pub(super) fn has_bounded_moments(facts: &Facts, outcome: &Outcome, value: &Poly) -> bool {
    let inputs = outcome.inputs(value);
    inputs.iter().all(|var| facts.confines(*var))
        || inputs == value.vars() && facts.is_bounded(value)
}

/// Whether the mean of `value` over an outcome of the start exists, if only as +∞. An unknown that follows a draw may
/// have any law, so a bound that holds for each of its values does not show that.
pub(in crate::stopping) fn has_mean(start: &Facts, outcome: &Outcome, value: &Poly) -> bool {
    has_bounded_moments(start, outcome, value)
        || start.with(&outcome.support()).is_bounded_above(&-value)
}

pub(super) fn has_fixed_law(facts: &Facts, outcome: &Outcome) -> bool {
    let draws = outcome.draws.iter().flat_map(|it| outcome.inputs(&it.0.into()));
    facts.is_fixed(&outcome.chance) && !draws.into_iter().any(|var| facts.varies(var))
}

/// A condition on the symbols under which `poly` stays above some positive function of them.
pub(in crate::stopping) fn uniformly_positive(facts: &Facts, poly: &Poly) -> Formula {
    signed(facts, poly, Sign::Positive, &least_margin())
}

pub(super) fn least_margin() -> Poly {
    Rational::ratio(1, LEAST_INVERSE).into()
}

/// A condition on the symbols under which `poly` is never negative.
pub(super) fn not_negative(facts: &Facts, poly: &Poly) -> Formula {
    signed(facts, poly, Sign::NotNegative, &Poly::zero())
}

/// Takes `poly` as a factor in the symbols times one in the state, which has to be `margin` away from zero.
fn signed(facts: &Facts, poly: &Poly, sign: Sign, margin: &Poly) -> Formula {
    let on_symbols = |poly: Poly| match Formula::atom(poly, sign) {
        atom if facts.implies(&atom) => Formula::TRUE,
        atom if facts.admits(&atom) => atom,
        _ => Formula::FALSE,
    };
    if facts.is_fixed(poly) {
        return on_symbols(poly.clone());
    }
    let factor = gcd_of_all(poly.split(|var| facts.varies(var)).into_values());
    let Some(moving) = poly.divide(&factor) else { return Formula::FALSE };
    let direction = [Poly::one(), -Poly::one()]
        .into_iter()
        .find(|direction| facts.holds(&(direction * &moving - margin), Sign::NotNegative));
    direction.map_or(Formula::FALSE, |direction| on_symbols(direction * factor))
}
