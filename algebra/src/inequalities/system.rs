//! Reads polynomial atoms as bounds on linear forms in their monomials.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Sign;
use super::simplex::{Conflict, Side, Simplex, Value};
use crate::{Field, Monomial, Poly, Rational, Var};

/// An atom in normal form: it bounds a primitive polynomial that has no constant term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Atom {
    /// That polynomial or its negative, plus a constant.
    pub poly: Poly,
    pub sign: Sign,
}

impl Atom {
    /// `Err` with the truth of an atom that needs no solving. Where all variables are whole numbers, the
    /// constant is rounded as far as that allows.
    pub fn new(poly: &Poly, sign: Sign, integers: &BTreeSet<Var>) -> Result<Atom, bool> {
        let constant = poly.constant_term();
        if poly.is_constant() {
            return Err(sign.admits(&constant));
        }
        let form = poly - Poly::from(constant.clone());
        let scale =
            if sign == Sign::Zero { form.content() } else { form.content().abs() }.inverse();
        let (form, constant) = (form.scale(&scale), constant * scale);
        let (constant, sign) = match sign {
            _ if form.mentions_any(|var| !integers.contains(&var)) => (constant, sign),
            Sign::Zero if !constant.is_integer() => return Err(false),
            Sign::Positive if constant.is_integer() => {
                (constant - Rational::one(), Sign::NotNegative)
            }
            Sign::Zero => (constant, sign),
            _ => (constant.floor(), Sign::NotNegative),
        };
        Ok(Atom { poly: form + Poly::from(constant), sign })
    }
}

/// An atom as bounds on a column.
pub(super) struct Bounds {
    column: usize,
    value: Value,
    sides: &'static [Side],
}

impl Bounds {
    pub fn hold_in(&self, solution: &[Rational]) -> bool {
        let value = Value(solution[self.column].clone(), Rational::zero());
        self.sides.iter().all(|side| match side {
            Side::Lower => value >= self.value,
            Side::Upper => value <= self.value,
        })
    }
}

#[derive(Default)]
pub(super) struct System {
    pub simplex: Simplex,
    pub monomials: BTreeMap<Monomial, usize>,
    forms: FxHashMap<Poly, usize>,
}

impl System {
    fn monomial(&mut self, monomial: &Monomial) -> usize {
        if let Some(&column) = self.monomials.get(monomial) {
            return column;
        }
        if monomial.degree() > 1 {
            monomial.vars().for_each(|var| _ = self.monomial(&var.into()));
        }
        let column = self.simplex.add_unknown();
        self.monomials.insert(monomial.clone(), column);
        column
    }

    pub fn bounds(&mut self, atom: &Atom) -> Bounds {
        let constant = atom.poly.constant_term();
        let form = &atom.poly - Poly::from(constant.clone());
        let strictness = Rational::from(i64::from(atom.sign == Sign::Positive));
        let (form, value, sides): (_, _, &[Side]) = match atom.sign {
            Sign::Zero => (form, Value(-constant, strictness), &[Side::Lower, Side::Upper]),
            _ if form.terms()[0].1.is_positive() => {
                (form, Value(-constant, strictness), &[Side::Lower])
            }
            _ => (-form, Value(constant, -strictness), &[Side::Upper]),
        };
        let column = match (form.terms(), self.forms.get(&form)) {
            ([(monomial, _)], _) => self.monomial(monomial),
            (_, Some(&column)) => column,
            (terms, None) => {
                let row =
                    terms.iter().map(|term| (self.monomial(&term.0), term.1.clone())).collect();
                let column = self.simplex.add_form(&row);
                self.forms.insert(form, column);
                column
            }
        };
        Bounds { column, value, sides }
    }

    pub fn impose(&mut self, bounds: &Bounds, tag: usize) -> Result<(), Conflict> {
        let Bounds { column, value, sides } = bounds;
        sides.iter().try_for_each(|&side| self.simplex.bound(*column, side, value, tag))
    }

    /// Whether a bound on the same column already rules these out.
    pub fn excludes(&self, Bounds { column, value, sides }: &Bounds) -> bool {
        sides.iter().any(|&side| self.simplex.contradicts(*column, side, value).is_some())
    }
}
