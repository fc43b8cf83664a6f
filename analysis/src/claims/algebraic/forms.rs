//! The closed forms of what a claim compares, where it stands at a loop's head or a straight way from there.

use std::rc::Rc;

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Poly, Var};

use crate::claims::context::Context;
use crate::claims::slots;
use crate::closed_forms::Solver;
use crate::program::{Action, COUNTER, Program, Role, Site, Statement, statements};
use crate::transformer::expectation::{Pullback, Reading};

const MOST_EXPONENT: i64 = 10_000;

/// How a run gets from a head to a stop, without passing a loop or a test that could lead elsewhere.
pub(in crate::claims) struct Way<'a> {
    /// `None` where the way starts with the program.
    pub head: Option<Site>,
    /// How the guard comes out; `None` where it is not tested.
    pub guard: Option<bool>,
    pub statements: &'a [Statement],
}

impl<'a> Way<'a> {
    pub fn to(context: &Context<'a>, site: Site) -> Option<Way<'a>> {
        let has_loop = |it: &Statement| {
            statements(std::slice::from_ref(it)).any(|it| matches!(it.action, Action::While(_)))
        };
        match context.counted_loop(site) {
            Some(head) if head == site => {
                Some(Way { head: Some(head), guard: None, statements: &[] })
            }
            Some(head) => {
                let body = &context.loop_at(head)?.body;
                let statements = &body[..body.iter().position(|it| it.site == site)?];
                let way = Way { head: Some(head), guard: Some(true), statements };
                (!statements.iter().any(has_loop)).then_some(way)
            }
            None if context.is_top_level(site) => {
                let block = context.prefix(site);
                let Some(last) = block.iter().rposition(has_loop) else {
                    return Some(Way { head: None, guard: None, statements: block });
                };
                let head = context.loop_at(block[last].site).map(|_| block[last].site)?;
                Some(Way { head: Some(head), guard: Some(false), statements: &block[last + 1..] })
            }
            None => None,
        }
    }
}

/// The value, or the expected value, of `poly` after `block`, in the state before it.
pub(in crate::claims) fn pulled_back(
    program: &Program,
    block: &[Statement],
    poly: &Poly,
    reading: Reading,
) -> Option<Poly> {
    if block.iter().all(|statement| statement.action == Action::Mark) {
        return Some(poly.clone());
    }
    let mut obligations = Vec::new();
    let mut pullback = Pullback::new(Rc::new(program.clone()), reading);
    let before = pullback.block(block, poly.clone(), &mut obligations);
    let is_plain = !before.mentions_any(|var| !slots::is_plain(program, var));
    (is_plain && obligations.iter().all(|it| it.1.is_zero())).then_some(before)
}

/// For a slot bᵏⁿ⁺ˡ with whole k and l and no variable in b: its first value and its ratio.
pub(super) fn geometric(program: &Program, var: Var) -> Option<(Poly, Poly)> {
    let Role::Power { base, exponent } = program.role(var)? else { return None };
    let [offset, slope] = <[Poly; 2]>::try_from(exponent.coefficients_in(COUNTER)).ok()?;
    let power = |exponent: Poly| match exponent.as_constant()?.to_i64()? {
        k @ 0..=MOST_EXPONENT => Some(base.pow(k as u32)),
        k => slots::power(&base.as_constant()?, k).map(Poly::from),
    };
    let is_fixed = !base.mentions_any(|var| !program.is_symbol(var));
    is_fixed.then(|| power(offset).zip(power(slope)))?
}

pub(in crate::claims) struct Forms<'a> {
    context: &'a Context<'a>,
    pub way: Way<'a>,
    values: Option<Solver>,
    moments: Option<Solver>,
}

impl<'a> Forms<'a> {
    pub fn new(context: &'a Context<'a>, site: Site) -> Option<Forms<'a>> {
        Some(Forms { context, way: Way::to(context, site)?, values: None, moments: None })
    }

    /// Of a polynomial over any slots of claims, at the stop.
    pub fn sequence(&mut self, poly: &Poly) -> Option<Sequence> {
        let program = self.context.program;
        // A combination of means may have a closed form where its terms have none.
        let mut sum = Sequence::default();
        let mut linear = Poly::zero();
        for (derived, plain) in poly.split(|var| !slots::is_plain(program, var)) {
            let averaged =
                Poly::from(derived.clone()).as_var().and_then(|var| slots::averaged(program, var));
            if let Some(averaged) =
                averaged.filter(|_| !plain.mentions_any(|var| program.is_variable(var)))
            {
                linear += averaged * plain;
                continue;
            }
            let mut product = self.at_stop(&plain, Reading::Sure)?;
            for &(var, exponent) in derived.powers() {
                product = product.times(&self.slot(var)?.pow(exponent));
            }
            sum = sum.plus(&product);
        }
        Some(sum.plus(&self.at_stop(&linear, Reading::Expected)?))
    }

    fn slot(&mut self, var: Var) -> Option<Sequence> {
        let program = self.context.program;
        if let Some(averaged) = slots::averaged(program, var) {
            return self.at_stop(averaged, Reading::Expected);
        }
        let (first, ratio) = geometric(program, var)?;
        Some(Sequence::exponential(&program.fraction(&ratio), vec![program.fraction(&first)]))
    }

    fn at_stop(&mut self, poly: &Poly, reading: Reading) -> Option<Sequence> {
        let program = self.context.program;
        // Only some of the runs pass a mark, where a choice affects the guard.
        if reading == Reading::Expected
            && !poly.is_zero()
            && self.way.guard.is_some()
            && self.guard_is_chosen()
        {
            return None;
        }
        self.at_head(&pulled_back(program, self.way.statements, poly, reading)?, reading)
    }

    pub fn guard_is_chosen(&self) -> bool {
        self.way
            .head
            .is_some_and(|it| !self.context.dependencies.choices_affecting_guard(it).is_empty())
    }

    pub fn at_head(&mut self, poly: &Poly, reading: Reading) -> Option<Sequence> {
        let (context, program) = (self.context, self.context.program);
        let Some(head) =
            self.way.head.filter(|_| poly.mentions_any(|var| program.is_variable(var)))
        else {
            let coefficients = program.at_start(poly).coefficients_in(COUNTER);
            let coefficients = coefficients.iter().map(|it| program.fraction(it)).collect();
            return Some(Sequence::exponential(&Fraction::one(), coefficients));
        };
        let solver = match reading {
            Reading::Sure => {
                self.values.get_or_insert_with(|| Solver::of_values(&context.problem(head)))
            }
            Reading::Expected => {
                self.moments.get_or_insert_with(|| Solver::of_moments(&context.problem(head)))
            }
        };
        solver.sequence(poly).filter(|found| found.vars().all(|var| program.is_symbol(var)))
    }
}
