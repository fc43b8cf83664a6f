//! Number literals, which are exact: `0.1` is 1/10.

use num_bigint::BigUint;
use num_rational::Ratio;
use num_traits::Pow;

use crate::limits;

/// `digits · 10^exponent`. It is multiplied out only on request, since `1e99999` is short to write but not to store.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Number {
    digits: Box<str>,
    exponent: i32,
}

impl Number {
    /// Reads the text of a number token. `None` if it has too many digits when written out.
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let decimals = decimals.trim_end_matches('0');
        let digits = [whole, decimals].concat();
        let digits = digits.trim_start_matches('0');
        if digits.is_empty() {
            return Some(Self { digits: "0".into(), exponent: 0 });
        }
        let exponent =
            exponent.parse::<i32>().ok()?.checked_sub(decimals.len().try_into().ok()?)?;
        let places = exponent.unsigned_abs() as usize;
        let written_out =
            if exponent < 0 { digits.len().max(places) } else { digits.len() + places };
        (written_out <= limits::DIGITS).then(|| Self { digits: digits.into(), exponent })
    }

    /// As a condition, 1 is true and 0 is false.
    pub fn truth(&self) -> Option<bool> {
        match (&*self.digits, self.exponent) {
            ("1", 0) => Some(true),
            ("0", _) => Some(false),
            _ => None,
        }
    }

    /// About how many digits [`Self::value`] has, and so what it costs.
    pub fn length(&self) -> usize {
        self.digits.len() + self.exponent.unsigned_abs() as usize
    }

    /// The value, not in lowest terms.
    pub fn value(&self) -> Ratio<BigUint> {
        let digits: BigUint = self.digits.parse().expect("a number token is made of digits");
        let scale = BigUint::from(10_u8).pow(self.exponent.unsigned_abs());
        if self.exponent < 0 {
            Ratio::new_raw(digits, scale)
        } else {
            Ratio::new_raw(digits * scale, 1_u8.into())
        }
    }
}
