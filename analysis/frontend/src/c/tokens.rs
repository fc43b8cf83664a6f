//! Cuts C into the tokens that the preprocessor works on.

use std::borrow::Cow;

use loopinv_syntax::{TextRange, TextSize};

const OPERATORS: [&str; 25] = [
    "<==>", "==>", "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&",
    "||", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];

/// In bytes, for a token that goes on over the end of a line.
const LONGEST_SPLICED: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// A word that is not to be expanded, since it came out of its own macro.
    Painted,
    Number,
    /// A comment that starts with `@`. Its range is that of the text within.
    Specification,
    Other,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: Cow<'a, str>,
    /// In the file. For what a macro gives, it is the use of that macro.
    pub range: TextRange,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.kind != Kind::Specification && self.text == text
    }
}

/// The tokens of each line in the `part` of `text` that has any. Continued lines are one.
pub fn lines(text: &str, part: TextRange) -> Vec<Vec<Token<'_>>> {
    let (mut lines, mut line) = (Vec::new(), Vec::new());
    let (mut start, end) = (usize::from(part.start()), usize::from(part.end()));
    while let Some(first) = text[start..end].chars().next() {
        let rest = &text[start..end];
        let place = |from: usize, to: usize| {
            TextRange::new(TextSize::new((start + from) as u32), TextSize::new((start + to) as u32))
        };
        start += match first {
            '\n' | '\r' => {
                lines.extend((!line.is_empty()).then(|| std::mem::take(&mut line)));
                1
            }
            _ if let Some(length) = continuation(rest) => length,
            _ if first.is_whitespace() || matches!(first, '\u{FEFF}' | '\0' | '\x1A') => {
                first.len_utf8()
            }
            '/' if rest.starts_with("//") || rest.starts_with("/*") => {
                let (inside, length) = comment(rest);
                if rest[2..inside].starts_with('@') {
                    let text = Cow::Borrowed(&rest[3..inside]);
                    line.push(Token { kind: Kind::Specification, text, range: place(3, inside) });
                }
                length
            }
            _ => {
                let (kind, text, length) = spliced_token(rest);
                line.push(Token { kind, text, range: place(0, length) });
                length
            }
        };
    }
    lines.extend((!line.is_empty()).then_some(line));
    lines
}

/// The first token, and its length in `rest`. A backslash at the end of a line may stand anywhere in it.
fn spliced_token(rest: &str) -> (Kind, Cow<'_, str>, usize) {
    let (kind, length) = token(rest);
    if continuation(&rest[length..]).is_none() || rest[..length].contains(['"', '\'']) {
        return (kind, Cow::Borrowed(&rest[..length]), length);
    }
    // For each byte of the spliced text, and for its end, the place in `rest`.
    let (mut spliced, mut places, mut at) =
        (rest[..length].to_owned(), Vec::from_iter(0..length), length);
    while let Some(next) = rest[at..].chars().next().filter(|_| spliced.len() < LONGEST_SPLICED) {
        if let Some(length) = continuation(&rest[at..]) {
            at += length;
        } else if next.is_whitespace() || matches!(next, '"' | '\'') {
            break;
        } else {
            spliced.push(next);
            places.resize(spliced.len(), at);
            at += next.len_utf8();
        }
    }
    places.push(at);
    let (kind, length) = token(&spliced);
    spliced.truncate(length);
    (kind, Cow::Owned(spliced), places[length])
}

/// The kind and the length of the token that `rest` starts with.
fn token(rest: &str) -> (Kind, usize) {
    let first = rest.chars().next().expect("some token is left");
    if matches!(first, '"' | '\'') {
        (Kind::Other, quoted(rest, first))
    } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(|it: char| it.is_ascii_digit()) {
        (Kind::Number, number(rest))
    } else if is_in_word(first) {
        let length = rest.find(|next| !is_in_word(next)).unwrap_or(rest.len());
        match rest[length..].chars().next() {
            Some(quote @ ('"' | '\'')) if matches!(&rest[..length], "L" | "u" | "U" | "u8") => {
                (Kind::Other, length + quoted(&rest[length..], quote))
            }
            _ => (Kind::Word, length),
        }
    } else {
        let operator = OPERATORS.iter().find(|operator| rest.starts_with(**operator));
        (Kind::Other, operator.map_or(first.len_utf8(), |it| it.len()))
    }
}

fn is_in_word(next: char) -> bool {
    next.is_alphanumeric() || matches!(next, '_' | '$')
}

/// The length of the backslash and the line end that `rest` starts with.
fn continuation(rest: &str) -> Option<usize> {
    let after = rest.strip_prefix('\\')?.trim_start_matches([' ', '\t']);
    let next_line = ["\r\n", "\n", "\r"].iter().find_map(|end| after.strip_prefix(end))?;
    Some(rest.len() - next_line.len())
}

/// Where the text of the comment ends, and where the comment does.
fn comment(rest: &str) -> (usize, usize) {
    if rest.starts_with("/*") {
        let closes = |(star, _)| {
            let mut at = star + 1;
            while let Some(length) = continuation(&rest[at..]) {
                at += length;
            }
            rest[at..].starts_with('/').then_some((star, at + 1))
        };
        return rest
            .match_indices('*')
            .skip(1)
            .find_map(closes)
            .unwrap_or((rest.len(), rest.len()));
    }
    let mut at = 2;
    while let Some(next) = rest[at..].chars().next().filter(|next| !matches!(next, '\n' | '\r')) {
        at += continuation(&rest[at..]).unwrap_or(next.len_utf8());
    }
    (at, at)
}

/// A quote that is not closed ends with its line.
fn quoted(rest: &str, quote: char) -> usize {
    let (mut at, mut is_escaped) = (1, false);
    while let Some(next) = rest[at..].chars().next().filter(|next| !matches!(next, '\n' | '\r')) {
        if let Some(length) = continuation(&rest[at..]) {
            at += length;
            continue;
        }
        at += next.len_utf8();
        if next == quote && !is_escaped {
            break;
        }
        is_escaped = next == '\\' && !is_escaped;
    }
    at
}

fn number(rest: &str) -> usize {
    let mut previous = ' ';
    let ends = |next: char| {
        let is_exponent = matches!(next, '+' | '-') && matches!(previous, 'e' | 'E' | 'p' | 'P');
        previous = next;
        !(is_in_word(next) || matches!(next, '.' | '\'') || is_exponent)
    };
    rest.find(ends).unwrap_or(rest.len())
}
