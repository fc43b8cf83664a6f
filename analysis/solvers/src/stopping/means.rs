//! Tries the exact methods for the means at the end, the quickest first.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Poly, Var};

use super::analysis::{Analysis, Size};
use super::endings::Stage;
use super::exact::Exact;
use super::rules::Tail;
use super::rules::optional_stopping::{Reason, Stopping};
use super::rules::variant::{Variant, uniformly_positive};
use super::system::{Detail, START, System, Target};
use super::{chain, martingale};
use crate::schedule;

/// A larger chain gets higher moments only where they are asked for.
const MOST_STATES_UNASKED: usize = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    Chain(Size),
    Martingales,
}

impl<'a> Analysis<'a> {
    /// Of those `results` that are `wanted`.
    pub fn means(&mut self, route: Route, results: &[Poly], wanted: &[bool]) -> Option<Exact<'a>> {
        if let Route::Chain(size) = route {
            let chains = self.chains(results, size)?;
            let is_higher = results.iter().zip(wanted).any(|it| *it.1 && it.0.degree() > 1);
            if is_higher && !self.is_thorough && chain::states(&chains) > MOST_STATES_UNASKED {
                return None;
            }
            let effort = if is_higher && !self.is_thorough {
                schedule::HIGHER_MOMENTS
            } else {
                schedule::CHAIN_MEANS
            };
            return effort.attempt(|| chain::means(&chains, results, wanted))?;
        }
        let system =
            self.system(results, Detail::Phases).or_else(|| self.system(results, Detail::Heads))?;
        let (reason, condition) = self.reason_to_stop(&system)?;
        let stopping = Stopping::given(&system, reason, &condition);
        schedule::STOPPED_MARTINGALES.attempt(|| {
            martingale::means(&system, &self.runs.case, &stopping, &condition, wanted)
        })?
    }

    /// With the condition on the symbols under which it is proved.
    fn reason_to_stop(&mut self, system: &System) -> Option<(Reason, Formula)> {
        let mut later =
            system.transitions().filter(|it| it.0 != START).flat_map(|it| &it.1.outcomes);
        if later.all(|outcome| outcome.target != Target::End) {
            return Some((Reason::NoEnd, Formula::TRUE));
        }
        self.find_endings(Stage::Phases);
        let proved = [(Tail::Light, Reason::LightTail), (Tail::Certain, Reason::CertainEnd)]
            .into_iter()
            .map(|(tail, reason)| (reason, self.ending(tail)))
            .find(|it| it.1 != Formula::FALSE);
        proved.or_else(|| {
            self.escaping_counter().map(|(var, sign)| (Reason::Escape(var, sign), Formula::TRUE))
        })
    }

    /// A variable of the only loop that drifts away with bounded steps. By Azuma's inequality it keeps up with half its
    /// drift, but for an exponentially small chance.
    fn escaping_counter(&mut self) -> Option<(Var, i64)> {
        let [site] = Vec::from_iter(self.endings.loops())[..] else { return None };
        let system = self.heads()?;
        let locations = self.locations(&system, site);
        let mut counters = system.locations[*locations.first()?]
            .vars
            .iter()
            .flat_map(|var| [(*var, 1), (*var, -1)]);
        counters.find(|(var, sign)| {
            Variant::new(&system, &locations, Poly::from(*var).scale(&(*sign).into())).is_some_and(
                |variant| {
                    variant
                        .steps
                        .iter()
                        .flat_map(|step| &step.changes)
                        .all(|change| change.1.is_constant())
                        && variant.throughout(|step| uniformly_positive(step.facts, &step.drift))
                            == Formula::TRUE
                        && variant.exits().all(|exit| exit.1.targets().next().is_none())
                        && variant.entries().all(|(start, outcome, _)| {
                            start.facts.is_fixed(&outcome.value(&(*var).into()))
                        })
                },
            )
        })
    }
}
