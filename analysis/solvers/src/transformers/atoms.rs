//! Extra variables for what pre-expectations need and polynomials lack: tests, probabilities and reciprocals.

use std::collections::BTreeSet;

use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational, Var};
use loopinv_ir::flow::ValueSets;
use loopinv_ir::program::{Condition, Distribution, Program, Relation, Site, unused_name};
use rustc_hash::FxHashMap;

use super::coins::known_probability;
use super::constants::{Constants, Shared};
use super::waves::{Wave, is_evidently_not_negative};
use super::{finite, integrals};
use crate::facts::Constant;

const FIRST_ATOM: u32 = 4 << 28;
/// A test on more combinations of finite values than this stays an atom, which choices then split.
const MOST_POINTS: usize = 256;

pub(super) type Test = (Poly, Relation);
pub(super) type Drawn = Vec<(Var, Distribution)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    /// A fraction of polynomials in the symbols.
    Scalar(Fraction),
    /// 1 where the test holds, else 0. It is never `NotEqual`.
    Test(Test),
    /// The probability that all tests hold over independent draws, given the variables that are not drawn.
    Event {
        tests: Vec<Test>,
        drawn: Drawn,
    },
    Wave(Wave),
    /// One over a polynomial that reads a variable, wherever that is not zero.
    Reciprocal(Poly),
    /// Something that the statement at this site does and that no atom describes. It becomes an obligation there.
    Lost(Site, Monomial),
}

#[derive(Default)]
pub(super) struct Atoms {
    /// Each with the test that it stems from.
    atoms: Vec<(Atom, Site)>,
    vars: FxHashMap<Atom, Var>,
    /// The events that depend on the symbols alone, with their tests' sites, by their constants' numbers.
    named: Vec<(Atom, Site)>,
    pub extension: Option<Extension>,
}

/// Lets a transformer go beyond polynomials: to waves, reciprocals and irrational constants. Its results mean
/// something only together with the table, so [`crate::special`] alone asks for it.
#[derive(Clone)]
pub(crate) struct Extension {
    pub constants: Shared,
    /// Whether every test becomes an atom, although few but those on fresh draws ever close.
    pub has_all_tests: bool,
    /// Whether every run makes every division, so that a divisor in the symbols is not zero for valid ones.
    pub may_divide_by_symbols: bool,
}

impl Atoms {
    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    pub fn table(&self) -> Shared {
        self.extension.as_ref().expect("only an extended transformer makes waves").constants.clone()
    }

    /// `None` where `divisor` is zero, or may be for valid symbols.
    pub fn reciprocal(&mut self, divisor: Poly, program: &Program, origin: Site) -> Option<Poly> {
        if divisor.mentions_any(|var| program.is_variable(var)) {
            let inverse = self.intern(Atom::Reciprocal(divisor.primitive()), origin);
            return Some(inverse.scale(&divisor.content().inverse()));
        }
        let value = program.fraction(&divisor);
        let is_safe = value
            .as_number()
            .map_or(self.extension.as_ref()?.may_divide_by_symbols, |it| !it.is_zero());
        is_safe.then(|| self.scalar(value.inverse(), origin))
    }

    pub fn get(&self, var: Var) -> Option<&(Atom, Site)> {
        self.atoms.get(var.0.checked_sub(FIRST_ATOM)? as usize)
    }

    pub fn intern(&mut self, atom: Atom, origin: Site) -> Poly {
        let var = *self.vars.entry(atom).or_insert_with_key(|atom| {
            self.atoms.push((atom.clone(), origin));
            Var(FIRST_ATOM + self.atoms.len() as u32 - 1)
        });
        var.into()
    }

    /// The probability of `tests` over `drawn`: an atom while it reads a variable, then a number or a constant.
    pub fn event(
        &mut self,
        tests: Vec<Test>,
        drawn: Drawn,
        program: &Program,
        origin: Site,
    ) -> Poly {
        let free = |var: Var| program.is_variable(var) && drawn.iter().all(|drawn| drawn.0 != var);
        if tests.iter().any(|test| test.0.mentions_any(free)) {
            return self.intern(Atom::Event { tests, drawn }, origin);
        }
        if let Some(probability) = known_probability(&tests, &drawn) {
            return probability.into();
        }
        if let Some(extension) = self.extension.clone()
            && let Some(value) = integrals::probability(
                &tests,
                &drawn,
                origin,
                program,
                &mut extension.constants.borrow_mut(),
            )
        {
            return self.scalar(value, origin);
        }
        let event = Atom::Event { tests, drawn };
        let index = self.named.iter().position(|named| named.0 == event).unwrap_or_else(|| {
            self.named.push((event, origin));
            self.named.len() - 1
        });
        self.constant(index).into()
    }

    /// An extended transformer numbers them apart, so that results of both kinds can stand side by side.
    fn constant(&self, index: usize) -> Var {
        Constant::var(index + (usize::from(self.extension.is_some()) << 26))
    }

    pub fn constants(&self, program: &Program) -> Vec<Constant> {
        let constant = |(index, (event, site)): (usize, &(Atom, Site))| {
            let Atom::Event { tests, drawn } = event else { return None };
            let name = unused_name(&format!("P{}", index + 1), |name| program.has_name(name));
            let mut parts: Vec<Condition> =
                tests.iter().map(|test| Condition::Compare(test.0.clone(), test.1)).collect();
            let condition = if parts.len() == 1 { parts.remove(0) } else { Condition::All(parts) };
            Some(Constant {
                var: self.constant(index),
                name,
                mean_of: None,
                bounds: None,
                test: *site,
                condition,
                draws: drawn.clone(),
            })
        };
        self.named.iter().enumerate().filter_map(constant).collect()
    }

    /// The program's variables and symbols that `var` is a function of.
    pub fn reads(&self, var: Var) -> BTreeSet<Var> {
        match self.get(var).map(|found| &found.0) {
            None => BTreeSet::from([var]),
            Some(Atom::Scalar(_) | Atom::Lost(..)) => BTreeSet::new(),
            Some(Atom::Test((poly, _)) | Atom::Reciprocal(poly)) => poly.vars(),
            Some(Atom::Wave(wave)) => wave.vars(),
            Some(Atom::Event { tests, drawn }) => tests
                .iter()
                .flat_map(|test| test.0.vars())
                .filter(|var| drawn.iter().all(|d| d.0 != *var))
                .collect(),
        }
    }

    /// 1 where `poly` stands so to zero, else 0: a polynomial in finite variables if it can be, else an atom.
    pub fn indicator(
        &mut self,
        poly: &Poly,
        relation: Relation,
        sets: &ValueSets,
        origin: Site,
    ) -> Poly {
        let poly = finite::reduce(poly.clone(), sets);
        if let Some(interpolated) =
            finite::interpolate(&Vec::from_iter(poly.vars()), sets, MOST_POINTS, &|point| {
                let value: Rational = poly.evaluate(|var| point.get(&var).cloned())?;
                Some(Rational::from(i64::from(relation.admits(value.sign()))))
            })
        {
            return interpolated;
        }
        if self.extension.as_ref().is_some_and(|it| it.has_all_tests) {
            let (offset, rest) = (poly.constant_term(), &poly - Poly::from(poly.constant_term()));
            let rises = is_evidently_not_negative(&rest, sets);
            if offset.is_positive() && rises
                || offset.is_negative() && is_evidently_not_negative(&-&rest, sets)
            {
                return i64::from(relation.admits(offset.sign())).into();
            }
            // A count passes a test from below only finitely often, so that is the side to follow.
            if rises
                && let Condition::Compare(
                    opposite,
                    other @ (Relation::Greater | Relation::GreaterOrEqual),
                ) = Condition::Compare(poly.clone(), relation).negated()
            {
                return Poly::one() - self.indicator(&opposite, other, sets, origin);
            }
        }
        let mut equal = || self.intern(Atom::Test((poly.primitive(), Relation::Equal)), origin);
        match relation {
            Relation::Equal => equal(),
            Relation::NotEqual => Poly::one() - equal(),
            _ => self.intern(
                Atom::Test((poly.scale(&poly.content().abs().inverse()), relation)),
                origin,
            ),
        }
    }

    /// `poly` with no power of a test, since tests are 0 or 1.
    pub fn flatten(&self, poly: Poly) -> Poly {
        let repeats = |&(var, exponent): &(Var, u32)| {
            exponent > 1 && matches!(self.get(var), Some((Atom::Test(_), _)))
        };
        if self.is_empty() || !poly.terms().iter().any(|term| term.0.powers().iter().any(repeats)) {
            return poly;
        }
        let flat = |monomial: &Monomial| {
            monomial.powers().iter().map(|p| if repeats(p) { (p.0, 1) } else { *p }).collect()
        };
        poly.terms().iter().map(|term| (flat(&term.0), term.1.clone())).collect()
    }

    /// What the atom `var` becomes when the statement at `site` assigns `images`.
    pub fn after(
        &mut self,
        var: Var,
        images: &FxHashMap<Var, Poly>,
        program: &Program,
        sets: &ValueSets,
        site: Site,
    ) -> Option<Poly> {
        let (atom, origin) = self.get(var)?.clone();
        let changed: Vec<&Poly> =
            self.reads(var).iter().filter_map(|read| images.get(read)).collect();
        match atom {
            _ if changed.is_empty() => None,
            // No atom stands within another, and only a wave has room for a constant.
            _ if changed.iter().any(|image| {
                image.mentions_any(|it| {
                    self.get(it).is_some() || Constants::owns(it) && !matches!(atom, Atom::Wave(_))
                })
            }) =>
            {
                Some(self.intern(Atom::Lost(site, var.into()), origin))
            }
            Atom::Wave(wave) => {
                let [growth, angle] = [wave.growth, wave.angle]
                    .map(|it| finite::reduce(it.substitute(|v| images.get(&v)), sets));
                Some(self.wave(Wave { growth, angle, ..wave }, program, origin))
            }
            Atom::Reciprocal(divisor)
                if let Some(image) = self.reciprocal(
                    finite::reduce(divisor.substitute(|v| images.get(&v)), sets),
                    program,
                    origin,
                ) =>
            {
                Some(image)
            }
            Atom::Test((poly, relation)) => {
                Some(self.indicator(&poly.substitute(|v| images.get(&v)), relation, sets, origin))
            }
            Atom::Event { tests, drawn }
                if drawn.iter().all(|d| changed.iter().all(|image| !image.mentions(d.0))) =>
            {
                let image =
                    |var: Var| images.get(&var).filter(|_| drawn.iter().all(|d| d.0 != var));
                let tests = tests.iter().map(|test| (test.0.substitute(image), test.1)).collect();
                Some(self.event(tests, drawn, program, origin))
            }
            _ => Some(self.intern(Atom::Lost(site, var.into()), origin)),
        }
    }
}
