//! The places where a run can go on in more than one way.

use loopinv_algebra::{Field, Integer, Rational};

use super::Number;
use crate::program::{Distribution, Relation, Sort};

/// Draws from more integers than this are not listed one by one.
const MOST_LISTED: u32 = 256;

#[derive(Clone, Debug)]
pub enum Fork<'p, N> {
    /// The probability of each option. Wants a [`Pick::Option`].
    Random(Vec<Option<N>>),
    /// The number of options. Wants a [`Pick::Option`].
    Free(usize),
    /// Any value of the sort. Wants a [`Pick::Value`].
    Any(Sort),
    /// A test that a `*` settles. Wants a [`Pick::Truth`].
    Star,
    /// A test that these numbers cannot settle. Wants a [`Pick::Truth`], which may be one that no real run makes.
    Undecided,
    /// With the values of [`Distribution::arguments`]. Wants a [`Pick::Value`].
    Draw(&'p Distribution, Vec<Option<N>>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pick<N> {
    Option(usize),
    Truth(bool),
    /// `None` leaves the value unknown.
    Value(Option<N>),
}

/// The values that a draw can give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Support {
    /// With both ends.
    Integers(Rational, Rational),
    /// All integers from this one on.
    From(Rational),
    Point(Rational),
    /// Without its ends, which have probability zero. `typical` is inside.
    Interval {
        low: Option<Rational>,
        high: Option<Rational>,
        typical: Rational,
    },
}

impl<N: Number> Fork<'_, N> {
    pub fn hangs_on_unknown(&self) -> bool {
        match self {
            Fork::Random(values) | Fork::Draw(_, values) => values.contains(&None),
            other => matches!(other, Fork::Undecided),
        }
    }

    /// Picks that between them cover every way on: a draw from many values stays unknown.
    pub fn cover(&self) -> Vec<Pick<N>> {
        match self {
            Fork::Random(chances) => {
                let is_zero = |chance: &N| chance.stands(Relation::Equal) == Some(true);
                let possible =
                    (0..chances.len()).filter(|&i| !chances[i].as_ref().is_some_and(is_zero));
                possible.map(Pick::Option).collect()
            }
            Fork::Free(count) => (0..*count).map(Pick::Option).collect(),
            Fork::Star | Fork::Undecided => vec![Pick::Truth(true), Pick::Truth(false)],
            Fork::Draw(Distribution::DiscreteUniform { low, high }, _)
                if high - low < Integer::from(MOST_LISTED) =>
            {
                let all = std::iter::successors(Some(low.clone()), |last| Some(last + 1));
                let values = all.take_while(|value| value <= high).map(Rational::from);
                values.map(|value| Pick::Value(N::from_rational(&value))).collect()
            }
            Fork::Draw(..)
                if let Some((low, Some(high))) = self.integer_ends()
                    && let Some(span @ 0..) = low
                        .exact()
                        .zip(high.exact())
                        .and_then(|(low, high)| (high - low).to_i64())
                    && span < i64::from(MOST_LISTED) =>
            {
                (0..=span).map(|k| Pick::Value(Some(low.plus(&N::from_integer(k))))).collect()
            }
            Fork::Draw(..) | Fork::Any(_) => vec![Pick::Value(None)],
        }
    }

    /// The least value of a discrete draw with valid arguments, and the greatest if there is one. A chance that
    /// is not known to be 0 or 1 is taken to lie between them.
    pub fn integer_ends(&self) -> Option<(N, Option<N>)> {
        let Fork::Draw(distribution, arguments) = self else { return None };
        let arguments: Vec<N> = arguments.iter().cloned().collect::<Option<_>>()?;
        let is =
            |value: &N, number: i64| value.exact().is_some_and(|it| *it == Rational::from(number));
        Some(match (distribution, &arguments[..]) {
            (Distribution::Integers { .. }, [low, high]) => (low.clone(), Some(high.clone())),
            (Distribution::Binomial { .. }, [trials, chance]) => {
                let end = |is_all: bool| if is_all { trials.clone() } else { N::zero() };
                (end(is(chance, 1)), Some(end(!is(chance, 0))))
            }
            (Distribution::Poisson { .. }, [mean]) => (N::zero(), is(mean, 0).then(N::zero)),
            (Distribution::Geometric { .. }, [mean]) => (N::one(), is(mean, 1).then(N::one)),
            _ => return None,
        })
    }
}

impl Fork<'_, Rational> {
    /// Whether a real run can make this pick: all is known and valid, and it has no probability zero.
    pub fn allows(&self, pick: &Pick<Rational>) -> bool {
        match (self, pick) {
            (Fork::Random(chances), Pick::Option(index)) => {
                chances.iter().all(|chance| chance.as_ref().is_some_and(|p| !p.is_negative()))
                    && matches!(chances.get(*index), Some(Some(chance)) if chance.is_positive())
            }
            (Fork::Free(count), Pick::Option(index)) => index < count,
            (Fork::Star, Pick::Truth(_)) => true,
            (Fork::Any(sort), Pick::Value(Some(value))) => sort.admits(value),
            (Fork::Draw(..), Pick::Value(Some(value))) => {
                self.support().is_some_and(|support| support.contains(value))
            }
            _ => false,
        }
    }

    /// Of a draw whose arguments are known and valid.
    pub fn support(&self) -> Option<Support> {
        let Fork::Draw(distribution, arguments) = self else { return None };
        let arguments: Vec<&Rational> =
            arguments.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let between = |low: &Rational, high: &Rational| {
            let typical = (low + high) * Rational::ratio(1, 2);
            Support::Interval { low: Some(low.clone()), high: Some(high.clone()), typical }
        };
        let zero = Rational::zero();
        Some(match (distribution, &arguments[..]) {
            (Distribution::DiscreteUniform { low, high }, _) => {
                Support::Integers(low.clone().into(), high.clone().into())
            }
            (Distribution::Uniform { .. }, [low, high]) if low == high => {
                Support::Point((*low).clone())
            }
            (Distribution::Uniform { .. }, [low, high]) if low < high => between(low, high),
            (Distribution::Normal { .. } | Distribution::Laplace { .. }, [mean, width])
                if !width.is_negative() =>
            {
                let typical = (*mean).clone();
                if width.is_zero() {
                    Support::Point(typical)
                } else {
                    Support::Interval { low: None, high: None, typical }
                }
            }
            (Distribution::Gamma { .. }, [shape, scale]) if shape.is_one() && scale.is_zero() => {
                Support::Point(zero)
            }
            (Distribution::Gamma { .. } | Distribution::Beta { .. }, _)
                if !arguments.iter().all(|argument| argument.is_positive()) =>
            {
                return None;
            }
            (Distribution::Gamma { .. }, [shape, scale]) => {
                Support::Interval { low: Some(zero), high: None, typical: *shape * *scale }
            }
            (Distribution::Beta { .. }, [_, _, scale]) => between(&zero, scale),
            (Distribution::TruncNormal { .. }, [_, variance, low, high])
                if variance.is_positive() && low < high =>
            {
                between(low, high)
            }
            (Distribution::Binomial { .. }, [_, chance])
                if chance.is_negative() || **chance > Rational::one() =>
            {
                return None;
            }
            (Distribution::Poisson { .. } | Distribution::Geometric { .. }, [mean])
                if **mean < self.integer_ends()?.0 =>
            {
                return None;
            }
            _ if distribution.is_discrete() => match self.integer_ends()? {
                (low, None) => Support::From(low),
                (low, Some(high)) if low.is_integer() && high.is_integer() && low <= high => {
                    Support::Integers(low, high)
                }
                _ => return None,
            },
            _ => return None,
        })
    }
}

impl Support {
    pub fn contains(&self, value: &Rational) -> bool {
        match self {
            Support::Integers(low, high) => value.is_integer() && low <= value && value <= high,
            Support::From(low) => value.is_integer() && low <= value,
            Support::Point(only) => value == only,
            Support::Interval { low, high, .. } => {
                low.as_ref().is_none_or(|low| low < value)
                    && high.as_ref().is_none_or(|high| value < high)
            }
        }
    }
}
