//! The values of the symbols that one analysis is about.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{Action, COUNTER, Condition, Program, Relation, Requirement, Role, Site};

use loopinv_ir::slots;

use super::facts::{Facts, solve_for};
use super::unknowns::Unknown;
use crate::hypotheses::{Premises, Symbols};
use crate::terms::{Terms, Values};

#[derive(Clone)]
pub(crate) struct Case<'p> {
    pub program: &'p Program,
    /// The premises, and then what narrows them.
    conditions: Vec<Condition>,
    premises: usize,
    /// The symbols that equations among those determine, in terms of the others. No system mentions them.
    pub pins: Values,
    pub facts: Facts,
}

impl<'p> Case<'p> {
    /// All symbols with which valid runs get to `site`.
    pub fn at(program: &'p Program, site: Site) -> Case<'p> {
        let premises = Premises::at(program, site, None).always;
        Case::new(program, premises.len(), premises)
    }

    pub fn narrowed(&self, condition: Condition) -> Case<'p> {
        Case::new(self.program, self.premises, [&self.conditions[..], &[condition]].concat())
    }

    pub fn at_point(&self, symbols: &Symbols) -> Case<'p> {
        let is = |(var, value): (&Var, &Rational)| {
            Condition::Compare(Poly::from(*var) - Poly::from(value.clone()), Relation::Equal)
        };
        let point = Condition::all(symbols.iter().map(is));
        // In front, so that it is pinned before any other equation.
        Case::new(self.program, self.premises + 1, [&[point], &self.conditions[..]].concat())
    }

    /// Whether the conditions hold of these values.
    pub fn contains(&self, symbols: &Symbols) -> bool {
        let given = |var| symbols.get(&var).cloned();
        self.conditions.iter().all(|it| slots::truth(self.program, it, &given) == Some(true))
    }

    /// What sets it apart from all symbols.
    pub fn narrowing(&self) -> &[Condition] {
        &self.conditions[self.premises..]
    }

    fn new(program: &'p Program, premises: usize, conditions: Vec<Condition>) -> Case<'p> {
        let is_plain = |var: Var| matches!(program.role(var), Some(Role::Parameter | Role::Start));
        let mut pins = Values::new();
        for zero in conditions.iter().flat_map(Condition::zeros) {
            let zero = zero.substitute(|var| pins.get(&var));
            let is_unit = |var: &Var| zero.coefficient(&(*var).into()).abs().is_one();
            let best = zero
                .vars()
                .into_iter()
                .max_by_key(|var| (!program.sort(*var).is_integer(), is_unit(var)));
            if let Some(var) =
                best.filter(|_| zero.degree() == 1 && !zero.mentions_any(|it| !is_plain(it)))
            {
                solve_for(&mut pins, var, &zero);
            }
        }
        let mut terms = Terms::new(program);
        let mut given = vec![terms.conjunction(&conditions, &pins)];
        for (&var, slot) in &program.slots {
            let is_symbolic =
                |var| program.is_symbol(var) || matches!(program.role(var), Some(Role::Derived(_)));
            if matches!(slot.role, Role::Derived(_))
                && program.made_of([var]).into_iter().all(is_symbolic)
            {
                let value = terms.poly(&var.into(), &pins);
                pins.insert(var, value);
            }
        }
        given.append(&mut terms.definitions);
        for (&var, slot) in &program.slots {
            let Role::Inverse(divisor) = &slot.role else { continue };
            let divisor = divisor.substitute(|var| pins.get(&var));
            match divisor.as_constant().filter(|it| !it.is_zero()) {
                Some(number) => _ = pins.insert(var, number.inverse().into()),
                None => {
                    let inverts = Formula::zero(Poly::from(var) * &divisor - Poly::one());
                    given.push(Formula::any([inverts, Formula::zero(divisor)]));
                }
            }
        }
        let variables = program.slots.iter().filter(|(var, slot)| {
            program.is_variable(**var) || matches!(slot.role, Role::Derived(_))
        });
        let state = variables.map(|it| *it.0).chain([COUNTER]).collect();
        let mut facts = Facts::new(&terms.integers() | &counts(program), state);
        facts.assume(&Formula::all(given));
        for (&var, slot) in program.slots.iter().filter(|it| !pins.contains_key(it.0)) {
            let Role::Inverse(divisor) = &slot.role else { continue };
            let divisor = divisor.substitute(|var| pins.get(&var));
            if let Some(sign) = [Poly::one(), -Poly::one()]
                .into_iter()
                .find(|sign| facts.holds(&(sign * &divisor), Sign::Positive))
            {
                facts.add(&(sign * Poly::from(var)), Sign::Positive);
                facts.add(&(Poly::from(var) * divisor - Poly::one()), Sign::Zero);
            }
        }
        Case { program, conditions, premises, pins, facts }
    }

    pub fn pinned(&self, poly: &Poly) -> Poly {
        poly.substitute(|var| self.pins.get(&var))
    }

    /// `poly` with each inverse divided out. `None` where a divisor is zero.
    pub fn fraction(&self, poly: &Poly) -> Option<Fraction> {
        if !poly.mentions_any(|var| self.divisor(var).is_some()) {
            return Some(poly.clone().into());
        }
        poly.evaluate(|var| match self.divisor(var) {
            Some(divisor) => (!divisor.is_zero()).then(|| Fraction::from(divisor).inverse()),
            None => Some(var.into()),
        })
    }

    /// What `var` is the inverse of.
    pub fn divisor(&self, var: Var) -> Option<Poly> {
        match self.program.role(var)? {
            Role::Inverse(divisor) => Some(self.pinned(divisor)),
            _ => None,
        }
    }

    /// Whether a formula for users can have this symbol in it.
    pub fn is_shown(&self, var: Var) -> bool {
        self.program.is_symbol(var) || Unknown::Entry.has(var)
    }

    /// Whether users know all its variables as symbols.
    pub fn is_plain(&self, poly: &Poly) -> bool {
        !poly.mentions_any(|var| {
            !matches!(self.program.role(var), Some(Role::Parameter | Role::Start))
        })
    }
}

/// The symbols that every run requires to be integers, as `range(m)` does before the first loop.
fn counts(program: &Program) -> BTreeSet<Var> {
    let may_stop = |action: &Action| matches!(action, Action::While(_) | Action::Assume(_));
    let certain = program.body.iter().take_while(|it| !it.within().any(|it| may_stop(&it.action)));
    let integers = certain.filter_map(|it| match it.action.requirement()? {
        Requirement::Integer(poly) => poly.as_var().filter(|var| program.is_symbol(*var)),
        Requirement::Arguments(_) | Requirement::Divisor(_) => None,
    });
    integers.collect()
}
