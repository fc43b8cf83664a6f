//! Guesses at the size of a chain, from the plainest system. They only decide what is worth trying.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use loopinv_algebra::inequalities::Sign;
use loopinv_algebra::{Field, Poly, Rational, Var};

use crate::stopping::system::{Interval, System, Target};

/// The states may fill only one in so many places of the box around them.
const SPARSENESS: i64 = 30;

/// Whether the variables that tests read lie on a bounded lattice, in a box that `most` states may fill.
pub(in crate::stopping) fn may_fit(system: &System, most: usize) -> bool {
    let most = Rational::from(most as i64);
    system.locations.iter().enumerate().all(|(index, location)| {
        let mut widths = BTreeMap::new();
        for transition in location.transitions.iter().filter(|it| it.targets().next().is_some()) {
            for &var in location.vars.iter().filter(|var| system.control.contains(var)) {
                let repeats =
                    transition.outcomes.iter().filter(|it| it.target == Target::At(index));
                let steps: Option<Vec<Rational>> = repeats
                    .map(|it| (it.value(&var.into()) - Poly::from(var)).as_constant())
                    .collect();
                let unit =
                    steps.map(|it| it.iter().fold(Rational::zero(), |unit, step| unit.gcd(step)));
                let is_on_lattice = unit.is_some() || transition.facts.is_integer(var);
                if !is_on_lattice || !transition.facts.confines(var) {
                    return false;
                }
                if let Interval { low: Some(low), high: Some(high) } =
                    transition.facts.range(&var.into())
                {
                    let width = (high - low)
                        / unit.filter(|it| !it.is_zero()).unwrap_or_else(Rational::one)
                        + Rational::one();
                    let widest: &mut Rational = widths.entry(var).or_default();
                    *widest = width.max(widest.clone());
                }
            }
        }
        widths.values().all(|width| *width <= most)
            && widths.into_values().product::<Rational>() <= &most * Rational::from(SPARSENESS)
    })
}

/// Whether some outcome can be repeated for ever, and moves a variable that tests read and that also comes back. The
/// states are then most likely infinite.
pub(in crate::stopping) fn wanders(system: &System) -> bool {
    system.transitions().any(|(source, transition)| {
        let mut repeated = transition.outcomes.iter().filter(|it| it.target == Target::At(source));
        repeated.any(|outcome| {
            let change = |poly: &Poly| outcome.value(poly) - poly;
            let goes_on = |(poly, sign): &(Poly, Sign)| {
                let sign = if *sign == Sign::Zero { Sign::Zero } else { Sign::NotNegative };
                transition.facts.evident(&change(poly), sign) == Some(true)
            };
            let comes_back = |var: &Var| {
                let signs = transition
                    .outcomes
                    .iter()
                    .filter_map(|it| it.values.get(var))
                    .map(|it| it - Poly::from(*var));
                let signs = Vec::from_iter(signs.map(|it| it.leading().map(|term| term.1.sign())));
                signs.contains(&Some(Ordering::Less))
                    && signs.contains(&Some(Ordering::Greater))
                    && !change(&(*var).into()).is_zero()
            };
            transition.facts.atoms().iter().all(goes_on) && system.control.iter().any(comes_back)
        })
    })
}
