//! Plays the runs of a system whose symbols all have values, with their exact probabilities.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use rustc_hash::FxHashMap;

use super::system::{Outcome, START, System, Target, Unknown};

/// A location, and the values of its variables.
pub(super) type State = (usize, Vec<Rational>);

/// The runs after some number of steps. Those that a draw or an unknown value has touched are not followed.
pub(super) struct Unrolling<'s> {
    system: &'s System,
    pub states: FxHashMap<State, Rational>,
    /// The probability of having got to the end, and what those runs add to the mean of the first result.
    pub arrived: Rational,
    pub sum: Rational,
}

impl<'s> Unrolling<'s> {
    /// Free choices must be fixed, so that one transition applies to a state.
    pub fn new(system: &'s System) -> Unrolling<'s> {
        let states = [((START, Vec::new()), Rational::one())].into_iter().collect();
        Unrolling { system, states, arrived: Rational::zero(), sum: Rational::zero() }
    }

    pub fn value(&self, (location, values): &State, poly: &Poly) -> Option<Rational> {
        let vars = &self.system.locations[*location].vars;
        poly.evaluate(|var: Var| Some(values[vars.iter().position(|it| *it == var)?].clone()))
    }

    pub fn step(&mut self) {
        for (state, mass) in std::mem::take(&mut self.states) {
            budget::spend(20);
            let transitions = &self.system.locations[state.0].transitions;
            let mut possible = transitions.iter().filter(|transition| {
                transition.facts.atoms().iter().all(|(poly, sign)| {
                    self.value(&state, poly)
                        .is_none_or(|it| Formula::atom(it.into(), *sign) == Formula::TRUE)
                })
            });
            // The transitions cover all states, so the only one that is left applies.
            if let (Some(transition), None) = (possible.next(), possible.next()) {
                transition
                    .outcomes
                    .iter()
                    .for_each(|outcome| _ = self.follow(&state, &mass, outcome));
            }
        }
    }

    fn follow(&mut self, state: &State, mass: &Rational, outcome: &Outcome) -> Option<()> {
        let chance =
            self.value(state, &outcome.share(&Poly::one())?).filter(Rational::is_positive)? * mass;
        match outcome.target {
            Target::At(target) => {
                let values = outcome
                    .values
                    .values()
                    .map(|it| self.value(state, it))
                    .collect::<Option<_>>()?;
                *self.states.entry((target, values)).or_default() += chance;
            }
            Target::End => {
                if let Some(result) = outcome.values.get(&Unknown::Result.var(0)) {
                    self.sum += self.value(state, &outcome.share(result)?)? * mass;
                }
                self.arrived += chance;
            }
            Target::Lost => {}
        }
        Some(())
    }
}
