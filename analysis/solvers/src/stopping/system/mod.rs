//! A program as a probabilistic transition system, which is what all the methods read.
//!
//! A *location* is a loop's head, perhaps with the values of some variables. A *transition* leads from a part of its
//! states, given by *facts*, to several *outcomes*, each with a probability and polynomial values. Where free choices
//! are made, transitions overlap. In
//!
//! ```text
//! while h > 0:
//!     h = h + 1 {1/4} h - 1
//! ```
//!
//! the head has one transition for `h >= 1`, with two outcomes that lead back, and one for `h == 0` that ends.
//!
//! Every step of a valid run is described by some transition, so what is proved of all transitions holds of all runs.

mod case;
mod draws;
mod events;
mod facts;
mod graph;
mod interval;
mod invariants;
mod locations;
mod step;
mod unknowns;

use std::collections::BTreeSet;
use std::rc::Rc;

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::Ranges;
use loopinv_ir::program::{Condition, Site};

pub(crate) use case::Case;
pub(crate) use facts::{Facts, vars_of};
pub(crate) use interval::Interval;
pub(crate) use step::Failure;
pub(crate) use unknowns::Unknown;

use crate::terms::Values;
use draws::Draws;

/// The location before the first statement.
pub(crate) const START: usize = 0;

/// Which runs a system describes: those that leave the loop at `site`, or get to the mark there.
#[derive(Clone)]
pub(crate) struct Runs<'a> {
    pub case: Case<'a>,
    pub ranges: &'a Ranges,
    pub site: Site,
    /// What is known to hold at the loop's head.
    pub known: &'a [Condition],
    /// Whether they start at the loop, from any state that may enter it. Such runs need not be real.
    pub is_from_entry: bool,
    pub scheduler: Scheduler,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scheduler {
    Any,
    /// Each free choice takes the option with this number, or its last. A free value is this number.
    Always(usize),
}

/// How much of the state goes into the locations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Only what no loop changes. A run comes to the head once more to leave.
    Heads,
    /// The variables with few values, and how the guard and some tests come out.
    Phases,
    /// Also the first values of counters that are set back.
    Windows,
    /// All that tests read, so that it is a Markov chain with at most so many states.
    States(usize),
}

pub(crate) struct System {
    pub locations: Vec<Location>,
    /// Whether a scheduler or an opaque value has a say.
    pub has_choice: bool,
    /// The variables of the [`Unknown::Entry`] symbols.
    pub entered: Vec<Var>,
    /// What tests and probabilities depend on.
    pub control: BTreeSet<Var>,
    /// The symbols that the statements and the results read.
    pub symbols: BTreeSet<Var>,
}

pub(crate) struct Location {
    pub head: Option<Site>,
    /// The variables that have one value here. The states of a chain do not keep them.
    pub known: Values,
    /// The others that still matter.
    pub vars: Vec<Var>,
    pub facts: Facts,
    pub transitions: Vec<Transition>,
}

pub(crate) struct Transition {
    /// Those of the location among them.
    pub facts: Facts,
    pub outcomes: Vec<Outcome>,
}

#[derive(Clone)]
pub(crate) struct Outcome {
    pub chance: Poly,
    pub draws: Draws,
    pub target: Target,
    /// Of the target's variables or, at the end, of the results.
    pub values: Rc<Values>,
    /// Whether it completes an iteration of the loop in question.
    pub counts: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    At(usize),
    End,
    /// The run is discarded, or passes by.
    Lost,
}

impl Runs<'_> {
    /// With the values of `results` at the end.
    pub fn system(&self, results: &[Poly], detail: Detail) -> Result<System, Failure> {
        locations::build(self, results, detail)
    }

    /// The variables and symbols that tests and probabilities depend on.
    pub fn control(&self, results: &[Poly]) -> BTreeSet<Var> {
        locations::control(self, results).unwrap_or_default()
    }
}

impl System {
    /// With their locations.
    pub fn transitions(&self) -> impl Iterator<Item = (usize, &Transition)> {
        let locations = self.locations.iter().enumerate();
        locations.flat_map(|(index, it)| it.transitions.iter().map(move |it| (index, it)))
    }

    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.transitions().flat_map(|it| &it.1.outcomes)
    }

    /// Those of the start with which some run gets anywhere.
    pub fn starts(&self) -> impl Iterator<Item = &Transition> {
        let starts = self.locations[START].transitions.iter();
        starts.filter(|it| it.outcomes.iter().any(|outcome| outcome.target != Target::Lost))
    }

    /// Whether some runs may be lost while others, with the same symbols, are not.
    pub fn loses_runs(&self) -> bool {
        let later = self.transitions().filter(|it| it.0 != START).map(|it| it.1);
        self.starts().chain(later).flat_map(|it| &it.outcomes).any(|it| it.target == Target::Lost)
    }

    /// Whether all that is known of the states is linear.
    pub fn is_linear(&self) -> bool {
        self.transitions().all(|(_, it)| {
            it.facts.atoms().iter().all(|atom| it.facts.moving_part(&atom.0).degree() <= 1)
        })
    }

    /// The strongly connected sets of locations that have a cycle of the transitions that are `kept`.
    pub fn cycles(&self, kept: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
        let mut edges = Vec::new();
        for (source, location) in self.locations.iter().enumerate() {
            let own = location.transitions.iter().enumerate().filter(|it| kept(source, it.0));
            edges.extend(own.flat_map(|it| it.1.targets()).map(|target| (source, target)));
        }
        let looping: BTreeSet<usize> =
            edges.iter().filter(|it| it.0 == it.1).map(|it| it.0).collect();
        let mut found = components(&edges);
        found.retain(|it| it.len() > 1 || looping.contains(&it[0]));
        found
    }
}

impl Transition {
    pub fn targets(&self) -> impl Iterator<Item = usize> {
        self.outcomes.iter().filter_map(Outcome::location)
    }
}

impl Outcome {
    pub fn location(&self) -> Option<usize> {
        if let Target::At(location) = self.target { Some(location) } else { None }
    }

    /// `poly` at the target, in terms of the state before and the draws.
    pub fn value(&self, poly: &Poly) -> Poly {
        poly.substitute(|var| self.values.get(&var))
    }

    /// What a `value` in the state before and the draws adds to a mean, by this outcome.
    pub fn share(&self, value: &Poly) -> Option<Poly> {
        draws::average(&self.draws, value * &self.chance)
    }

    /// Holds of all values of its draws.
    pub fn support(&self) -> Formula {
        draws::support(&self.draws)
    }

    /// Each draw with a sign in whose direction it has no bound, and what must be positive for that.
    pub fn unbounded_draws(&self) -> impl Iterator<Item = (Var, i64, Poly)> {
        self.draws.iter().flat_map(|(var, law)| {
            let open = [-1, 1].into_iter().zip(draws::ends(law)).filter(|it| it.1.is_none());
            open.filter_map(move |it| Some((*var, it.0, draws::spread(law)?)))
        })
    }

    /// The variables that `value` depends on, through the arguments of draws too.
    pub fn inputs(&self, value: &Poly) -> BTreeSet<Var> {
        let mut read = value.vars();
        for (draw, law) in self.draws.iter().rev() {
            if read.remove(draw) {
                read.extend(law.arguments().into_iter().flat_map(Poly::vars));
            }
        }
        read
    }
}

/// The strongly connected components of the nodes that have an edge, each before those that lead to it.
pub(crate) fn components(edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
    loopinv_algebra::budget::spend(4 * edges.len() as u64);
    let graph = petgraph::Graph::<(), (), petgraph::Directed, usize>::from_edges(edges);
    // Kosaraju's algorithm does not recurse, and chains can be long.
    let found = petgraph::algo::kosaraju_scc(&graph).into_iter();
    found.map(|it| it.into_iter().map(|node| node.index()).collect()).collect()
}
