//! Finds the first n at which a condition on closed forms holds, or proves that there is none.
//!
//! The naturals are split into residue classes on which no two roots differ by a root of unity. In each class
//! a cursor leaps over stretches where the condition is proved false, and the hindmost cursor moves first,
//! so the first hit is the least. A conjunction leaps as far as its best part does.

mod atom;
mod congruences;
mod heights;
mod modes;
mod signs;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use crate::condition::{Condition, Relation};
use crate::sequence::Sequence;
use crate::{Field, Integer, Poly, Rational, budget};
use atom::Atom;
use modes::{Mode, common_period, modes};

const EFFORT: u64 = 200 * budget::MILLISECOND;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hit {
    /// The least n.
    At(Integer),
    /// With the methods of the proof.
    Never(BTreeSet<Method>),
    Unknown(Obstacle),
}

/// `sequence` gives the closed form of a comparison's polynomial. A comparison that has none, or one with
/// symbols in it, is undecided; the others may still settle the question.
pub fn first_hit(target: &Condition, sequence: &mut dyn FnMut(&Poly) -> Option<Sequence>) -> Hit {
    let mut sequences = BTreeMap::new();
    for (poly, _) in target.comparisons() {
        if !sequences.contains_key(poly) {
            sequences.extend(
                sequence(poly)
                    .filter(|found| found.vars().next().is_none())
                    .map(|found| (poly, found)),
            );
        }
    }
    let mut progress = Progress::default();
    let effort = EFFORT * (1 + sequences.len() as u64 / 4);
    match budget::attempt(effort, || search(target, &sequences, &mut progress)).flatten() {
        Some(Some(n)) => Hit::At(n),
        Some(None) => Hit::Never(progress.methods),
        None => Hit::Unknown(Obstacle { reached: progress.reached, open: progress.open }),
    }
}

/// `None` where the value has a symbol in it, or is too large to compute.
pub fn value_at(sequence: &Sequence, n: &Integer) -> Option<Rational> {
    budget::attempt(EFFORT, || match usize::try_from(n) {
        Ok(early) if early < sequence.settles_at() => {
            sequence.at(early as u64).as_number().cloned()
        }
        _ => Some(modes(sequence)?.iter().map(|mode| mode.at(n)).sum()),
    })?
}

/// How a stretch of n with no end was ruled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    Polynomial,
    DominantRoot,
    Amplitude,
    Heights,
    Congruence(u64),
    Strassman(u64),
}

/// Where the search got stuck.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// The condition is false at every earlier n.
    pub reached: Integer,
    /// The comparison that moved last with no end in sight, and the order of its recurrence.
    pub open: Option<(Relation, usize)>,
}

#[derive(Default)]
struct Progress {
    /// The condition is false at every earlier n.
    reached: Integer,
    methods: BTreeSet<Method>,
    /// The comparison that moved last with no end in sight, and the order of its recurrence.
    open: Option<(Relation, usize)>,
}

/// What is known of a condition from a position in a residue class on.
enum Step {
    Holds,
    Undecided,
    FalseBefore(Integer),
    FalseForever,
}

fn search(
    target: &Condition,
    sequences: &BTreeMap<&Poly, Sequence>,
    progress: &mut Progress,
) -> Option<Option<Integer>> {
    let start = sequences.values().map(Sequence::settles_at).max().unwrap_or(0);
    for n in 0..start as u64 {
        progress.reached = n.into();
        let mut compare = |poly: &Poly, relation: Relation| {
            Some(relation.admits(sequences.get(poly)?.at(n).as_number()?.sign()))
        };
        if target.decide(&mut compare)? {
            return Some(Some(n.into()));
        }
    }
    let period = common_period(sequences.values().filter_map(modes).flatten());
    let sections: BTreeMap<&Poly, Vec<Sequence>> = sequences
        .iter()
        .map(|(poly, sequence)| (*poly, sequence.sections(start, period)))
        .collect();
    let in_class = |class: usize| Node::new(target, &|poly| modes(&sections.get(poly)?[class]));
    let mut classes: Vec<Node> = (0..period).map(in_class).collect();
    let mut cursors: BinaryHeap<_> =
        (0..period).map(|class| Reverse((Integer::ZERO, class))).collect();
    while let Some(Reverse((position, class))) = cursors.pop() {
        progress.reached = &position * period + start + class;
        match classes[class].step(&position, progress) {
            Step::Holds => return Some(Some(progress.reached.clone())),
            Step::Undecided => {
                progress.open = None;
                return None;
            }
            Step::FalseBefore(next) => cursors.push(Reverse((next, class))),
            Step::FalseForever => {}
        }
    }
    Some(None)
}

/// A condition within one residue class.
enum Node {
    Known(Option<bool>),
    Atom(Box<Atom>),
    /// With a position from which the equalities among the parts cannot all hold.
    All(Vec<Node>, Option<Integer>),
    Any(Vec<Node>),
}

impl Node {
    fn new(condition: &Condition, section: &dyn Fn(&Poly) -> Option<Vec<Mode>>) -> Node {
        let nodes =
            |parts: &[Condition]| parts.iter().map(|part| Node::new(part, section)).collect();
        match condition {
            Condition::Constant(truth) => Node::Known(Some(*truth)),
            Condition::Free => Node::Known(None),
            Condition::Compare(poly, relation) => match section(poly) {
                Some(modes) if modes.is_empty() => {
                    Node::Known(Some(relation.admits(Rational::zero().sign())))
                }
                Some(modes) => Node::Atom(Box::new(Atom::new(modes, *relation))),
                None => Node::Known(None),
            },
            Condition::Any(parts) => Node::Any(nodes(parts)),
            Condition::All(parts) => {
                let equalities: Vec<Vec<Mode>> = condition.zeros().filter_map(section).collect();
                let mut parts: Vec<Node> = nodes(parts);
                let end = heights::end_of_common_zeros(&equalities);
                for part in &mut parts {
                    if let (Node::Atom(atom), Some(_)) = (part, &end) {
                        atom.forgo_congruences();
                    }
                }
                Node::All(parts, end)
            }
        }
    }

    fn step(&mut self, position: &Integer, progress: &mut Progress) -> Step {
        match self {
            Node::Known(Some(true)) => Step::Holds,
            Node::Known(Some(false)) => Step::FalseForever,
            Node::Known(None) => Step::Undecided,
            Node::Atom(atom) => atom.step(position, progress),
            Node::All(_, Some(end)) if *end <= *position => {
                progress.methods.insert(Method::Heights);
                Step::FalseForever
            }
            Node::All(parts, _) => {
                parts.iter_mut().fold(Step::Holds, |so_far, part| match so_far {
                    Step::FalseForever => so_far,
                    _ => match (so_far, part.step(position, progress)) {
                        (Step::FalseBefore(a), Step::FalseBefore(b)) => Step::FalseBefore(a.max(b)),
                        (step, Step::Holds)
                        | (step @ Step::FalseBefore(_), Step::Undecided)
                        | (_, step) => step,
                    },
                })
            }
            Node::Any(parts) => {
                parts.iter_mut().fold(Step::FalseForever, |so_far, part| match so_far {
                    Step::Holds => so_far,
                    _ => match (so_far, part.step(position, progress)) {
                        (Step::FalseBefore(a), Step::FalseBefore(b)) => Step::FalseBefore(a.min(b)),
                        (step, Step::FalseForever)
                        | (step @ Step::Undecided, Step::FalseBefore(_))
                        | (_, step) => step,
                    },
                })
            }
        }
    }
}
