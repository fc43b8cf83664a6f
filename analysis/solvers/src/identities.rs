//! What the solver for inequalities is told of sines, exponentials, factorials and their kin.
//!
//! Each call is an unknown. Its laws are true of the real function, so they never rule out a run.

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::Formula;
use loopinv_ir::program::Special;

#[derive(Clone)]
pub(crate) struct Call {
    pub function: Special,
    pub operands: Vec<Poly>,
    pub value: Poly,
}

impl Call {
    /// Its own, and those that tie it to the `earlier` calls.
    pub fn laws<'a>(&self, earlier: impl Iterator<Item = &'a Call>) -> Vec<Formula> {
        let ties =
            earlier.flat_map(|other| [self.tie(other), other.step_to(self), self.step_to(other)]);
        self.own_laws().into_iter().chain(ties.flatten()).collect()
    }

    fn own_laws(&self) -> Vec<Formula> {
        let (value, x, one) = (&self.value, &self.operands[0], Poly::one());
        let at_least = |a: &Poly, b: &Poly| Formula::not_negative(a - b);
        let is = |a: &Poly, b: &Poly| Formula::zero(a - b);
        let zero = Poly::zero();
        match (self.function, &self.operands[1..]) {
            (Special::Sin, _) => vec![
                at_least(&one, value),
                at_least(value, &-one),
                at_least(x, &zero).implies(at_least(x, value)),
                at_least(&zero, x).implies(at_least(value, x)),
            ],
            (Special::Cos, _) => vec![
                at_least(&one, value),
                at_least(value, &-&one),
                is(x, &zero).implies(is(value, &one)),
            ],
            (Special::Exp, _) => vec![
                Formula::positive(value.clone()),
                at_least(value, &(x + &one)),
                at_least(&zero, x).implies(at_least(&one, value)),
            ],
            (Special::Factorial, _) => vec![
                is(x, &zero).implies(is(value, &one)),
                at_least(x, &zero).implies(at_least(value, &one)),
            ],
            (Special::Binomial, [k]) => vec![
                Formula::any([is(k, &zero), Formula::all([is(k, x), at_least(k, &zero)])])
                    .implies(is(value, &one)),
            ],
            (Special::Harmonic, _) => vec![
                is(x, &zero).implies(is(value, &zero)),
                at_least(x, &zero).implies(at_least(value, &zero)),
            ],
            (Special::Binomial | Special::Derivative, _) => Vec::new(),
        }
    }

    /// What follows where both have the same operands, and that an exponential rises.
    fn tie(&self, other: &Call) -> Option<Formula> {
        let same = Formula::all(
            self.operands.iter().zip(&other.operands).map(|(a, b)| Formula::zero(a - b)),
        );
        let (gap, rise) = (&self.operands[0] - &other.operands[0], &self.value - &other.value);
        Some(match (self.function, other.function) {
            (Special::Exp, Special::Exp) => {
                let signs = [Formula::positive, Formula::zero, |it: Poly| Formula::positive(-it)];
                Formula::any(
                    signs.map(|sign| Formula::all([sign(gap.clone()), sign(rise.clone())])),
                )
            }
            (left, right) if left == right => same.implies(Formula::zero(rise)),
            (Special::Sin, Special::Cos) | (Special::Cos, Special::Sin) if gap.is_zero() => {
                Formula::zero(self.value.pow(2) + other.value.pow(2) - Poly::one())
            }
            _ => return None,
        })
    }

    /// The recurrence, where `next` is plainly one step further.
    fn step_to(&self, next: &Call) -> Option<Formula> {
        let moving = usize::from(self.function == Special::Binomial);
        let mut stepped = self.operands.clone();
        stepped[moving] += Poly::one();
        (self.function == next.function && stepped == next.operands).then_some(())?;
        let (from, to) = (&self.operands[moving], &next.operands[moving]);
        let equation = match self.function {
            Special::Factorial => &next.value - to * &self.value,
            Special::Binomial => &next.value * to - (&self.operands[0] - from) * &self.value,
            Special::Harmonic => {
                let order =
                    self.operands[1].as_constant()?.to_i64().filter(|it| (1..8).contains(it))?;
                (&next.value - &self.value) * to.pow(order as u32) - Poly::one()
            }
            Special::Sin | Special::Cos | Special::Exp | Special::Derivative => return None,
        };
        Some(Formula::not_negative(from.clone()).implies(Formula::zero(equation)))
    }
}
