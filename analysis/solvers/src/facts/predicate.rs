//! Statements about one state.

use std::collections::BTreeSet;

use loopinv_algebra::condition::{Condition, Relation};
use loopinv_algebra::{Field, Poly, Rational, Var};

/// Like a [`Condition`], but it can say what a remainder is, and keeps an implication as one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    /// How the polynomial stands to zero.
    Compare(Poly, Relation),
    /// `poly % modulus == remainder`. The modulus is positive.
    Congruent {
        poly: Poly,
        modulus: Rational,
        remainder: Rational,
    },
    /// True if it has no parts.
    All(Vec<Predicate>),
    /// False if it has no parts.
    Any(Vec<Predicate>),
    Implies(Box<Predicate>, Box<Predicate>),
}

impl Predicate {
    pub const TRUE: Predicate = Predicate::All(Vec::new());
    pub const FALSE: Predicate = Predicate::Any(Vec::new());

    pub fn zero(poly: Poly) -> Predicate {
        Predicate::Compare(poly, Relation::Equal)
    }

    pub fn not_negative(poly: Poly) -> Predicate {
        Predicate::Compare(poly, Relation::GreaterOrEqual)
    }

    pub fn positive(poly: Poly) -> Predicate {
        Predicate::Compare(poly, Relation::Greater)
    }

    /// That `poly` is an integer times `modulus`, which must not be zero.
    pub fn multiple(poly: &Poly, modulus: &Rational) -> Predicate {
        let (constant, modulus) = (poly.constant_term(), modulus.abs());
        let remainder = (-&constant).remainder(&modulus).unwrap_or_else(Rational::zero);
        Predicate::Congruent { poly: poly - Poly::from(constant), modulus, remainder }
    }

    pub fn all(mut parts: Vec<Predicate>) -> Predicate {
        if parts.len() == 1 { parts.remove(0) } else { Predicate::All(parts) }
    }

    pub fn any(mut parts: Vec<Predicate>) -> Predicate {
        if parts.len() == 1 { parts.remove(0) } else { Predicate::Any(parts) }
    }

    pub fn implies(self, conclusion: Predicate) -> Predicate {
        match self.condition().filter(|_| conclusion == Predicate::FALSE) {
            Some(premise) => Predicate::from(&premise.negated()),
            None => Predicate::Implies(Box::new(self), Box::new(conclusion)),
        }
    }

    /// From left to right.
    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Predicate::Compare(poly, _) | Predicate::Congruent { poly, .. } => vec![poly],
            Predicate::All(parts) | Predicate::Any(parts) => {
                parts.iter().flat_map(Predicate::polys).collect()
            }
            Predicate::Implies(premise, conclusion) => {
                [premise.polys(), conclusion.polys()].concat()
            }
        }
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.polys().into_iter().flat_map(Poly::vars).collect()
    }

    /// The same statement about other polynomials.
    pub fn map(&self, change: &mut impl FnMut(&Poly) -> Poly) -> Predicate {
        let mut each = |parts: &[Predicate]| parts.iter().map(|it| it.map(change)).collect();
        match self {
            Predicate::All(parts) => Predicate::All(each(parts)),
            Predicate::Any(parts) => Predicate::Any(each(parts)),
            Predicate::Compare(poly, relation) => Predicate::Compare(change(poly), *relation),
            Predicate::Congruent { poly, modulus, remainder } => {
                Predicate::multiple(&(change(poly) - Poly::from(remainder.clone())), modulus)
            }
            Predicate::Implies(premise, conclusion) => {
                premise.map(change).implies(conclusion.map(change))
            }
        }
    }

    /// `None` where it has a congruence in it.
    pub fn condition(&self) -> Option<Condition> {
        let each = |parts: &[Predicate]| {
            parts.iter().map(Predicate::condition).collect::<Option<Vec<_>>>()
        };
        Some(match self {
            Predicate::Compare(poly, relation) => Condition::compare(poly.clone(), *relation),
            Predicate::Congruent { .. } => return None,
            Predicate::All(parts) => Condition::all(each(parts)?),
            Predicate::Any(parts) => Condition::any(each(parts)?),
            Predicate::Implies(premise, conclusion) => {
                Condition::any([premise.condition()?.negated(), conclusion.condition()?])
            }
        })
    }
}

/// It holds where the condition can: a `*` becomes true.
impl From<&Condition> for Predicate {
    fn from(condition: &Condition) -> Predicate {
        match condition {
            Condition::Constant(true) | Condition::Free => Predicate::TRUE,
            Condition::Constant(false) => Predicate::FALSE,
            Condition::Compare(poly, relation) => Predicate::Compare(poly.clone(), *relation),
            Condition::All(parts) => Predicate::All(parts.iter().map(Predicate::from).collect()),
            Condition::Any(parts) => Predicate::Any(parts.iter().map(Predicate::from).collect()),
        }
    }
}
