//! Asymptotic bounds on the variables of a loop, in the number n of iterations, that hold in every run.
//!
//! A variable whose updates are `x = a*x + p`, with numbers a and with p in variables that have bounds, has bounds
//! too. After `t = t + 1 {1/2} t + 2; s = s + t**2`, `t` is Θ(n) and `s` is Θ(n³). The constants may depend on the
//! symbols and on the state at entry.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use loopinv_algebra::inequalities::Sign;
use loopinv_algebra::{Field, Poly, Rational, Var};

use super::Tail;
use super::variant::{Step, Variant};
use crate::stopping::system::{Facts, Interval, Outcome, Unknown};

/// A draw with all moments exceeds n to this power only finitely often, and the last time has all moments too.
const NOISE_DEGREE: (i64, i64) = (1, 32);

/// rateⁿ·n^degree. The derived order is that of growth.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Order {
    pub rate: Rational,
    degree: Rational,
}

/// Some positive multiple of an order, with a sign. The derived order is that of the line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Size {
    Below(Reverse<Order>),
    Zero,
    Above(Order),
}

/// A value lies between these from some iteration on.
#[derive(Clone, Debug)]
pub(super) struct Range {
    pub low: Size,
    pub high: Size,
}

pub(super) struct Growth<'a> {
    variant: &'a Variant<'a>,
    ranges: BTreeMap<Var, Range>,
}

impl Order {
    pub fn constant() -> Order {
        Order { rate: Rational::one(), degree: Rational::zero() }
    }

    /// Of its partial sums.
    pub fn summed(&self) -> Order {
        self.fed_into(&Rational::one())
    }

    /// Of x, where `x = factor*x + self`.
    fn fed_into(&self, factor: &Rational) -> Order {
        match self.rate.cmp(factor) {
            std::cmp::Ordering::Less => Order { rate: factor.clone(), degree: Rational::zero() },
            std::cmp::Ordering::Equal => {
                Order { rate: factor.clone(), degree: &self.degree + Rational::one() }
            }
            std::cmp::Ordering::Greater => self.clone(),
        }
    }
}

impl Size {
    fn signed(sign: i8, order: Order) -> Size {
        match sign {
            0 => Size::Zero,
            1.. => Size::Above(order),
            _ => Size::Below(Reverse(order)),
        }
    }

    fn parts(&self) -> Option<(i8, &Order)> {
        match self {
            Size::Below(order) => Some((-1, &order.0)),
            Size::Zero => None,
            Size::Above(order) => Some((1, order)),
        }
    }

    fn negated(&self) -> Size {
        self.parts().map_or(Size::Zero, |(sign, order)| Size::signed(-sign, order.clone()))
    }

    fn times(&self, other: &Size) -> Size {
        self.parts().zip(other.parts()).map_or(Size::Zero, |((a, first), (b, second))| {
            Size::signed(
                a * b,
                Order { rate: &first.rate * &second.rate, degree: &first.degree + &second.degree },
            )
        })
    }

    /// A lower bound on a sum. Of equal orders with opposite signs, the negative one may win.
    fn least_sum(&self, other: &Size) -> Size {
        let weight = |size: &&Size| size.parts().map(|(sign, order)| (order.clone(), -sign));
        std::cmp::max_by_key(self, other, weight).clone()
    }
}

impl Range {
    fn within(order: Order) -> Range {
        Range { low: Size::signed(-1, order.clone()), high: Size::Above(order) }
    }

    fn point(size: Size) -> Range {
        Range { low: size.clone(), high: size }
    }

    fn negated(&self) -> Range {
        Range { low: self.high.negated(), high: self.low.negated() }
    }

    fn plus(&self, other: &Range) -> Range {
        let high = self.high.negated().least_sum(&other.high.negated()).negated();
        Range { low: self.low.least_sum(&other.low), high }
    }

    fn times(&self, other: &Range) -> Range {
        let ends = [
            (&self.low, &other.low),
            (&self.low, &other.high),
            (&self.high, &other.low),
            (&self.high, &other.high),
        ];
        let mut products = ends.map(|(a, b)| a.times(b));
        products.sort();
        let [low, _, _, high] = products;
        Range { low, high }
    }

    fn pow(&self, exponent: u32) -> Range {
        let power = (1..exponent).fold(self.clone(), |power, _| power.times(self));
        if exponent % 2 == 1 { power } else { Range { low: power.low.max(Size::Zero), ..power } }
    }

    fn join(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn meet(self, Interval { low, high }: Interval) -> Range {
        let size = |end: Rational| Size::signed(end.sign() as i8, Order::constant());
        Range {
            low: low.map(size).into_iter().fold(self.low, Size::max),
            high: high.map(size).into_iter().fold(self.high, Size::min),
        }
    }

    /// `None` for zero.
    fn magnitude(&self) -> Option<Order> {
        [&self.low, &self.high].into_iter().filter_map(|it| Some(it.parts()?.1)).max().cloned()
    }
}

impl<'a> Growth<'a> {
    pub fn of(variant: &'a Variant<'a>) -> Growth<'a> {
        let mut growth = Growth { variant, ranges: BTreeMap::new() };
        let mut open = variant.inputs();
        loop {
            let before = open.len();
            open.retain(|&var| {
                growth.solve(var).map(|range| growth.ranges.insert(var, range)).is_none()
            });
            if open.len() == before {
                return growth;
            }
        }
    }

    /// What a rule gets that bounds the time by these constants: they are uniform only if the entries are bounded.
    pub fn tail(&self) -> Tail {
        let is_bounded = self.variant.entries().all(|(transition, outcome, _)| {
            let facts = transition.facts.with(&outcome.support());
            outcome.values.values().all(|value| facts.is_bounded(value))
        });
        if is_bounded { Tail::Light } else { Tail::Certain }
    }

    /// Of a polynomial in the state at the head and the symbols.
    pub fn range(&self, facts: &Facts, poly: &Poly) -> Option<Range> {
        self.range_with(facts, poly, false)
    }

    pub fn of_change(&self, step: &Step, outcome: &Outcome, change: &Poly) -> Option<Range> {
        let mut draws = change.vars().into_iter().filter(|var| Unknown::Draw.has(*var));
        let are_steady = draws.all(|draw| {
            outcome.inputs(&draw.into()).into_iter().all(|var| step.facts.confines(var))
        });
        self.range_with(&step.facts.with(&outcome.support()), change, are_steady)
    }

    /// Whether the mean change has the sign of `direction` and a size of at least cnᵃ, and the change a size of at most
    /// Cnᵇ, with 2a + 1 > 2b.
    pub fn drift_outruns_noise(&self, direction: i64) -> bool {
        let (mut drift, mut noise) = (None::<Order>, Order::constant());
        for step in &self.variant.steps {
            let range = self.range(step.facts, &step.drift.scale(&direction.into()));
            let Some(Size::Above(least)) = range.map(|it| it.low) else { return false };
            drift = drift.into_iter().chain([least]).min();
            for (outcome, change) in &step.changes {
                let Some(range) = self.of_change(step, outcome, change) else { return false };
                noise = range.magnitude().into_iter().fold(noise, Order::max);
            }
        }
        drift.is_some_and(|drift| {
            drift.rate.is_one()
                && noise.rate.is_one()
                && drift.degree + Rational::ratio(1, 2) > noise.degree
        })
    }

    fn range_with(&self, facts: &Facts, poly: &Poly, allows_noise: bool) -> Option<Range> {
        let of_var = |var: Var| {
            let noise = Order {
                degree: Rational::ratio(NOISE_DEGREE.0, NOISE_DEGREE.1),
                ..Order::constant()
            };
            let range = match self.ranges.get(&var) {
                Some(range) => range.clone(),
                None if facts.confines(var) => Range::within(Order::constant()),
                None => (allows_noise && Unknown::Draw.has(var)).then(|| Range::within(noise))?,
            };
            Some(range.meet(facts.range(&var.into())))
        };
        let mut sum = Range::point(Size::Zero);
        for (monomial, factor) in poly.split(|var| facts.varies(var)) {
            let mut product = match [1, -1]
                .into_iter()
                .find(|it| facts.holds(&factor.scale(&i64::from(*it).into()), Sign::Positive))
            {
                Some(sign) => Range::point(Size::signed(sign, Order::constant())),
                None => Range::within(Order::constant()),
            };
            for &(var, exponent) in monomial.powers() {
                product = product.times(&of_var(var)?.pow(exponent));
            }
            sum = sum.plus(&product);
        }
        Some(sum.meet(facts.range(poly)))
    }

    fn solve(&self, var: Var) -> Option<Range> {
        let mut updates = Vec::new();
        for step in &self.variant.steps {
            for (outcome, _) in step.changes.iter().filter(|it| it.0.location().is_some()) {
                let value = outcome.values.get(&var)?;
                let factor = value.derivative(var).as_constant()?;
                let (facts, rest) =
                    (step.facts.with(&outcome.support()), value - Poly::from(var).scale(&factor));
                updates.push((self.range(&facts, &rest)?, factor, rest, facts));
            }
        }
        let added = updates.iter().map(|it| it.0.clone()).reduce(Range::join)?;
        if updates.iter().all(|it| it.1.is_one()) {
            let least = |low: &Size| match low.parts() {
                Some((1, order)) if *order >= Order::constant() => Size::Above(order.summed()),
                Some((-1, order)) => Size::signed(-1, order.summed()),
                _ => Size::signed(-1, Order::constant()),
            };
            return Some(Range {
                low: least(&added.low),
                high: least(&added.negated().low).negated(),
            });
        }
        let most = updates.iter().map(|it| it.1.abs()).max()?;
        if most.is_zero() {
            return Some(added);
        }
        let geometric = |rate: Rational| Order { rate, degree: Rational::zero() };
        let mut range = Range::within(
            added.magnitude().map_or(geometric(most.clone()), |it| it.fed_into(&most)),
        );
        let least = updates.iter().map(|it| it.1.clone()).min().filter(Rational::is_positive);
        for (direction, least) in [1i8, -1].into_iter().filter_map(|it| Some((it, least.clone()?)))
        {
            let forward = |poly: &Poly| poly.scale(&i64::from(direction).into());
            let keeps_side = updates.iter().all(|(_, _, rest, facts)| {
                facts.holds(&forward(&var.into()), Sign::Positive)
                    && facts.holds(&forward(rest), Sign::NotNegative)
            });
            let starts_clear = self.variant.entries().all(|(transition, outcome, _)| {
                let first = forward(&outcome.value(&var.into()));
                transition.facts.is_fixed(&first)
                    || transition.facts.range(&first).low.is_some_and(|it| it.is_positive())
            });
            if keeps_side && starts_clear {
                *(if direction > 0 { &mut range.low } else { &mut range.high }) =
                    Size::signed(direction, geometric(least));
            }
        }
        Some(range)
    }
}
