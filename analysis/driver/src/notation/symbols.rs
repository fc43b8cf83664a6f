//! How each notation spells names, products, quotients, powers and calls.

use loopinv_solvers::facts::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Python's operators, as SymPy reads them.
    Python,
    /// The loop language, for text that goes into a file.
    Source,
    Latex,
    /// As a person writes: `n(n + 9)/4`.
    Unicode,
}

/// How tightly a piece of text holds together, from the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    /// Also anything that starts with a minus.
    Sum,
    Quotient,
    Product,
    Power,
    Atom,
}

/// What a factor starts with, which decides whether a multiplication sign may be left out beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    Number,
    /// A one-letter name, or a power of one.
    Letter,
    /// A call or a root.
    Operator,
    Bracket,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub text: String,
    binding: Binding,
    shape: Shape,
}

impl Piece {
    pub fn new(text: impl Into<String>, binding: Binding) -> Piece {
        Piece { text: text.into(), binding, shape: Shape::Other }
    }

    pub fn number(digits: String) -> Piece {
        Piece::atom(digits, Shape::Number)
    }

    fn atom(text: String, shape: Shape) -> Piece {
        Piece { text, binding: Binding::Atom, shape }
    }
}

impl Notation {
    /// Whether no program has to read it.
    pub(super) fn is_for_people(self) -> bool {
        matches!(self, Notation::Unicode | Notation::Latex)
    }

    /// `⌊x⌋`. `None` for a function that is written with its name.
    pub(super) fn bracketed(self, function: Function, argument: &str) -> Option<Piece> {
        let (open, close) = match (self, function) {
            (Notation::Unicode, Function::Floor) => ("⌊", "⌋"),
            (Notation::Unicode, Function::Ceiling) => ("⌈", "⌉"),
            (Notation::Unicode, Function::Abs) => ("|", "|"),
            (Notation::Latex, Function::Floor) => ("\\left\\lfloor ", " \\right\\rfloor"),
            (Notation::Latex, Function::Ceiling) => ("\\left\\lceil ", " \\right\\rceil"),
            (Notation::Latex, Function::Abs) => ("\\left|", "\\right|"),
            _ => return None,
        };
        Some(Piece::atom(format!("{open}{argument}{close}"), Shape::Operator))
    }

    /// `log₂(x)`. `None` where the base cannot be a subscript.
    pub(super) fn logarithm(self, base: &str, argument: &str) -> Option<Piece> {
        let lower = |digit: char| "₀₁₂₃₄₅₆₇₈₉".chars().nth(digit.to_digit(10)? as usize);
        let text = match self {
            Notation::Unicode => {
                format!("log{}({argument})", base.chars().map(lower).collect::<Option<String>>()?)
            }
            Notation::Latex => format!("\\log_{{{base}}}\\left({argument}\\right)"),
            Notation::Python | Notation::Source => return None,
        };
        Some(Piece::atom(text, Shape::Other))
    }

    /// `piece`, in brackets if it holds together less tightly than `least`.
    pub(super) fn bound(self, piece: Piece, least: Binding) -> Piece {
        match self {
            _ if piece.binding >= least => piece,
            Notation::Latex => {
                Piece::atom(format!("\\left({}\\right)", piece.text), Shape::Bracket)
            }
            _ => Piece::atom(format!("({})", piece.text), Shape::Bracket),
        }
    }

    pub(super) fn name(self, name: &str) -> Piece {
        let is_letter = name.chars().count() == 1;
        let text = if self == Notation::Latex { latex_name(name) } else { name.into() };
        Piece::atom(text, if is_letter { Shape::Letter } else { Shape::Other })
    }

    pub(super) fn pi(self) -> Piece {
        let text = match self {
            Notation::Python | Notation::Source => "pi",
            Notation::Latex => "\\pi",
            Notation::Unicode => "π",
        };
        Piece::atom(text.into(), Shape::Letter)
    }

    pub(super) fn imaginary_unit(self) -> &'static str {
        match self {
            Notation::Python | Notation::Source => "I",
            Notation::Latex | Notation::Unicode => "i",
        }
    }

    pub(super) fn call(self, name: &str, arguments: &str) -> Piece {
        let text = match (self, name) {
            (Notation::Latex, "E") => format!("\\mathbb{{E}}\\left({arguments}\\right)"),
            (Notation::Latex, _) => format!("\\operatorname{{{name}}}\\left({arguments}\\right)"),
            _ => format!("{name}({arguments})"),
        };
        Piece::atom(text, Shape::Operator)
    }

    pub(super) fn square_root(self, radicand: Piece) -> Piece {
        let text = match self {
            Notation::Python | Notation::Source => return self.call("sqrt", &radicand.text),
            Notation::Latex => format!("\\sqrt{{{}}}", radicand.text),
            Notation::Unicode => format!("√{}", self.bound(radicand, Binding::Atom).text),
        };
        Piece { text, binding: Binding::Power, shape: Shape::Operator }
    }

    pub(super) fn root_sum(self, root: &str, polynomial: Piece, term: Piece) -> Piece {
        let (polynomial, term) = (polynomial.text, term.text);
        let text = match self {
            Notation::Python | Notation::Source => {
                return self
                    .call("RootSum", &format!("{polynomial}, Lambda({root}, {term}), {root}"));
            }
            Notation::Latex => format!("\\sum_{{{polynomial} = 0}} \\left({term}\\right)"),
            Notation::Unicode => format!("Σ[{term} | {polynomial} = 0]"),
        };
        Piece::atom(text, Shape::Operator)
    }

    pub(super) fn remainder(self, dividend: Piece, divisor: Piece) -> Piece {
        let sign = if self == Notation::Latex { "\\bmod" } else { "%" };
        let [left, right] = [dividend, divisor].map(|side| self.bound(side, Binding::Power).text);
        // Bracketed as a term of a sum, since `-x % 2` would read as `(-x) % 2`.
        Piece::new(format!("{left} {sign} {right}"), Binding::Sum)
    }

    pub(super) fn power(self, base: Piece, exponent: Piece) -> Piece {
        let base = self.bound(base, Binding::Atom);
        let is_exponential = base.shape == Shape::Number || exponent.shape != Shape::Number;
        let raised = match self {
            Notation::Python | Notation::Source => {
                format!("**{}", self.bound(exponent, Binding::Atom).text)
            }
            Notation::Latex => format!("^{{{}}}", exponent.text),
            Notation::Unicode => superscript(&exponent.text)
                .unwrap_or_else(|| format!("^{}", self.bound(exponent, Binding::Atom).text)),
        };

        let shape =
            if is_exponential && self == Notation::Unicode { Shape::Other } else { base.shape };
        Piece { text: base.text + &raised, binding: Binding::Power, shape }
    }

    pub(super) fn quotient(self, above: Vec<Piece>, below: Vec<Piece>) -> Piece {
        let above = self.product(above);
        if below.is_empty() {
            return above;
        }
        let below = self.product(below);
        let text = match self {
            Notation::Latex => format!("\\frac{{{}}}{{{}}}", above.text, below.text),
            _ => {
                let above = self.bound(above, Binding::Product).text;
                format!("{above}/{}", self.bound(below, Binding::Power).text)
            }
        };
        Piece::new(text, Binding::Quotient)
    }

    fn product(self, mut factors: Vec<Piece>) -> Piece {
        if factors.len() < 2 {
            return factors.pop().unwrap_or_else(|| Piece::number("1".into()));
        }
        let (mut text, mut previous) = (String::new(), None);
        for factor in factors {
            let factor = self.bound(factor, Binding::Product);
            text += previous.map_or("", |previous| self.times(previous, factor.shape));
            text += &factor.text;
            previous = Some(factor.shape);
        }
        Piece::new(text, Binding::Product)
    }

    /// Names never touch, since `ab` could be a name itself.
    fn times(self, left: Shape, right: Shape) -> &'static str {
        match (self, left, right) {
            (Notation::Python | Notation::Source, ..) => "*",
            (Notation::Latex, _, Shape::Number) => " \\cdot ",
            (Notation::Latex, Shape::Other, _) | (Notation::Latex, _, Shape::Other) => "\\,",
            (Notation::Latex, ..) => " ",
            (_, Shape::Number, Shape::Letter | Shape::Operator | Shape::Bracket) => "",
            (_, Shape::Letter | Shape::Bracket, Shape::Bracket) => "",
            _ => "·",
        }
    }
}

fn superscript(exponent: &str) -> Option<String> {
    let raise = |plain| "⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ⁺⁻".chars().nth("0123456789n+-".find(plain)?);
    exponent.chars().filter(|&plain| plain != ' ').map(raise).collect()
}

/// Final digits become a subscript, and a longer name is set as one word.
fn latex_name(name: &str) -> String {
    let stem = name.trim_end_matches(|last: char| last.is_ascii_digit());
    let word = match stem.replace('_', "\\_") {
        letter if letter.chars().count() == 1 => letter,
        word => format!("\\mathit{{{word}}}"),
    };
    match &name[stem.len()..] {
        "" => word,
        digits => format!("{word}_{{{digits}}}"),
    }
}
