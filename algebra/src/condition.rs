//! Boolean combinations of polynomial comparisons.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::{Poly, Var};

/// How a polynomial stands to zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Equal,
    NotEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    pub fn admits(self, sign: Ordering) -> bool {
        match self {
            Relation::Equal => sign.is_eq(),
            Relation::NotEqual => sign.is_ne(),
            Relation::Greater => sign.is_gt(),
            Relation::GreaterOrEqual => sign.is_ge(),
        }
    }
}

/// Negations are pushed down to the comparisons.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Constant(bool),
    /// `*`: either way, freely, each time that it is tested.
    Free,
    Compare(Poly, Relation),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    pub fn negated(&self) -> Condition {
        match self {
            Condition::Constant(truth) => Condition::Constant(!truth),
            Condition::Free => Condition::Free,
            Condition::Compare(poly, Relation::Equal) => {
                Condition::Compare(poly.clone(), Relation::NotEqual)
            }
            Condition::Compare(poly, Relation::NotEqual) => {
                Condition::Compare(poly.clone(), Relation::Equal)
            }
            Condition::Compare(poly, Relation::Greater) => {
                Condition::Compare(-poly, Relation::GreaterOrEqual)
            }
            Condition::Compare(poly, Relation::GreaterOrEqual) => {
                Condition::Compare(-poly, Relation::Greater)
            }
            Condition::All(parts) => Condition::Any(parts.iter().map(Condition::negated).collect()),
            Condition::Any(parts) => Condition::All(parts.iter().map(Condition::negated).collect()),
        }
    }

    /// The comparisons, constants and stars, from left to right.
    pub fn leaves(&self) -> Vec<&Condition> {
        match self {
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().flat_map(Condition::leaves).collect()
            }
            leaf => vec![leaf],
        }
    }

    /// The parts that must all hold.
    pub fn conjuncts(&self) -> Vec<&Condition> {
        match self {
            Condition::All(parts) => parts.iter().flat_map(Condition::conjuncts).collect(),
            other => vec![other],
        }
    }

    /// The polynomials that it says outright are zero.
    pub fn zeros(&self) -> impl Iterator<Item = &Poly> {
        self.conjuncts().into_iter().filter_map(|part| match part {
            Condition::Compare(poly, Relation::Equal) => Some(poly),
            _ => None,
        })
    }

    pub fn map_comparisons(&self, map: &mut impl FnMut(&Poly, Relation) -> Condition) -> Condition {
        let mut mapped =
            |parts: &[Condition]| parts.iter().map(|it| it.map_comparisons(map)).collect();
        match self {
            Condition::All(parts) => Condition::All(mapped(parts)),
            Condition::Any(parts) => Condition::Any(mapped(parts)),
            Condition::Compare(poly, relation) => map(poly, *relation),
            other => other.clone(),
        }
    }

    pub fn comparisons(&self) -> impl Iterator<Item = (&Poly, Relation)> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Condition::Compare(poly, relation) => Some((poly, *relation)),
            _ => None,
        })
    }

    /// Symbols too.
    pub fn vars(&self) -> BTreeSet<Var> {
        self.comparisons().flat_map(|(poly, _)| poly.vars()).collect()
    }

    pub fn has_free_choice(&self) -> bool {
        self.leaves().contains(&&Condition::Free)
    }

    /// The truth value, given those of the comparisons. `None` where it hangs on a `*` or on an undecided one.
    pub fn decide(
        &self,
        compare: &mut impl FnMut(&Poly, Relation) -> Option<bool>,
    ) -> Option<bool> {
        let (parts, decisive) = match self {
            Condition::Constant(truth) => return Some(*truth),
            Condition::Free => return None,
            Condition::Compare(poly, relation) => return compare(poly, *relation),
            Condition::All(parts) => (parts, false),
            Condition::Any(parts) => (parts, true),
        };
        let mut result = Some(!decisive);
        for part in parts {
            match part.decide(compare) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }
}
