//! The runs that get to one place in a program, as constraints on unknowns.
//!
//! Each value that a run computes is an unknown of its own (static single assignment). An unknown is an integer only
//! where it is made of integers by integer operations, so no sort is taken on trust.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use loopinv_ir::program::{COUNTER, Condition, Operation, Program, Relation, Role};
use loopinv_solvers::facts::Predicate;

/// The unknowns, which are numbered apart from the program's variables.
#[derive(Default)]
pub(super) struct Names {
    /// `x.2` for the third value of `x`. The dot keeps it from being a keyword.
    pub spellings: Vec<String>,
    pub integers: BTreeSet<Var>,
    /// The unknowns that stand for the fractional part of a value. They are only ever compared with 0.
    pub fractional_parts: BTreeMap<Var, Poly>,
    uses: BTreeMap<String, usize>,
}

impl Names {
    pub fn unknown(&mut self, name: &str, is_integer: bool) -> Poly {
        budget::spend(10);
        let name = if name.is_empty() { "tmp" } else { name };
        let var = Var(self.spellings.len() as u32);
        let uses = self.uses.entry(name.into()).or_default();
        self.spellings.push(format!("{name}.{uses}"));
        *uses += 1;
        self.integers.extend(is_integer.then_some(var));
        var.into()
    }

    pub fn as_reals(&self) -> Names {
        budget::spend(self.spellings.len() as u64);
        Names { spellings: self.spellings.clone(), ..Names::default() }
    }

    /// For a trial whose unknowns are thrown away.
    pub fn scratch(&self) -> Names {
        budget::spend(self.spellings.len() as u64);
        let spellings = vec![String::new(); self.spellings.len()];
        Names { spellings, integers: self.integers.clone(), ..Names::default() }
    }

    pub fn is_integer(&self, value: &Poly) -> bool {
        value.terms().iter().all(|term| term.1.is_integer())
            && !value.mentions_any(|var| !self.integers.contains(&var))
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// Of the variables and the symbols: an unknown, or for a hidden flag a number. The counter has one only in its own loop's claims.
    pub values: BTreeMap<Var, Poly>,
    pub facts: Vec<Condition>,
    /// Values that a requirement has made integers, each with the unknown that says so.
    integral: BTreeMap<Poly, Poly>,
}

impl State {
    pub fn assume(&mut self, fact: Condition) {
        self.facts.extend((fact != Condition::Constant(true)).then_some(fact));
    }

    fn assume_sign(&mut self, poly: Poly, relation: Relation) {
        self.assume(Condition::compare(poly, relation));
    }
}

pub(super) struct Encoder<'a> {
    pub program: &'a Program,
    pub names: Names,
}

/// The methods that give an `Option` give `None` for a value that no polynomial constraint describes.
impl Encoder<'_> {
    /// Before the first statement.
    pub fn start(&mut self) -> State {
        let (program, mut state) = (self.program, State::default());
        for (&var, slot) in &program.slots {
            if matches!(slot.role, Role::Parameter | Role::Start) {
                state.values.insert(var, self.names.unknown(&slot.name, slot.sort.is_integer()));
            }
        }
        for (&var, slot) in &program.slots {
            let value = match &slot.role {
                Role::Variable { start } => state.values.get(start).cloned(),
                Role::Inverse(divisor) => {
                    self.poly(&mut state, divisor).map(|it| self.ratio(&mut state, Poly::one(), it))
                }
                _ => continue,
            };
            state.values.extend(value.map(|value| (var, value)));
        }
        for assumption in &program.assumptions {
            let fact = self.condition(&mut state, assumption);
            state.facts.extend(fact);
        }
        state
    }

    pub fn set(&mut self, state: &mut State, var: Var, value: Poly) {
        let value = state.integral.get(&value).cloned().unwrap_or(value);
        let is_hidden_constant = value.is_constant() && self.program.name(var).is_empty();
        let named = if is_hidden_constant || value.as_var().is_some() {
            value
        } else {
            let unknown = self.names.unknown(self.program.name(var), self.names.is_integer(&value));
            state.assume_sign(&unknown - value, Relation::Equal);
            unknown
        };
        state.values.insert(var, named);
    }

    /// Gives the variable any value.
    pub fn forget(&mut self, state: &mut State, var: Var, is_integer: bool) -> Poly {
        let unknown = self.names.unknown(self.program.name(var), is_integer);
        state.values.insert(var, unknown.clone());
        unknown
    }

    /// Only the runs in which `value` is an integer go on.
    pub fn require_integer(&mut self, state: &mut State, value: Poly) {
        if self.names.is_integer(&value) {
            return;
        }
        let holder =
            state.values.iter().find(|it| *it.1 == value).map(|it| self.program.name(*it.0));
        let integer = self.names.unknown(holder.unwrap_or_default(), true);
        state.assume_sign(&integer - &value, Relation::Equal);
        state.values.values_mut().filter(|it| **it == value).for_each(|it| *it = integer.clone());
        state.integral.insert(value, integer);
    }

    /// The runs of any of the `branches`, which all went on from `before`.
    pub fn join(&mut self, before: &State, mut branches: Vec<State>) -> State {
        branches.retain(|it| !it.facts[before.facts.len()..].contains(&Condition::Constant(false)));
        if branches.len() == 1 {
            return branches.remove(0);
        }
        let mut joined = before.clone();
        let vars = BTreeSet::from_iter(branches.iter().flat_map(|it| it.values.keys().copied()));
        for var in vars {
            budget::spend(branches.len() as u64);
            // A hidden variable that some branch lacks is not read again.
            let Some(values) =
                branches.iter().map(|it| it.values.get(&var).cloned()).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            if values.iter().all(|value| *value == values[0]) {
                joined.values.insert(var, values[0].clone());
                continue;
            }
            let is_integer = values.iter().all(|value| self.names.is_integer(value));
            let merged = self.forget(&mut joined, var, is_integer);
            for (branch, value) in branches.iter_mut().zip(values) {
                branch.assume_sign(&merged - value, Relation::Equal);
            }
        }
        let news = |mut branch: State| Condition::all(branch.facts.split_off(before.facts.len()));
        joined.assume(Condition::any(branches.into_iter().map(news)));
        joined
    }

    pub fn poly(&mut self, state: &mut State, poly: &Poly) -> Option<Poly> {
        let mut images = BTreeMap::new();
        for var in poly.vars() {
            let value = match (state.values.get(&var), self.program.role(var)?) {
                (Some(value), _) => value.clone(),
                (None, Role::Derived(operation)) => self.operation(state, operation)?,
                (None, Role::Hidden) => self.forget(state, var, false),
                (None, _) => return None,
            };
            images.insert(var, value);
        }
        Some(poly.substitute(|var| images.get(&var)))
    }

    /// Each `*` in it is a new choice.
    pub fn condition(&mut self, state: &mut State, condition: &Condition) -> Option<Condition> {
        let mut each = |parts: &[Condition]| {
            parts.iter().map(|it| self.condition(state, it)).collect::<Option<Vec<_>>>()
        };
        Some(match condition {
            Condition::All(parts) => Condition::all(each(parts)?),
            Condition::Any(parts) => Condition::any(each(parts)?),
            Condition::Constant(_) => condition.clone(),
            Condition::Free => self.choice(),
            Condition::Compare(poly, relation) => {
                Condition::compare(self.poly(state, poly)?, *relation)
            }
        })
    }

    /// May be true or false.
    pub fn choice(&mut self) -> Condition {
        Condition::Compare(self.names.unknown("choice", true), Relation::Greater)
    }

    /// With `counter` for `n`.
    pub fn predicate(
        &mut self,
        state: &mut State,
        predicate: &Predicate,
        counter: Option<&Poly>,
    ) -> Option<Condition> {
        state.values.extend(counter.map(|value| (COUNTER, value.clone())));
        let condition = self.without_counter(state, predicate);
        state.values.remove(&COUNTER);
        condition
    }

    fn without_counter(&mut self, state: &mut State, predicate: &Predicate) -> Option<Condition> {
        let mut each = |parts: &[Predicate]| {
            parts.iter().map(|it| self.without_counter(state, it)).collect::<Option<Vec<_>>>()
        };
        Some(match predicate {
            Predicate::All(parts) => Condition::all(each(parts)?),
            Predicate::Any(parts) => Condition::any(each(parts)?),
            Predicate::Compare(poly, relation) => {
                Condition::compare(self.poly(state, poly)?, *relation)
            }
            Predicate::Implies(premise, conclusion) => {
                let premise = self.without_counter(state, premise)?;
                Condition::any([premise.negated(), self.without_counter(state, conclusion)?])
            }
            Predicate::Congruent { poly, modulus, remainder } => {
                let multiple = self.poly(state, poly)? - Poly::from(remainder.clone());
                let part = self.names.unknown("fraction", false);
                self.names
                    .fractional_parts
                    .insert(part.as_var()?, multiple.scale(&modulus.inverse()));
                Condition::compare(part, Relation::Equal)
            }
        })
    }

    /// Adds only facts that some value meets, so that it excludes no run.
    pub fn operation(&mut self, state: &mut State, operation: &Operation) -> Option<Poly> {
        let mut operands = |left, right| Some((self.poly(state, left)?, self.poly(state, right)?));
        match operation {
            Operation::Quotient { dividend, divisor } => {
                let (dividend, divisor) = operands(dividend, divisor)?;
                Some(self.division(state, dividend, divisor).0)
            }
            Operation::Remainder { dividend, divisor } => {
                let (dividend, divisor) = operands(dividend, divisor)?;
                Some(self.division(state, dividend, divisor).1)
            }
            Operation::Ratio { dividend, divisor } => {
                let (dividend, divisor) = operands(dividend, divisor)?;
                Some(self.ratio(state, dividend, divisor))
            }
            Operation::Select { condition, then, otherwise } => {
                let (then, otherwise) = operands(then, otherwise)?;
                let test = self.condition(state, condition)?;
                let is_integer = self.names.is_integer(&then) && self.names.is_integer(&otherwise);
                let value = self.names.unknown("selected", is_integer);
                let case = |test, result: Poly| {
                    Condition::all([test, Condition::compare(&value - result, Relation::Equal)])
                };
                state.assume(Condition::any([case(test.negated(), otherwise), case(test, then)]));
                Some(value)
            }
            _ => None,
        }
    }

    fn ratio(&mut self, state: &mut State, dividend: Poly, divisor: Poly) -> Poly {
        let ratio = self.names.unknown("ratio", false);
        let cases = [&ratio * &divisor - dividend, divisor];
        state.assume(Condition::any(cases.map(|zero| Condition::compare(zero, Relation::Equal))));
        ratio
    }

    /// The quotient and the remainder, as in Python. Both are arbitrary where the divisor is 0.
    fn division(&mut self, state: &mut State, dividend: Poly, divisor: Poly) -> (Poly, Poly) {
        let is_integer = self.names.is_integer(&dividend) && self.names.is_integer(&divisor);
        let (quotient, rest) =
            (self.names.unknown("quotient", true), self.names.unknown("remainder", is_integer));
        state.assume_sign(&rest + &quotient * &divisor - dividend, Relation::Equal);
        let towards = |sign: i64| {
            let sign = Rational::from(sign);
            Condition::all([
                Condition::compare(divisor.scale(&sign), Relation::Greater),
                Condition::compare(rest.scale(&sign), Relation::GreaterOrEqual),
                Condition::compare((&divisor - &rest).scale(&sign), Relation::Greater),
            ])
        };
        state.assume(Condition::any([
            towards(1),
            towards(-1),
            Condition::compare(divisor.clone(), Relation::Equal),
        ]));
        (quotient, rest)
    }
}
