//! The zeros of a recurrent sequence, seen modulo primes: a fast search, and proofs that none is left.

use super::Method;
use super::modes::Mode;
use crate::number::{is_prime, large_primes};
use crate::{Field, Fp, Integer, Rational, UniPoly, budget};

const PRIMES_BELOW: u64 = 3000;
/// Periods up to this multiple of the modulus are followed.
const LONGEST_PERIOD: u64 = 64;

pub(super) struct Recurrence {
    modes: Vec<Mode>,
    /// Monic, and not zero at zero.
    characteristic: UniPoly<Rational>,
    first: Vec<Rational>,
}

impl Recurrence {
    pub fn of(modes: &[Mode]) -> Recurrence {
        let characteristic = modes.iter().fold(UniPoly::one(), |product, mode| {
            &product * &mode.factor.pow(mode.weights.len() as u64)
        });
        let mut recurrence =
            Recurrence { modes: modes.to_vec(), characteristic, first: Vec::new() };
        recurrence.first = recurrence.window(0);
        recurrence
    }

    /// The first of the `count` positions from `from` on that is zero modulo a large prime, or else their end.
    pub fn scan(&self, from: u64, count: u64) -> u64 {
        let scan = || {
            let characteristic = self.characteristic.try_map(Fp::from_rational)?;
            let mut first = Stream::new(&self.characteristic, &self.first)?;
            let first: Vec<Fp> = first.by_ref().take(2 * self.first.len()).collect();
            let jump = UniPoly::variable().pow_modulo(from, &characteristic);
            let value = |i: usize| {
                jump.coefficients()
                    .iter()
                    .zip(&first[i..])
                    .fold(Fp::zero(), |sum, (a, b)| sum + *a * *b)
            };
            let stream =
                Stream::of_residues(&characteristic, (0..self.first.len()).map(value).collect());
            Some(from.saturating_add(
                stream.take(count as usize).take_while(|value| !value.is_zero()).count() as u64,
            ))
        };
        large_primes()
            .find_map(|prime| Fp::with_prime(prime, scan))
            .expect("few primes divide a denominator")
    }

    /// A position from which there is no zero. Zeros within `reach` of position 0 are no obstacle.
    pub fn end_of_zeros(&self, reach: u64) -> Option<(u64, Method)> {
        let primes = (2..PRIMES_BELOW).filter(|&candidate| is_prime(candidate));
        let ends = [self.characteristic.coefficient(0)].into_iter().chain(self.denominators());
        let singular: Integer = ends.map(|end| end.numerator() * end.denominator()).product();
        let (bad, good): (Vec<u64>, Vec<u64>) =
            primes.partition(|&prime| prime == 2 || &singular % prime as i64 == 0);
        // By then a root that is largest at some prime has outgrown the others there.
        let settled = (self.first.len() * (2 + self.first.iter().map(Rational::bits).max()?))
            .min(1 << 12) as u64;
        let window = self.window(settled);
        if let Some((end, modulus)) =
            bad.into_iter().find_map(|prime| self.cycle_without_zero(&window, prime))
        {
            return Some((settled + end, Method::Congruence(modulus)));
        }
        let zeros = self.zeros_within(reach);
        let prime = good.into_iter().find(|&prime| {
            Fp::with_prime(prime * prime, || self.has_only(&zeros, prime)) == Some(true)
        })?;
        let last = zeros.iter().max().and_then(|&last| u64::try_from(last + 1).ok());
        Some((
            last.unwrap_or(0),
            if zeros.is_empty() { Method::Congruence(prime) } else { Method::Strassman(prime) },
        ))
    }

    fn denominators(&self) -> impl Iterator<Item = Rational> {
        self.characteristic
            .coefficients()
            .iter()
            .map(|coefficient| coefficient.denominator().into())
    }

    fn window(&self, start: u64) -> Vec<Rational> {
        let value = |n: u64| self.modes.iter().map(|mode| mode.at(&n.into())).sum();
        (start..).take(self.characteristic.degree()).map(value).collect()
    }

    /// The exact zeros from −`reach` to `reach`: the recurrence also runs backwards.
    fn zeros_within(&self, reach: u64) -> Vec<i64> {
        let (order, coefficients) = (self.first.len(), self.characteristic.coefficients());
        let mut values = std::collections::VecDeque::from(self.first.clone());
        for _ in 0..reach {
            let last = values.iter().skip(values.len() - order);
            values.push_back(-coefficients.iter().zip(last).map(|(a, b)| a * b).sum::<Rational>());
            let later: Rational = coefficients[1..].iter().zip(&values).map(|(a, b)| a * b).sum();
            values.push_front(-later / &coefficients[0]);
        }
        (-(reach as i64)..)
            .zip(values)
            .filter(|value| value.1.is_zero())
            .map(|value| value.0)
            .collect()
    }

    /// Rescales the sequence from `window` on so that its roots and values are just whole at `prime`. Where it
    /// then ends in a cycle with no zero modulo a power of the prime: when that cycle starts, and the power.
    fn cycle_without_zero(&self, window: &[Rational], prime: u64) -> Option<(u64, u64)> {
        let order = window.len() as i64;
        let known =
            (0..order).zip(self.characteristic.coefficients()).filter(|entry| !entry.1.is_zero());
        let slope = known
            .map(|(i, coefficient)| valuation(coefficient, prime).div_euclid(order - i))
            .min()?;
        let rescale = |values: &[Rational], shift: i64, step: i64| -> Vec<Rational> {
            (0..)
                .zip(values)
                .map(|(i, value)| value * prime_power(prime, shift + i * step))
                .collect()
        };
        let characteristic =
            UniPoly::new(rescale(self.characteristic.coefficients(), -order * slope, slope));
        let window = rescale(window, 0, -slope);
        let window = without_content(&window, prime)?;
        (1..=u64::from(64u64.ilog(prime).max(1))).find_map(|exponent| {
            let (modulus, lead_in) = (prime.pow(exponent as u32), order as u64 * exponent);
            Fp::with_prime(modulus, || {
                let mut stream = Stream::new(&characteristic, &window)?;
                stream.nth(lead_in as usize - 1);
                let start = stream.window().to_vec();
                for _ in 0..LONGEST_PERIOD * modulus.max(64) {
                    stream.next().filter(|value| !value.is_zero())?;
                    if stream.window() == start {
                        return Some((lead_in, modulus));
                    }
                }
                None
            })
        })
    }

    /// Skolem's method, modulo the square of an odd `prime` at which all roots are units. If the shift has the
    /// period N modulo p, then u(z + N·k) = Σ C(k, j)·pʲ·bⱼ with whole bⱼ. So a class modulo N has no zero if
    /// it is not zero modulo p, and no second zero if p does not divide b₁ (Strassman 1928).
    fn has_only(&self, zeros: &[i64], prime: u64) -> Option<bool> {
        let mut values = Stream::new(&self.characteristic, &without_content(&self.first, prime)?)?;
        // The shift is the identity once it returns the window 0, …, 0, 1, whose shifts span all windows.
        let unit: Vec<Rational> =
            (1..=self.first.len()).map(|i| i64::from(i == self.first.len()).into()).collect();
        let mut impulse = Stream::new(&self.characteristic, &unit)?;
        let (mut suspects, mut period) = (Vec::new(), 0);
        loop {
            let value = values.next()?;
            suspects.extend(value.value().is_multiple_of(prime).then_some((period, value)));
            period += 1;
            if suspects.len() > zeros.len() || period as u64 > LONGEST_PERIOD * prime {
                return Some(false);
            }
            impulse.next();
            if impulse
                .window()
                .iter()
                .zip(&unit)
                .all(|(value, unit)| value.value() % prime == u64::from(unit.is_one()))
            {
                break;
            }
        }
        let later: Vec<Fp> = values.take(period as usize).collect();
        Some(suspects.iter().all(|&(class, value): &(i64, Fp)| {
            zeros.iter().any(|zero| zero.rem_euclid(period) == class)
                && later[class as usize] != value
        }))
    }
}

/// Divided by the greatest power of `prime` that leaves the values whole at it.
fn without_content(values: &[Rational], prime: u64) -> Option<Vec<Rational>> {
    let least = values
        .iter()
        .filter(|value| !value.is_zero())
        .map(|value| valuation(value, prime))
        .min()?;
    Some(values.iter().map(|value| value * prime_power(prime, -least)).collect())
}

fn prime_power(prime: u64, exponent: i64) -> Rational {
    let power = Rational::from(prime as i64).pow(exponent.unsigned_abs());
    if exponent < 0 { power.inverse() } else { power }
}

/// `value` is not zero.
fn valuation(value: &Rational, prime: u64) -> i64 {
    let count = |mut whole: Integer| {
        let mut count = 0;
        while &whole % prime as i64 == 0 {
            budget::spend(1 + value.bits() as u64 / 256);
            (whole, count) = (whole / prime, count + 1);
        }
        count
    };
    count(value.numerator()) - count(value.denominator())
}

/// The values of a recurrence modulo the thread's modulus.
struct Stream {
    taps: Vec<Fp>,
    window: Vec<Fp>,
}

impl Stream {
    fn new(characteristic: &UniPoly<Rational>, window: &[Rational]) -> Option<Stream> {
        let window = window.iter().map(Fp::from_rational).collect::<Option<_>>()?;
        Some(Stream::of_residues(&characteristic.try_map(Fp::from_rational)?, window))
    }

    fn of_residues(characteristic: &UniPoly<Fp>, window: Vec<Fp>) -> Stream {
        Stream {
            taps: characteristic.coefficients()[..window.len()].iter().map(|tap| -*tap).collect(),
            window,
        }
    }

    /// The values that come next, as many as the recurrence reads.
    fn window(&self) -> &[Fp] {
        &self.window
    }
}

impl Iterator for Stream {
    type Item = Fp;

    fn next(&mut self) -> Option<Fp> {
        budget::spend(1 + self.taps.len() as u64 / 4);
        let new = self
            .taps
            .iter()
            .zip(&self.window)
            .fold(Fp::zero(), |sum, (tap, value)| sum + *tap * *value);
        self.window.push(new);
        Some(self.window.remove(0))
    }
}
