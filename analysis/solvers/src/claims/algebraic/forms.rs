//! The closed forms of what a claim compares, at the end of its [`Path`].
//!
//! A mean at a mark is over the runs that get there in the nth iteration. It is the mean of the value times the
//! indicator of the path, divided by the chance of the path, and both of those have closed forms at the head.

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{COUNTER, Operation, Role};
use loopinv_ir::slots;

use super::path::{Path, Test};
use crate::logic::context::{Context, Question};
use crate::recurrences::Solver;
use crate::transformers::SURVIVES;
use crate::transformers::expectation::Reading;

pub(crate) struct Forms<'a> {
    context: &'a Context<'a>,
    pub path: Path<'a>,
    /// For a claim about moments: the tests on the way that only some of the runs pass, and the chance of that.
    pub chosen: Vec<Test>,
    pub chance: Sequence,
    values: Option<Solver>,
    moments: Option<Solver>,
}

/// The closed form of a variable or a slot.
pub(crate) struct Ratio(Sequence, Sequence);

impl Ratio {
    pub fn value(&self, of: impl Fn(&Sequence) -> Option<Rational>) -> Option<Rational> {
        Some(of(&self.0)? / of(&self.1).filter(|chance| !chance.is_zero())?)
    }
}

fn one() -> Sequence {
    Sequence::constant(Fraction::one())
}

impl<'a> Forms<'a> {
    pub fn new(context: &'a Context<'a>, question: &Question) -> Option<Forms<'a>> {
        let (path, chosen) = (Path::to(context, question.site)?, Vec::new());
        let mut forms = Forms { context, path, chosen, chance: one(), values: None, moments: None };
        if !slots::means(context.program, &question.safe).is_empty() {
            forms.weigh()?;
        }
        Some(forms)
    }

    /// Whether all runs at the head get to the question, as far as moments can tell.
    pub fn is_certain(&self) -> bool {
        self.chance == one()
    }

    fn weigh(&mut self) -> Option<()> {
        let context = self.context;
        match self.path.head.zip(self.path.guard) {
            Some((head, false)) if context.ends_by_choice(head) => return None,
            Some((site, true)) if context.keeps_last_state(site) => {
                let condition = context.loop_at(site)?.guard.clone();
                self.chosen.push(Test { leg: 0, site, condition });
            }
            _ => {}
        }
        for test in self.path.tests.clone() {
            let is_sure = !test.condition.has_free_choice()
                && test.condition.comparisons().all(|it| self.value(it.0, Some(&test)).is_some());
            self.chosen.extend((!is_sure).then_some(test));
        }
        self.chance = self.weighted(&Poly::one())?;
        Some(())
    }

    /// Of a polynomial over any slots of claims, times as many factors [`Forms::chance`] as its degree in means.
    pub fn sequence(&mut self, poly: &Poly) -> Option<Sequence> {
        let program = self.context.program;
        let degree =
            |poly: &Poly| poly.degree_where(|var| slots::averaged(program, var).is_some()) as usize;
        let mut by_degree = vec![Sequence::default(); degree(poly) + 1];
        // A combination of means may have a closed form where its terms have none.
        let mut linear = Poly::zero();
        for (derived, plain) in poly.split(|var| !slots::is_plain(program, var)) {
            let slots = Poly::from(derived.clone());
            if let Some(averaged) = slots.as_var().and_then(|var| slots::averaged(program, var))
                && !plain.mentions_any(|var| program.is_variable(var))
            {
                linear += averaged * plain;
                continue;
            }
            let mut product = self.value(&plain, None)?;
            for &(var, exponent) in derived.powers() {
                product = product.times(&self.slot(var)?.pow(exponent));
            }
            by_degree[degree(&slots)].add_multiple(&Fraction::one(), &product);
        }
        if !linear.is_zero() {
            by_degree[1].add_multiple(&Fraction::one(), &self.weighted(&linear)?);
        }
        let is_certain = self.is_certain();
        by_degree.into_iter().reduce(|lower, part| {
            if is_certain { lower } else { lower.times(&self.chance) }.plus(&part)
        })
    }

    pub fn ratio(&mut self, var: Var) -> Option<Ratio> {
        let is_mean = slots::averaged(self.context.program, var).is_some();
        Some(Ratio(self.sequence(&var.into())?, if is_mean { self.chance.clone() } else { one() }))
    }

    fn slot(&mut self, var: Var) -> Option<Sequence> {
        let program = self.context.program;
        match program.role(var)? {
            Role::Expectation(averaged) => self.weighted(averaged),
            _ if slots::is_fixed(program, var) => Some(Sequence::constant(var.into())),
            Role::Derived(Operation::Power { base, exponent }) => {
                let (first, ratio) = slots::geometric(program, base, &self.linear_in_n(exponent)?)?;
                let [first, ratio] = [first, ratio].map(|it| program.fraction(&it));
                Some(Sequence::exponential(&ratio, vec![first]))
            }
            _ => None,
        }
    }

    /// The value of `poly` at the stop as k·n + l, with numbers k and l.
    fn linear_in_n(&mut self, poly: &Poly) -> Option<Poly> {
        let sequence = self.value(&slots::plain(self.context.program, poly.clone())?, None)?;
        let (offset, slope) = (sequence.at(0), sequence.at(1) - sequence.at(0));
        let line =
            Poly::from(COUNTER).scale(slope.as_number()?) + Poly::from(offset.as_number()?.clone());
        (self.at_head(&line, Reading::Sure)? == sequence).then_some(line)
    }

    /// The value that `poly` has in every run at `test`, or else at the stop.
    pub fn value(&mut self, poly: &Poly, test: Option<&Test>) -> Option<Sequence> {
        let at_head = self.path.value(poly, test)?;
        self.at_head(&at_head, Reading::Sure)
    }

    /// The mean of `poly` at the stop, times [`Forms::chance`].
    fn weighted(&mut self, poly: &Poly) -> Option<Sequence> {
        let at_head = self.path.mean(poly, &self.chosen)?;
        self.at_head(&at_head, Reading::Expected)
    }

    pub fn at_head(&mut self, poly: &Poly, reading: Reading) -> Option<Sequence> {
        let (context, program) = (self.context, self.context.program);
        let Some(head) = self
            .path
            .head
            .filter(|_| poly.mentions_any(|var| program.is_variable(var) || var == SURVIVES))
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
