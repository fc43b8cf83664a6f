//! Boolean combinations of polynomial comparisons.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::inequalities::Formula;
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
    /// That `poly` stands so to zero.
    pub fn formula(self, poly: Poly) -> Formula {
        match self {
            Relation::Equal => Formula::zero(poly),
            Relation::NotEqual => Formula::not_zero(poly),
            Relation::Greater => Formula::positive(poly),
            Relation::GreaterOrEqual => Formula::not_negative(poly),
        }
    }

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
    /// A constant, where `poly` is one.
    pub fn compare(poly: Poly, relation: Relation) -> Condition {
        match poly.as_constant() {
            Some(number) => Condition::Constant(relation.admits(number.sign())),
            None => Condition::Compare(poly, relation),
        }
    }

    /// The conjunction, without the parts that are plainly true.
    pub fn all(parts: impl IntoIterator<Item = Condition>) -> Condition {
        Condition::joined(&mut parts.into_iter(), true, Condition::All)
    }

    /// The disjunction, without the parts that are plainly false.
    pub fn any(parts: impl IntoIterator<Item = Condition>) -> Condition {
        Condition::joined(&mut parts.into_iter(), false, Condition::Any)
    }

    fn joined(
        parts: &mut dyn Iterator<Item = Condition>,
        neutral: bool,
        join: fn(Vec<Condition>) -> Condition,
    ) -> Condition {
        let mut parts: Vec<Condition> =
            parts.filter(|part| *part != Condition::Constant(neutral)).collect();
        match parts.len() {
            _ if parts.contains(&Condition::Constant(!neutral)) => Condition::Constant(!neutral),
            0 => Condition::Constant(neutral),
            1 => parts.remove(0),
            _ => join(parts),
        }
    }

    /// The same comparisons of other polynomials, without those that become constant.
    pub fn map(&self, change: &mut dyn FnMut(&Poly) -> Poly) -> Condition {
        match self {
            Condition::Compare(poly, relation) => Condition::compare(change(poly), *relation),
            Condition::All(parts) => {
                Condition::all(Vec::from_iter(parts.iter().map(|it| it.map(change))))
            }
            Condition::Any(parts) => {
                Condition::any(Vec::from_iter(parts.iter().map(|it| it.map(change))))
            }
            Condition::Constant(_) | Condition::Free => self.clone(),
        }
    }

    /// The formula that holds where the condition can, given those of its comparisons.
    pub fn formula(&self, compare: &mut dyn FnMut(&Poly, Relation) -> Formula) -> Formula {
        match self {
            Condition::Constant(true) | Condition::Free => Formula::TRUE,
            Condition::Constant(false) => Formula::FALSE,
            Condition::Compare(poly, relation) => compare(poly, *relation),
            Condition::All(parts) => Formula::all(parts.iter().map(|part| part.formula(compare))),
            Condition::Any(parts) => Formula::any(parts.iter().map(|part| part.formula(compare))),
        }
    }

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

    pub fn map_comparisons(&self, map: &mut dyn FnMut(&Poly, Relation) -> Condition) -> Condition {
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
    pub fn decide(&self, compare: &mut dyn FnMut(&Poly, Relation) -> Option<bool>) -> Option<bool> {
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
