//! Closed intervals of numbers, for the questions that need no solver.

use loopinv_algebra::{Field, Poly, Rational, Var, budget};

/// An end that is `None` is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Interval {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
}

/// A number, or the sign of an infinity. The derived order is that of the line.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Below,
    At(Rational),
    Above,
}

impl Interval {
    pub fn between(low: Rational, high: Rational) -> Interval {
        Interval { low: Some(low), high: Some(high) }
    }

    pub fn point(value: Rational) -> Interval {
        Interval::between(value.clone(), value)
    }

    pub fn at_least(low: Rational) -> Interval {
        Interval { low: Some(low), high: None }
    }

    /// All values of `poly`, given those of its variables.
    pub fn of(poly: &Poly, range: impl Fn(Var) -> Interval) -> Interval {
        budget::spend(4 * poly.terms().len() as u64);
        poly.terms().iter().fold(Interval::point(Rational::zero()), |sum, (monomial, factor)| {
            let powers = monomial.powers().iter().map(|&(var, power)| range(var).pow(power));
            sum.plus(&powers.fold(Interval::point(factor.clone()), |a, b| a.times(&b)))
        })
    }

    pub fn as_point(&self) -> Option<&Rational> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    pub fn meet(&self, other: &Interval) -> Interval {
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        Interval::with_ends(a.max(c), b.min(d))
    }

    fn plus(&self, other: &Interval) -> Interval {
        let sum = |a: &Option<Rational>, b: &Option<Rational>| Some(a.as_ref()? + b.as_ref()?);
        Interval { low: sum(&self.low, &other.low), high: sum(&self.high, &other.high) }
    }

    fn times(&self, other: &Interval) -> Interval {
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        let mut products = [a.times(&c), a.times(&d), b.times(&c), b.times(&d)];
        products.sort();
        let [low, _, _, high] = products;
        Interval::with_ends(low, high)
    }

    fn pow(self, exponent: u32) -> Interval {
        let raised = |end: End| match end {
            End::At(value) => End::At(value.pow(exponent.into())),
            End::Below if exponent % 2 == 1 => End::Below,
            End::Below | End::Above => End::Above,
        };
        let ([low, high], zero) = (self.ends(), End::At(Rational::zero()));
        let turns = exponent.is_multiple_of(2) && low < zero && zero < high;
        let (a, b) = (raised(low), raised(high));
        Interval::with_ends(if turns { zero } else { a.clone().min(b.clone()) }, a.max(b))
    }

    fn ends(&self) -> [End; 2] {
        [
            self.low.clone().map_or(End::Below, End::At),
            self.high.clone().map_or(End::Above, End::At),
        ]
    }

    fn with_ends(low: End, high: End) -> Interval {
        let finite = |end| if let End::At(value) = end { Some(value) } else { None };
        Interval { low: finite(low), high: finite(high) }
    }
}

impl End {
    fn times(&self, other: &End) -> End {
        if let (End::At(a), End::At(b)) = (self, other) {
            return End::At(a * b);
        }
        let zero = End::At(Rational::zero());
        match self.cmp(&zero) as i8 * other.cmp(&zero) as i8 {
            0 => zero,
            1 => End::Above,
            _ => End::Below,
        }
    }
}
