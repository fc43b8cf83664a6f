//! Writes expressions and conditions over the solver's unknowns.
//!
//! A remainder, quotient or power becomes a new unknown with a *definition*: a formula that its true value
//! satisfies, and that some value satisfies whatever the operands are. So a definition never rules out a run.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use loopinv_ir::program::{Action, Condition, Distribution, Program, Relation, Role};
use loopinv_ir::slots;
use rustc_hash::FxHashMap;

use super::context::Context;

const FIRST_UNKNOWN: u32 = 8 << 28;
/// A power is tied to so many of the earlier powers of its base.
const RELATED_POWERS: usize = 6;
const MOST_EXPONENT: i64 = 64;

/// What each variable holds, over the symbols and the unknowns.
pub(crate) type Values = BTreeMap<Var, Poly>;

pub(crate) struct Terms<'a> {
    program: &'a Program,
    unknowns: u32,
    /// Each of these is whole if all that flows into it is.
    sources: BTreeMap<Var, Vec<Poly>>,
    remainders: FxHashMap<(Poly, Poly), (Poly, Formula)>,
    powers: FxHashMap<Poly, Vec<(Poly, Var)>>,
    /// Those of the unknowns met since they were last taken.
    pub definitions: Vec<Formula>,
}

pub(crate) fn comparison(poly: Poly, relation: Relation) -> Formula {
    match relation {
        Relation::Equal => Formula::zero(poly),
        Relation::NotEqual => Formula::not_zero(poly),
        Relation::Greater => Formula::positive(poly),
        Relation::GreaterOrEqual => Formula::not_negative(poly),
    }
}

/// The formula that holds where `condition` can, given those of its comparisons.
pub(crate) fn combine(
    condition: &Condition,
    compare: &mut dyn FnMut(&Poly, Relation) -> Formula,
) -> Formula {
    match condition {
        Condition::Constant(true) | Condition::Free => Formula::TRUE,
        Condition::Constant(false) => Formula::FALSE,
        Condition::Compare(poly, relation) => compare(poly, *relation),
        Condition::All(parts) => Formula::all(parts.iter().map(|part| combine(part, compare))),
        Condition::Any(parts) => Formula::any(parts.iter().map(|part| combine(part, compare))),
    }
}

/// What the probabilities or the arguments of a statement must satisfy.
pub(crate) fn requirements(action: &Action) -> Vec<Condition> {
    let at_least_zero = |poly: &Poly| Condition::Compare(poly.clone(), Relation::GreaterOrEqual);
    let above_zero = |poly: &Poly| Condition::Compare(poly.clone(), Relation::Greater);
    match action {
        Action::Random(options) => options.iter().map(|option| at_least_zero(&option.0)).collect(),
        Action::Draw(_, Distribution::Uniform { low, high }) => vec![at_least_zero(&(high - low))],
        Action::Draw(
            _,
            Distribution::Normal { variance: spread, .. }
            | Distribution::Laplace { scale: spread, .. },
        ) => vec![at_least_zero(spread)],
        Action::Draw(_, other) => other.arguments().into_iter().map(above_zero).collect(),
        _ => Vec::new(),
    }
}

impl<'a> Terms<'a> {
    pub fn new(context: &Context<'a>) -> Terms<'a> {
        let (remainders, powers, definitions) = Default::default();
        let whole = context.assumptions.iter().flat_map(Condition::conjuncts);
        let whole = whole.filter_map(|assumption| said_to_be_whole(context.program, assumption));
        let sources = whole.map(|symbol| (symbol, Vec::new())).collect();
        Terms { program: context.program, unknowns: 0, sources, remainders, powers, definitions }
    }

    pub fn unknown(&mut self) -> Var {
        budget::spend(2);
        self.unknowns += 1;
        Var(FIRST_UNKNOWN + self.unknowns)
    }

    /// A new unknown that is whole if `sources`, and those that [`Terms::feed`] adds, all are.
    pub fn unknown_from(&mut self, sources: Vec<Poly>) -> Var {
        let var = self.unknown();
        self.sources.insert(var, sources);
        var
    }

    pub fn feed(&mut self, var: Var, source: Poly) {
        self.sources.entry(var).or_default().push(source);
    }

    /// The largest set of unknowns in which each has only sources with whole coefficients over the set.
    pub fn integers(&self) -> BTreeSet<Var> {
        let mut whole: BTreeSet<Var> = self.sources.keys().copied().collect();
        loop {
            let before = whole.len();
            for (var, sources) in &self.sources {
                budget::spend(1 + sources.len() as u64);
                let mut terms = sources.iter().flat_map(Poly::terms);
                if !terms.all(|t| t.1.is_integer() && t.0.vars().all(|var| whole.contains(&var))) {
                    whole.remove(var);
                }
            }
            if whole.len() == before {
                return whole;
            }
        }
    }

    pub fn poly(&mut self, poly: &Poly, values: &Values) -> Poly {
        let images: Values =
            poly.vars().into_iter().map(|var| (var, self.var(var, values))).collect();
        poly.substitute(|var| images.get(&var))
    }

    pub fn formula(&mut self, condition: &Condition, values: &Values) -> Formula {
        combine(condition, &mut |poly, relation| comparison(self.poly(poly, values), relation))
    }

    /// A comparison of a claim says nothing where a divisor made of parameters is zero, but the others still do.
    pub fn claimed(&mut self, condition: &Condition, values: &Values) -> Formula {
        combine(condition, &mut |poly, relation| {
            self.divisible(poly.vars()).implies(comparison(self.poly(poly, values), relation))
        })
    }

    /// With the definitions that it needs.
    pub fn conjunction(&mut self, conditions: &[Condition], values: &Values) -> Formula {
        let parts: Vec<Formula> = conditions.iter().map(|it| self.formula(it, values)).collect();
        Formula::all(parts.into_iter().chain(self.definitions.drain(..)))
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
            Some(Role::Inverse(divisor)) => self.quotient(var, Poly::one(), divisor.clone()),
            Some(Role::Quotient { dividend, divisor }) => {
                let (dividend, divisor) = (self.poly(dividend, values), self.poly(divisor, values));
                let quotient = self.unknown();
                self.quotient(quotient, dividend, divisor)
            }
            Some(Role::Remainder { dividend, divisor }) => {
                let (dividend, divisor) = (self.poly(dividend, values), self.poly(divisor, values));
                self.remainder(dividend, divisor)
            }
            Some(Role::Power { base, exponent }) => {
                let (base, exponent) = (self.poly(base, values), self.poly(exponent, values));
                self.power(base, exponent)
            }
            _ => self.unknown().into(),
        }
    }

    fn quotient(&mut self, quotient: Var, dividend: Poly, divisor: Poly) -> Poly {
        if let Some(divisor) = divisor.as_constant().filter(|divisor| !divisor.is_zero()) {
            return dividend.scale(&divisor.inverse());
        }
        let divides = Formula::zero(Poly::from(quotient) * &divisor - dividend);
        self.definitions.push(Formula::any([divides, Formula::zero(divisor)]));
        quotient.into()
    }

    pub fn remainder(&mut self, dividend: Poly, divisor: Poly) -> Poly {
        let numbers = dividend.as_constant().zip(divisor.as_constant());
        if let Some(rest) = numbers.and_then(|(dividend, divisor)| dividend.remainder(&divisor)) {
            return rest.into();
        }
        let key = (dividend, divisor);
        let (rest, definition) = self.remainders.get(&key).cloned().unwrap_or_else(|| {
            let (dividend, divisor) = &key;
            let exact = dividend - divisor * Poly::from(self.unknown_from(Vec::new()));
            let is_safe = divisor.is_constant() && !divisor.is_zero();
            let rest =
                if is_safe { exact.clone() } else { self.unknown_from(vec![exact.clone()]).into() };
            let within = |rest: Poly, divisor: Poly| {
                Formula::all([Formula::positive(divisor - &rest), Formula::not_negative(rest)])
            };
            let range = Formula::any([
                Formula::all([
                    Formula::positive(divisor.clone()),
                    within(rest.clone(), divisor.clone()),
                ]),
                Formula::all([Formula::positive(-divisor), within(-&rest, -divisor)]),
            ]);
            let defined = Formula::all([Formula::zero(exact - &rest), range]);
            (rest, Formula::any([defined, Formula::zero(divisor.clone())]))
        });
        self.definitions.push(definition.clone());
        self.remainders.insert(key, (rest.clone(), definition));
        rest
    }

    pub fn power(&mut self, base: Poly, exponent: Poly) -> Poly {
        let small = |poly: &Poly| poly.as_constant()?.to_i64().filter(|k| k.abs() <= MOST_EXPONENT);
        let numbers = base.as_constant().zip(exponent.as_constant().and_then(|it| it.to_i64()));
        if let Some(power) = numbers.and_then(|(base, exponent)| slots::power(&base, exponent)) {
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

/// The symbol `m` of an assumption such as `m % 2 == 1`.
fn said_to_be_whole(program: &Program, assumption: &Condition) -> Option<Var> {
    let Condition::Compare(poly, Relation::Equal) = assumption else { return None };
    let (remainder, rest) = (poly.primitive(), poly.primitive().constant_term());
    let Role::Remainder { dividend, divisor } =
        program.role((remainder - Poly::from(rest)).as_var()?)?
    else {
        return None;
    };
    dividend.as_var().filter(|_| divisor.as_constant().is_some_and(|divisor| divisor.is_integer()))
}
