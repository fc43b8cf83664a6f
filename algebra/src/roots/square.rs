//! Square roots of fractions.

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};

use crate::number::spend_on_products;
use crate::{Field, Integer, Rational};

/// Bounds on the square root of |`value`| that agree to `bits` bits. They are equal where it is rational.
pub fn square_root_bounds(value: &Rational, bits: usize) -> [Rational; 2] {
    let scale = value.denominator() << bits;
    let square =
        (value.numerator().unsigned_abs() * value.denominator().unsigned_abs()) << (2 * bits);
    spend_on_products(4, square.bit_len());
    let low = square.sqrt();
    let high = &low + u8::from(low.sqr() != square);
    [low, high].map(|end| Rational::new(Integer::from(end), scale.clone()))
}

/// A positive c and a whole m with c²·m = `value`, which is not zero. Only large primes may be left twice
/// in m, and it is ±1 wherever it can be.
pub fn split_square(value: &Rational) -> (Rational, Rational) {
    let split = |whole: Integer| {
        let (mut root, mut rest, mut single) = (Rational::one(), whole, Rational::one());
        for divisor in 2..200 {
            if rest.is_one() {
                break;
            }
            spend_on_products(1, rest.bit_len().isqrt());
            let mut count = 0;
            while (&rest % divisor) == 0 {
                spend_on_products(1, rest.bit_len().isqrt() * 8);
                (rest, count) = (rest / divisor, count + 1);
            }
            root *= Rational::from(divisor).pow(count / 2);
            single *= Rational::from(divisor).pow(count % 2);
        }
        match square_root_bounds(&rest.clone().into(), 0) {
            [low, high] if low == high => (root * low, single),
            _ => (root, single * Rational::from(rest)),
        }
    };
    let (top, bottom) = (split(value.abs().numerator()), split(value.denominator()));
    let radicand = top.1 * &bottom.1;
    (top.0 / (bottom.0 * bottom.1), if value.is_negative() { -radicand } else { radicand })
}
