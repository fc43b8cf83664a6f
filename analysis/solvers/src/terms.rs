//! Writes expressions and conditions over the solver's unknowns.
//!
//! A remainder, quotient or power becomes a new unknown with a *definition*: a formula that its true value
//! satisfies, and that some value satisfies whatever the operands are. So a definition never rules out a run.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use loopinv_ir::interpreter;
use loopinv_ir::program::{Condition, Operation, Program, Requirement, Role, Sort, Special};
use rustc_hash::FxHashMap;

use crate::identities::Call;

const FIRST_UNKNOWN: u32 = 8 << 28;
/// A power is tied to so many of the earlier powers of its base.
const RELATED_POWERS: usize = 6;
const MOST_EXPONENT: i64 = 64;

/// What each variable holds, over the symbols and the unknowns.
pub(crate) type Values = BTreeMap<Var, Poly>;

pub(crate) struct Terms<'a> {
    program: &'a Program,
    unknowns: u32,
    integers: BTreeSet<Var>,
    /// The quotient, the remainder and their definition, by the dividend and the divisor.
    divisions: FxHashMap<(Poly, Poly), ([Poly; 2], Formula)>,
    powers: FxHashMap<Poly, Vec<(Poly, Var)>>,
    calls: Vec<Call>,
    /// Those of the unknowns met since they were last taken.
    pub definitions: Vec<Formula>,
}

impl<'a> Terms<'a> {
    pub fn new(program: &'a Program) -> Terms<'a> {
        let (divisions, powers, definitions) = Default::default();
        let sorted =
            program.slots.iter().filter(|it| it.1.sort.is_integer() && program.is_symbol(*it.0));
        Terms {
            program,
            unknowns: 0,
            integers: sorted.map(|it| *it.0).collect(),
            divisions,
            powers,
            calls: Vec::new(),
            definitions,
        }
    }

    pub fn unknown(&mut self) -> Var {
        budget::spend(2);
        self.unknowns += 1;
        Var(FIRST_UNKNOWN + self.unknowns)
    }

    pub fn unknown_of(&mut self, sort: Sort) -> Poly {
        let var = self.unknown();
        self.integers.extend(sort.is_integer().then_some(var));
        self.definitions.extend((sort == Sort::Natural).then(|| Formula::not_negative(var.into())));
        var.into()
    }

    /// An unknown that can stand for any of the `values`.
    pub fn unknown_like(&mut self, values: &[&Poly]) -> Poly {
        let is_integer = values.iter().all(|value| self.is_integer(value));
        self.unknown_of(if is_integer { Sort::Integer } else { Sort::Real })
    }

    /// Of a polynomial over the symbols and the unknowns.
    pub fn is_integer(&self, value: &Poly) -> bool {
        Sort::of(value, |var| if self.integers.contains(&var) { Sort::Integer } else { Sort::Real })
            .is_integer()
    }

    pub fn integers(&self) -> BTreeSet<Var> {
        self.integers.clone()
    }

    pub fn poly(&mut self, poly: &Poly, values: &Values) -> Poly {
        let images: Values =
            poly.vars().into_iter().map(|var| (var, self.var(var, values))).collect();
        poly.substitute(|var| images.get(&var))
    }

    pub fn formula(&mut self, condition: &Condition, values: &Values) -> Formula {
        condition.formula(&mut |poly, relation| relation.formula(self.poly(poly, values)))
    }

    /// A comparison of a claim says nothing where a divisor made of parameters is zero, but the others still do.
    pub fn claimed(&mut self, condition: &Condition, values: &Values) -> Formula {
        condition.formula(&mut |poly, relation| {
            self.divisible(poly.vars()).implies(relation.formula(self.poly(poly, values)))
        })
    }

    /// With the definitions that it needs.
    pub fn conjunction(&mut self, conditions: &[Condition], values: &Values) -> Formula {
        let parts: Vec<Formula> = conditions.iter().map(|it| self.formula(it, values)).collect();
        Formula::all(parts.into_iter().chain(self.definitions.drain(..)))
    }

    pub fn requirement(&mut self, requirement: &Requirement, values: &Values) -> Formula {
        if let Some(condition) = requirement.condition() {
            return self.formula(&condition, values);
        }
        let value = self.poly(requirement.polys()[0], values);
        let [_, fraction] = self.division(value, Poly::one());
        Formula::zero(fraction)
    }

    /// That none of the divisors among `vars` that are made of parameters is zero.
    pub fn divisible(&self, vars: BTreeSet<Var>) -> Formula {
        Formula::all(vars.into_iter().filter_map(|var| match self.program.role(var)? {
            Role::Inverse(divisor) => Some(Formula::not_zero(divisor.clone())),
            _ => None,
        }))
    }

    fn var(&mut self, var: Var, values: &Values) -> Poly {
        if let Some(value) = values.get(&var) {
            return value.clone();
        }
        match self.program.role(var) {
            Some(Role::Parameter | Role::Start) => var.into(),
            Some(Role::Inverse(divisor)) => self.ratio(var, Poly::one(), divisor.clone()),
            Some(Role::Derived(operation)) => self.operation(operation, values),
            _ => self.unknown().into(),
        }
    }

    fn ratio(&mut self, quotient: Var, dividend: Poly, divisor: Poly) -> Poly {
        if let Some(divisor) = divisor.as_constant().filter(|divisor| !divisor.is_zero()) {
            return dividend.scale(&divisor.inverse());
        }
        let divides = Formula::zero(Poly::from(quotient) * &divisor - dividend);
        self.definitions.push(Formula::any([divides, Formula::zero(divisor)]));
        quotient.into()
    }

    pub fn operation(&mut self, operation: &Operation, values: &Values) -> Poly {
        let mut pair = |left, right| (self.poly(left, values), self.poly(right, values));
        match operation {
            Operation::Ratio { dividend, divisor } => {
                let (dividend, divisor) = pair(dividend, divisor);
                let ratio = self.unknown();
                self.ratio(ratio, dividend, divisor)
            }
            Operation::Quotient { dividend, divisor }
            | Operation::Remainder { dividend, divisor } => {
                let (dividend, divisor) = pair(dividend, divisor);
                let [quotient, remainder] = self.division(dividend, divisor);
                if matches!(operation, Operation::Quotient { .. }) { quotient } else { remainder }
            }
            Operation::Call(Special::Derivative, _) => self.unknown().into(),
            Operation::Call(function, operands) => {
                let operands = operands.iter().map(|it| self.poly(it, values)).collect();
                self.call(*function, operands)
            }
            Operation::Power { base, exponent } => {
                let (base, exponent) = pair(base, exponent);
                self.power(base, exponent)
            }
            Operation::Select { condition, then, otherwise } => {
                let (then, otherwise) = pair(then, otherwise);
                let holds = self.formula(condition, values);
                if holds == Formula::TRUE || holds == Formula::FALSE {
                    return if holds == Formula::TRUE { then } else { otherwise };
                }
                let value = self.unknown_like(&[&then, &otherwise]);
                let case =
                    |when: Formula, is: Poly| Formula::all([when, Formula::zero(&value - is)]);
                self.definitions
                    .push(Formula::any([case(holds.negated(), otherwise), case(holds, then)]));
                value
            }
        }
    }

    fn call(&mut self, function: Special, operands: Vec<Poly>) -> Poly {
        let numbers: Option<Vec<Rational>> = operands.iter().map(Poly::as_constant).collect();
        if let Some(number) = numbers.and_then(|it| interpreter::special(function, &it)) {
            return number.into();
        }
        let known =
            self.calls.iter().position(|it| it.function == function && it.operands == operands);
        let call = match known {
            Some(place) => self.calls.remove(place),
            None => Call { function, operands, value: self.unknown().into() },
        };
        self.definitions.extend(call.laws(self.calls.iter().rev().take(RELATED_POWERS)));
        self.calls.push(call.clone());
        call.value
    }

    /// The quotient, rounded down, and the remainder.
    fn division(&mut self, dividend: Poly, divisor: Poly) -> [Poly; 2] {
        let number = divisor.as_constant().filter(|it| !it.is_zero());
        if let Some(number) = &number {
            let quotient = dividend.scale(&number.inverse());
            let fraction = quotient.constant_term() - quotient.constant_term().floor();
            let whole = quotient - Poly::from(fraction.clone());
            if self.is_integer(&whole) {
                return [whole, (fraction * number).into()];
            }
        }
        let key = (dividend, divisor);
        let (results, definition) = self.divisions.get(&key).cloned().unwrap_or_else(|| {
            let ((dividend, divisor), quotient) = (&key, self.unknown_of(Sort::Integer));
            let exact = dividend - divisor * &quotient;
            let rest = if number.is_some() { exact.clone() } else { self.unknown_like(&[&exact]) };
            let within = |rest: Poly, divisor: Poly| {
                let ends = [Formula::positive(&divisor - &rest), Formula::not_negative(rest)];
                Formula::all([Formula::positive(divisor)].into_iter().chain(ends))
            };
            let range =
                Formula::any([within(rest.clone(), divisor.clone()), within(-&rest, -divisor)]);
            let defined = Formula::all([Formula::zero(exact - &rest), range]);
            ([quotient, rest], Formula::any([defined, Formula::zero(divisor.clone())]))
        });
        self.definitions.push(definition.clone());
        self.divisions.insert(key, (results.clone(), definition));
        results
    }

    pub fn power(&mut self, base: Poly, exponent: Poly) -> Poly {
        let small = |poly: &Poly| poly.as_constant()?.to_i64().filter(|k| k.abs() <= MOST_EXPONENT);
        let numbers = base.as_constant().zip(exponent.as_constant().and_then(|it| it.to_i64()));
        if let Some(power) =
            numbers.and_then(|(base, exponent)| interpreter::power(&base, exponent))
        {
            return power.into();
        }
        match small(&exponent) {
            _ if base.is_one() => return base,
            Some(k @ 0..) => return base.pow(k as u32),
            _ => {}
        }
        let mut earlier = self.powers.remove(&base).unwrap_or_default();
        let known = earlier.iter().find(|other| other.0 == exponent).map(|other| other.1);
        let var = known.unwrap_or_else(|| self.unknown());
        let power = Poly::from(var);
        self.definitions.extend(power_laws(&base, &exponent, &power));
        let others = earlier.iter().rev().filter(|other| other.1 != var).take(RELATED_POWERS);
        for (other_exponent, other) in others {
            let (gap, other) = (&exponent - other_exponent, Poly::from(*other));
            for steps in small(&gap).map_or(vec![0, 1, -1], |steps| vec![steps]) {
                let factor = base.pow(steps.unsigned_abs() as u32);
                let (lower, equation) = match steps {
                    0.. => (other_exponent, &power - factor * &other),
                    _ => (&exponent, &other - factor * &power),
                };
                let defined =
                    [Formula::not_zero(base.clone()), Formula::not_negative(lower.clone())];
                let apart = Formula::zero(&gap - Poly::from(steps));
                let premise = Formula::all([apart, Formula::any(defined)]);
                self.definitions.push(premise.implies(Formula::zero(equation)));
            }
        }
        earlier.extend(known.is_none().then_some((exponent, var)));
        self.powers.insert(base, earlier);
        power
    }
}

/// Signs, monotony, and Bernoulli's inequality.
fn power_laws(base: &Poly, exponent: &Poly, power: &Poly) -> Vec<Formula> {
    let (one, rises) = (Poly::one(), Formula::not_negative(exponent.clone()));
    let (step, is_positive) = (base - &one, Formula::positive(base.clone()));
    let is_small =
        Formula::all([Formula::not_negative(-&step), Formula::not_negative(base + &one)]);
    let within_one = [Formula::not_negative(&one - power), Formula::not_negative(&one + power)];
    let mut laws = vec![
        is_positive.implies(Formula::positive(power.clone())),
        Formula::zero(exponent.clone()).implies(Formula::zero(power - &one)),
        Formula::all([rises.clone(), is_small]).implies(Formula::all(within_one)),
        Formula::all([rises.clone(), Formula::not_negative(step.clone())])
            .implies(Formula::not_negative(power - &one)),
        Formula::all([rises, Formula::zero(base.clone())])
            .implies(Formula::not_negative(power.clone())),
    ];
    if base.as_constant().is_some_and(|base| base > Rational::one()) {
        let tangent = Formula::not_negative(power - &one - exponent * step);
        laws.push(Formula::not_negative(exponent - &one).implies(tangent));
    }
    laws
}
