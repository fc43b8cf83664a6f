//! Exact numbers as decimals, rounded by integer arithmetic, so that every digit is right.

use loopinv_algebra::{Field, Integer, Rational};

const DIGITS_FOR_READING: usize = 6;

/// `number` rounded to so many significant digits, as `0.00125` or `1.25e-9`. Zeros at the end stay.
pub fn rounded(number: &Rational, significant: usize) -> String {
    if number.is_zero() {
        return "0".into();
    }
    let (digits, exponent) = leading_digits(&number.abs(), significant);
    let sign = if number.is_negative() { "-" } else { "" };
    let with_point_after = |whole: usize| match digits.split_at(whole) {
        (whole, "") => whole.to_owned(),
        (whole, fraction) => format!("{whole}.{fraction}"),
    };
    match exponent {
        -4..0 => format!("{sign}0.{}{digits}", "0".repeat(exponent.unsigned_abs() as usize - 1)),
        0.. if exponent < significant as i64 => {
            format!("{sign}{}", with_point_after(exponent as usize + 1))
        }
        _ => format!("{sign}{}e{exponent}", with_point_after(1)),
    }
}

/// ` ≈ 11.4167` for 137/12, ` = 5.6875` for 91/16, and nothing for a number that is easy to take in.
pub fn beside(number: &Rational) -> String {
    let (above, below) = (number.abs().numerator(), number.denominator());
    let is_easy = match number.is_integer() {
        true => above < Integer::from(10).pow(12),
        false => above < Integer::from(10) || below == Integer::from(2) && number.bits() < 20,
    };
    if is_easy && below <= Integer::from(1000) {
        return String::new();
    }
    let text = rounded(number, DIGITS_FOR_READING);
    let is_exact = number.bits() < 64 && !text.contains('e') && {
        let places = text.split_once('.').map_or(0, |parts| parts.1.len());
        (number * Rational::from(10).pow(places as u64)).is_integer()
    };
    match is_exact {
        true => format!(" = {}", text.trim_end_matches('0')),
        false => format!(" ≈ {text}"),
    }
}

/// ` ≈ 0.841471`, for an irrational number that is close to this one.
pub fn about(number: &Rational) -> String {
    format!(" ≈ {}", rounded(number, DIGITS_FOR_READING))
}

/// The rounded digits of a positive number, and the power of ten that the first stands for.
fn leading_digits(number: &Rational, significant: usize) -> (String, i64) {
    let (above, below) = (number.numerator(), number.denominator());
    let length = |part: &Integer| Rational::from(part.clone()).bits() as f64;
    // An estimate that is never too high; the loop corrects it.
    let mut exponent = ((length(&above) - length(&below)) * std::f64::consts::LOG10_2) as i64 - 2;
    loop {
        let shift = significant as i64 - 1 - exponent;
        let scale = Integer::from(10).pow(shift.unsigned_abs() as usize);
        let (above, below) = match shift >= 0 {
            true => (&above * scale, below.clone()),
            false => (above.clone(), &below * scale),
        };
        let two = Integer::from(2);
        let digits = ((above * &two + &below) / (below * two)).to_string();
        if digits.len() <= significant {
            return (digits, exponent);
        }
        exponent += (digits.len() as i64 - significant as i64 - 1).max(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_digit_is_rounded_exactly() {
        let cases = [
            ((2, 3), "0.666667"),
            ((-137, 12), "-11.4167"),
            ((1, 800), "0.00125000"),
            ((1, 3_000_000), "3.33333e-7"),
            ((9_999_995, 10), "1.00000e6"),
            ((9_999_994, 10), "999999"),
            ((1, 1), "1.00000"),
        ];
        for ((above, below), expected) in cases {
            assert_eq!(rounded(&Rational::ratio(above, below), 6), expected);
        }
        assert_eq!(rounded(&Rational::from(2).pow(1000), 15), "1.07150860718627e301");
    }

    #[test]
    fn only_a_hard_number_gets_a_decimal() {
        let shown = [(137, 12), (91, 16), (1, 10), (41, 2), (2_250_000, 1), (1, 4096)]
            .map(|(above, below)| beside(&Rational::ratio(above, below)));
        assert_eq!(shown, [" ≈ 11.4167", " = 5.6875", "", "", "", " ≈ 0.000244141"]);
    }
}
