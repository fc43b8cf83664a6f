//! Weakest preconditions of polynomial equations (Müller-Olm and Seidl 2004).
//!
//! An assignment substitutes. A choice asks for what each option asks, kept as a basis of their span, so a
//! row of branches never multiplies into paths. A draw asks for every coefficient in the drawn value. A test
//! of finite variables multiplies by its indicator. All this is exact. A general test is remembered beside
//! the polynomial, or forgotten, which only asks for more.

use std::cell::Cell;
use std::collections::BTreeMap;

use loopinv_algebra::ideal::span_basis;
use loopinv_algebra::{Field, Fraction, Integer, Poly, Rational, Var, budget};
use loopinv_ir::flow::{Ranges, assigned_in};
use loopinv_ir::program::{
    Action, Condition, Distribution, Operation, Program, Relation, Requirement, Role, Site,
    Statement, no_jumps, statements,
};
use loopinv_ir::slots;

use super::finite;
use super::steps::before_updates;

const MOST_INDICATOR_POINTS: usize = 4096;
/// With more sets of remembered tests than this, the inequalities among them are forgotten.
const MOST_CASES: usize = 32;

/// `poly` must be zero wherever all of `given` hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obligation {
    pub poly: Poly,
    /// Sorted, and none constant.
    pub given: Vec<(Poly, Relation)>,
}

impl From<Poly> for Obligation {
    fn from(poly: Poly) -> Obligation {
        Obligation { poly, given: Vec::new() }
    }
}

impl Obligation {
    /// `None` where it is met already.
    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Option<Obligation> {
        let start = Some(Obligation::from(change(&self.poly))).filter(|new| !new.poly.is_zero());
        self.given
            .iter()
            .try_fold(start?, |new, (test, relation)| new.under(change(test), *relation))
    }

    fn under(mut self, test: Poly, relation: Relation) -> Option<Obligation> {
        if let Some(value) = test.as_constant() {
            return relation.admits(value.sign()).then_some(self);
        }
        let test = (test.scale(&test.content().abs().inverse()), relation);
        if let Err(place) = self.given.binary_search(&test) {
            self.given.insert(place, test);
        }
        Some(self)
    }

    fn mentions_any(&self, wanted: impl Fn(Var) -> bool) -> bool {
        budget::spend(1 + self.poly.terms().len() as u64 / 2);
        self.poly.mentions_any(&wanted)
            || self.given.iter().any(|test| test.0.mentions_any(&wanted))
    }

    /// What the tests say is zero.
    pub fn zeros(&self) -> Vec<Poly> {
        let is_zero = |(test, relation): &&(Poly, Relation)| match relation {
            Relation::GreaterOrEqual => self.given.contains(&(-test, *relation)),
            _ => *relation == Relation::Equal,
        };
        self.given.iter().filter(is_zero).map(|test| test.0.clone()).collect()
    }

    /// What the tests say is not zero.
    pub fn units(&self) -> impl Iterator<Item = &Poly> {
        self.given
            .iter()
            .filter(|test| !test.1.admits(std::cmp::Ordering::Equal))
            .map(|test| &test.0)
    }
}

/// Takes obligations back over a loop or a mark.
pub type Cut<'a> = dyn FnMut(&Statement, Vec<Obligation>) -> Vec<Obligation> + 'a;

pub struct Precondition<'r> {
    program: &'r Program,
    ranges: &'r Ranges,
    remembers_tests: bool,
    is_exact: Cell<bool>,
}

impl<'r> Precondition<'r> {
    /// Without `remembers_tests`, general tests are free choices.
    pub fn new(program: &'r Program, ranges: &'r Ranges, remembers_tests: bool) -> Self {
        Precondition { program, ranges, remembers_tests, is_exact: Cell::new(true) }
    }

    /// Whether no obligation so far asks for more than it has to.
    pub fn is_exact(&self) -> bool {
        self.is_exact.get()
    }

    /// What must hold before `block` for `after` to hold after it.
    pub fn of(
        &self,
        block: &[Statement],
        after: Vec<Obligation>,
        cut: &mut Cut,
    ) -> Vec<Obligation> {
        block.iter().rev().fold(after, |after, statement| self.of_statement(statement, after, cut))
    }

    fn of_statement(
        &self,
        statement: &Statement,
        after: Vec<Obligation>,
        cut: &mut Cut,
    ) -> Vec<Obligation> {
        let is_cut = |found: &Statement| matches!(found.action, Action::While(_) | Action::Mark);
        let alone = std::slice::from_ref(statement);
        budget::spend(1);
        if is_cut(statement) {
            return cut(statement, after);
        }
        if statements(alone).any(|it| {
            is_cut(it)
                || matches!(it.action, Action::Assume(_) | Action::Require(Requirement::Divisor(_)))
        }) {
            return self.merged(self.of_action(statement, after, cut));
        }
        let assigned = if after.is_empty() { Default::default() } else { assigned_in(alone) };
        let (touched, mut before): (Vec<Obligation>, Vec<Obligation>) =
            after.into_iter().partition(|open| open.mentions_any(|var| assigned.contains(&var)));
        if touched.is_empty() {
            return before;
        }
        let (count, sets) = (before.len() + touched.len(), self.ranges.before(statement.site));
        for obligation in touched {
            let found = self.of_action(statement, vec![obligation], cut).into_iter();
            let reduced =
                found.map(|open| Obligation { poly: finite::reduce(open.poly, sets), ..open });
            before.extend(reduced.filter(|open| !open.poly.is_zero()));
        }
        if before.len() > count { self.merged(before) } else { before }
    }

    fn of_action(
        &self,
        statement: &Statement,
        after: Vec<Obligation>,
        cut: &mut Cut,
    ) -> Vec<Obligation> {
        let mut before = Vec::new();
        match &statement.action {
            Action::Assign(updates) => {
                let assign = |poly: &Poly| before_updates(poly, updates);
                before.extend(after.iter().filter_map(|open| open.map(assign)));
            }
            Action::Draw(target, distribution) => {
                before.extend(
                    after.into_iter().flat_map(|open| self.of_draw(*target, distribution, open)),
                );
            }
            Action::Compute(target, operation) => {
                before.extend(
                    after.into_iter().flat_map(|open| {
                        self.of_operation(statement.site, *target, operation, open)
                    }),
                );
            }
            Action::Havoc(target, _) => {
                before.extend(after.into_iter().flat_map(|open| self.for_all(*target, open)))
            }
            Action::Assume(condition) => before = self.assuming(statement.site, condition, after),
            Action::Require(requirement) => before = self.given(requirement, after),
            Action::Break | Action::Continue => no_jumps(),
            Action::Opaque { target, .. } => {
                self.is_exact.set(false);
                before.extend(after.into_iter().flat_map(|open| self.for_all(*target, open)));
            }
            Action::Random(options) => {
                for (chance, block) in options {
                    let found = self.of(block, after.clone(), cut).into_iter();
                    before.extend(found.filter_map(|open| self.if_possible(chance, open)));
                }
            }
            Action::Free(options) => {
                before.extend(options.iter().flat_map(|block| self.of(block, after.clone(), cut)));
            }
            Action::If(branches, otherwise) => {
                before = self.of(otherwise, after.clone(), cut);
                for branch in branches.iter().rev() {
                    let taken = self.of(&branch.body, after.clone(), cut);
                    before = self.of_test(branch.site, &branch.condition, taken, before);
                }
            }
            Action::While(_) | Action::Mark => before = cut(statement, after),
        }

        before
    }

    /// A run that gets past a division has a divisor other than zero, which matters to what reads its inverse.
    fn given(&self, requirement: &Requirement, open: Vec<Obligation>) -> Vec<Obligation> {
        let Requirement::Divisor(divisor) = requirement else { return open };
        let is_inverse =
            |var| matches!(self.program.role(var), Some(Role::Inverse(own)) if own == divisor);
        let given = |open: Obligation| match open.mentions_any(is_inverse) {
            true => open.under(divisor.clone(), Relation::NotEqual),
            false => Some(open),
        };
        open.into_iter().filter_map(given).collect()
    }

    fn of_operation(
        &self,
        site: Site,
        target: Var,
        operation: &Operation,
        open: Obligation,
    ) -> Vec<Obligation> {
        let exact = finite::operation(operation, self.ranges.before(site));
        if let Some(value) = exact {
            return Vec::from_iter(open.map(|poly| poly.substitute_one(target, &value)));
        }
        self.is_exact.set(false);
        let Operation::Ratio { dividend, divisor } = operation else {
            return self.for_all(target, open);
        };
        let poly = slots::over_divisor(&open.poly, target, dividend, divisor);
        let cleared = Obligation { poly, ..open }.under(divisor.clone(), Relation::NotEqual);
        cleared.map_or_else(Vec::new, |open| self.for_all(target, open))
    }

    fn if_possible(&self, chance: &Poly, open: Obligation) -> Option<Obligation> {
        // A polynomial that vanishes wherever one in the symbols does not, vanishes everywhere.
        if chance.mentions_any(|var| self.program.is_variable(var)) {
            open.under(chance.clone(), Relation::NotEqual)
        } else {
            Some(open)
        }
    }

    fn of_draw(
        &self,
        target: Var,
        distribution: &Distribution,
        open: Obligation,
    ) -> Vec<Obligation> {
        if let Distribution::DiscreteUniform { low, high } = distribution {
            let is_tested = open.given.iter().any(|test| test.0.mentions(target));
            let needed = if is_tested { MOST_CASES as u32 } else { open.poly.degree_in(target) };
            if high - low >= Integer::from(needed) {
                return self.for_all(target, open);
            }
            let values = std::iter::successors(Some(low.clone()), |last| Some(last + 1));
            let values =
                values.take_while(|value| value <= high).map(|v| Poly::from(Rational::from(v)));
            return values
                .filter_map(|value| open.map(|poly| poly.substitute_one(target, &value)))
                .collect();
        }
        // A count may have few values, which are not told apart here.
        if distribution.is_discrete() {
            self.is_exact.set(false);
        }
        let arguments: Vec<Fraction> =
            distribution.arguments().into_iter().map(|a| a.clone().into()).collect();
        let (anchor, width) = extent(distribution, &arguments);
        if width.as_number().is_some_and(|width| !width.is_zero()) {
            return self.for_all(target, open);
        }
        let value = &*anchor.numerator() + &*width.numerator() * Poly::from(NOISE);
        let drawn = open.map(|poly| poly.substitute_one(target, &value));
        drawn.map_or_else(Vec::new, |open| self.for_all(NOISE, open))
    }

    fn for_all(&self, var: Var, Obligation { poly, mut given }: Obligation) -> Vec<Obligation> {
        if given.extract_if(.., |test| test.0.mentions(var)).count() > 0 {
            self.is_exact.set(false);
        }
        let coefficients = poly.split(|other| other == var).into_values();
        coefficients.map(|poly| Obligation { poly, given: given.clone() }).collect()
    }

    /// Joins what must hold where a test succeeds with what must hold where it fails.
    pub fn of_test(
        &self,
        site: Site,
        test: &Condition,
        mut yes: Vec<Obligation>,
        mut no: Vec<Obligation>,
    ) -> Vec<Obligation> {
        budget::spend((yes.len() * no.len()) as u64);
        let mut before: Vec<Obligation> = yes.extract_if(.., |open| no.contains(open)).collect();
        no.retain(|open| !before.contains(open));
        if let ([a], [b]) = (&yes[..], &no[..])
            && a.given == b.given
            && let Some(poly) = self.either(site, test, &a.poly, &b.poly)
        {
            before.push(Obligation { poly, given: a.given.clone() });
        } else {
            before.extend(self.assuming(site, test, yes));
            before.extend(self.assuming(site, &test.negated(), no));
        }
        before
    }

    /// One polynomial that is `yes` where the test succeeds and `no` where it fails.
    fn either(&self, site: Site, test: &Condition, yes: &Poly, no: &Poly) -> Option<Poly> {
        if let Some(indicator) = self.indicator(site, test) {
            return Some(finite::reduce(no + indicator * (yes - no), self.ranges.before(site)));
        }
        match test {
            Condition::Compare(zero, Relation::Equal) => {
                (yes - no).divide(zero).map(|_| no.clone())
            }
            Condition::Compare(zero, Relation::NotEqual) => {
                (yes - no).divide(zero).map(|_| yes.clone())
            }
            _ => None,
        }
    }

    fn indicator(&self, site: Site, test: &Condition) -> Option<Poly> {
        let vars: Vec<Var> = test.vars().into_iter().collect();
        finite::interpolate(&vars, self.ranges.before(site), MOST_INDICATOR_POINTS, &|point| {
            let truth = test.decide(&mut |poly, relation| {
                Some(relation.admits(poly.evaluate(|var| point.get(&var).cloned())?.sign()))
            });
            Some(i64::from(truth?).into())
        })
    }

    fn assuming(&self, site: Site, test: &Condition, open: Vec<Obligation>) -> Vec<Obligation> {
        if open.is_empty() {
            return open;
        }
        if let Some(indicator) = self.indicator(site, test) {
            let weighted = open.into_iter().map(|Obligation { poly, given }| Obligation {
                poly: finite::reduce(poly * &indicator, self.ranges.before(site)),
                given,
            });
            return weighted.filter(|open| !open.poly.is_zero()).collect();
        }
        match test {
            Condition::All(parts) => {
                parts.iter().fold(open, |open, part| self.assuming(site, part, open))
            }
            Condition::Any(parts) => self.merged(
                parts.iter().flat_map(|part| self.assuming(site, part, open.clone())).collect(),
            ),
            Condition::Compare(poly, relation) if self.remembers_tests => {
                open.into_iter().filter_map(|open| open.under(poly.clone(), *relation)).collect()
            }
            Condition::Compare(..) => {
                self.is_exact.set(false);
                open
            }
            Condition::Constant(_) | Condition::Free => open,
        }
    }

    /// The same obligations with a basis for each set of tests.
    fn merged(&self, all: Vec<Obligation>) -> Vec<Obligation> {
        let mut cases: BTreeMap<Vec<(Poly, Relation)>, Vec<Poly>> = BTreeMap::new();
        all.into_iter().for_each(|open| cases.entry(open.given).or_default().push(open.poly));
        if cases.len() > MOST_CASES {
            self.is_exact.set(false);
            for (mut given, polys) in std::mem::take(&mut cases) {
                given.retain(|test| test.1 == Relation::Equal);
                cases.entry(given).or_default().extend(polys);
            }
        }
        let bases = cases.into_iter().flat_map(|(given, polys)| {
            span_basis(&polys)
                .into_iter()
                .map(move |poly| Obligation { poly, given: given.clone() })
        });
        bases.collect()
    }
}

/// Stands for a draw's noise. No program has it.
const NOISE: Var = Var(u32::MAX - 1);

/// An anchor and a width such that anchor + width·t, for 0 < t < 1, is a value that the draw can give. So it
/// gives infinitely many, or just the anchor where the width is zero. Of a discrete draw it says only
/// that each value has this form, for some t.
pub fn extent<F: Field>(distribution: &Distribution, arguments: &[F]) -> (F, F) {
    match (distribution, arguments) {
        (
            Distribution::Uniform { .. }
            | Distribution::Integers { .. }
            | Distribution::TruncNormal { .. },
            [.., low, high],
        ) => (low.clone(), high.minus(low)),
        (Distribution::Binomial { .. }, [trials, chance]) => (F::zero(), trials.times(chance)),
        (Distribution::Geometric { .. }, [mean]) => (F::one(), mean.minus(&F::one())),
        (Distribution::Gamma { .. }, [shape, scale]) => (F::zero(), shape.times(scale)),
        (_, [mean, width]) => (mean.clone(), width.clone()),
        (_, beta) => (F::zero(), beta.last().cloned().unwrap_or_else(F::one)),
    }
}
