//! Formulas without negation, which their constructors keep flat and free of constants.

use std::collections::BTreeMap;

use crate::{Field, Poly, Rational, Var};

/// What an atom says of its polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sign {
    Zero,
    Positive,
    NotNegative,
}

impl Sign {
    pub(super) fn admits(self, value: &Rational) -> bool {
        match self {
            Sign::Zero => value.is_zero(),
            Sign::Positive => value.is_positive(),
            Sign::NotNegative => !value.is_negative(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Atom(Poly, Sign),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// Values of variables. One that is not listed is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Point(pub(super) BTreeMap<Var, Rational>);

impl Point {
    pub fn evaluate(&self, poly: &Poly) -> Rational {
        poly.evaluate(|var| Some(self.0.get(&var).cloned().unwrap_or_default())).unwrap_or_default()
    }
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());
    pub const FALSE: Formula = Formula::Any(Vec::new());

    pub fn atom(poly: Poly, sign: Sign) -> Formula {
        match poly.as_constant() {
            Some(value) if sign.admits(&value) => Formula::TRUE,
            Some(_) => Formula::FALSE,
            None => Formula::Atom(poly, sign),
        }
    }

    pub fn zero(poly: Poly) -> Formula {
        Formula::atom(poly, Sign::Zero)
    }

    pub fn not_zero(poly: Poly) -> Formula {
        Formula::any([Formula::positive(poly.clone()), Formula::positive(-poly)])
    }

    pub fn positive(poly: Poly) -> Formula {
        Formula::atom(poly, Sign::Positive)
    }

    pub fn not_negative(poly: Poly) -> Formula {
        Formula::atom(poly, Sign::NotNegative)
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::conjunction(&mut parts.into_iter())
    }

    fn conjunction(parts: &mut dyn Iterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::All(inner) => flat.extend(inner),
                part if part == Formula::FALSE => return part,
                part => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Formula::All(flat) }
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::disjunction(&mut parts.into_iter())
    }

    fn disjunction(parts: &mut dyn Iterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::Any(inner) => flat.extend(inner),
                part if part == Formula::TRUE => return part,
                part => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Formula::Any(flat) }
    }

    pub fn implies(&self, conclusion: Formula) -> Formula {
        Formula::any([self.negated(), conclusion])
    }

    pub fn negated(&self) -> Formula {
        match self {
            Formula::Atom(poly, Sign::Zero) => Formula::not_zero(poly.clone()),
            Formula::Atom(poly, Sign::Positive) => Formula::not_negative(-poly),
            Formula::Atom(poly, Sign::NotNegative) => Formula::positive(-poly),
            Formula::All(parts) => Formula::any(parts.iter().map(Formula::negated)),
            Formula::Any(parts) => Formula::all(parts.iter().map(Formula::negated)),
        }
    }

    pub fn holds_at(&self, point: &Point) -> bool {
        match self {
            Formula::Atom(poly, sign) => sign.admits(&point.evaluate(poly)),
            Formula::All(parts) => parts.iter().all(|part| part.holds_at(point)),
            Formula::Any(parts) => parts.iter().any(|part| part.holds_at(point)),
        }
    }
}
