//! Lexicographic ranking supermartingales (Agrawal, Chatterjee and Novotný 2018).
//!
//! Premises of one round: a function of the state is not negative at *any* of the locations; no transition that is
//! left raises it on average; and some lower it by at least 1. Those are then taken only finitely often, with
//! probability 1, and the next round need not look at them. In nested loops the outer counter goes first, and the
//! inner loops are left.
//!
//! A function that may be negative on the transitions that it does not rank proves nothing.

use std::collections::BTreeSet;

use loopinv_algebra::linear_program::{Affine, Template};

use super::templates::Templates;
use crate::stopping::system::{Case, System};

/// Transitions, by their location and their place in it.
pub(in crate::stopping) type Ranked = BTreeSet<(usize, usize)>;

/// Transitions of the strongly connected `locations` that a run which stays there, and takes none of the `ranked`
/// ones, takes only finitely often. `None` if there are none.
pub(in crate::stopping) fn round(
    system: &System,
    case: &Case,
    locations: &[usize],
    ranked: &Ranked,
) -> Option<Ranked> {
    let mut templates = Templates::new(system, case, locations, 1, |_| true);
    let mut falls = Vec::new();
    for &index in locations {
        let (location, own) = (&system.locations[index], templates.at[index].clone());
        templates.require_not_negative(&own, &location.facts);
        for (place, transition) in location.transitions.iter().enumerate() {
            if !ranked.contains(&(index, place))
                && transition.targets().any(|it| locations.contains(&it))
            {
                let fall = templates.program.unknown_not_negative();
                templates.program.require_not_negative(Affine::from(1) - &fall);
                let after = templates.after(transition, |_| Template::default())?;
                templates
                    .require_not_negative(&(own.clone() - after - fall.clone()), &transition.facts);
                falls.push(((index, place), fall));
            }
        }
    }
    let total: Affine = falls.iter().map(|it| it.1.clone()).sum();
    let solution = templates.program.solve_minimizing(&[-total])?;
    let found: Ranked =
        falls.iter().filter(|it| solution.value(&it.1).is_positive()).map(|it| it.0).collect();
    (!found.is_empty()).then_some(found)
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::with_loop;

    fn ranks(text: &str) -> bool {
        with_loop(text, |system, case, locations| {
            super::round(system, case, locations, &super::Ranked::new()).is_some()
        })
    }

    #[test]
    fn the_outer_counter_goes_first() {
        assert!(ranks(
            "x = 3; while x > 0:; x -= 1; y = 1; while y > 0:; y = y + 1 {1/2} y - 1; end; end"
        ));
    }

    /// Neither loop takes any transition only finitely often.
    #[test]
    fn each_premise_is_needed() {
        // The inner loop takes `x` below any bound, and it is only set back on average.
        assert!(!ranks(
            "x, k = 1, 2; while x > 0:; k, y = 2*k, 1; x -= 1; while y > 0:; y = 0; x = x - 2*k + 2 {1/k} x + 2; end; end"
        ));
        // The inner loop raises `x`.
        assert!(!ranks(
            "x = 3; while x > 0:; x, y = x - 1, 1; while y > 0:; x, y = x + 1, Bernoulli(1/2); end; end"
        ));
    }
}
