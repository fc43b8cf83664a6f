//! C's integer types on LP64, and its literals.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    /// 1 for `_Bool`.
    pub bits: u32,
    pub is_signed: bool,
}

pub const BOOL: Integer = Integer { bits: 1, is_signed: false };
pub const INT: Integer = Integer { bits: 32, is_signed: true };
pub const SIZE: Integer = Integer { bits: 64, is_signed: false };

impl Integer {
    pub fn min(self) -> i128 {
        if self.is_signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn max(self) -> i128 {
        (1 << (self.bits - u32::from(self.is_signed))) - 1
    }

    /// How many values it has.
    pub fn span(self) -> i128 {
        1 << self.bits
    }

    pub fn wrap(self, value: i128) -> i128 {
        value.wrapping_sub(self.min()).rem_euclid(self.span()) + self.min()
    }

    pub fn promoted(self) -> Integer {
        if self.bits < INT.bits { INT } else { self }
    }

    /// By the usual arithmetic conversions.
    pub fn common(self, other: Integer) -> Integer {
        let (left, right) = (self.promoted(), other.promoted());
        match left.bits.cmp(&right.bits) {
            std::cmp::Ordering::Less => right,
            std::cmp::Ordering::Greater => left,
            std::cmp::Ordering::Equal => {
                Integer { is_signed: left.is_signed && right.is_signed, ..left }
            }
        }
    }

    /// The type that these words spell, as `unsigned long` or `int32_t` do.
    pub fn spelt(words: &str) -> Option<Integer> {
        let sized = |name: &str| {
            let (is_signed, name) =
                name.strip_prefix('u').map_or((true, name), |rest| (false, rest));
            let bits =
                match name.strip_prefix("int")?.strip_suffix("_t")?.trim_start_matches("_least") {
                    "max" | "ptr" => 64,
                    digits => digits.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?,
                };
            Some(Integer { bits, is_signed })
        };
        let mut found = INT;
        for word in words.split_whitespace() {
            match word {
                "_Bool" | "bool" => return Some(BOOL),
                "size_t" => return Some(SIZE),
                "ssize_t" | "ptrdiff_t" | "long" => found.bits = 64,
                "short" => found.bits = 16,
                "char" => found.bits = 8,
                "unsigned" => found.is_signed = false,
                "int" | "signed" | "const" => {}
                other => return sized(other),
            }
        }
        Some(found)
    }
}

/// `None` for a floating number.
pub fn integer_literal(text: &str) -> Option<(i128, Integer)> {
    let text = text.to_ascii_lowercase().replace('\'', "");
    let digits = text.trim_end_matches(['u', 'l']);
    let suffix = &text[digits.len()..];
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ if digits.starts_with('0') => (8, digits),
        _ => (10, digits),
    };
    let value = i128::from(u64::from_str_radix(digits, radix).ok()?);
    let candidates = [(32, true), (32, false), (64, true), (64, false)];
    let mut types = candidates.into_iter().map(|(bits, is_signed)| Integer { bits, is_signed });
    let is_allowed = |it: &Integer| {
        let has_sign =
            if suffix.contains('u') { !it.is_signed } else { it.is_signed || radix != 10 };
        has_sign && (it.bits == 64 || !suffix.contains('l')) && value <= it.max()
    };
    Some((value, types.find(is_allowed)?))
}

/// The value of a plain character in quotes, if it is one of ASCII.
pub fn character_literal(text: &str) -> Option<i128> {
    let value = match text.strip_prefix('\'')?.strip_suffix('\'')?.as_bytes() {
        [plain] | [b'\\', plain @ (b'\\' | b'\'' | b'"' | b'?')] => *plain,
        [b'\\', b'x', digits @ ..] => u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?,
        [b'\\', letter @ b'a'..=b'z'] => 7 + b"abtnvfr".iter().position(|it| it == letter)? as u8,
        [b'\\', digits @ ..] => u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()?,
        _ => return None,
    };
    value.is_ascii().then_some(value.into())
}
