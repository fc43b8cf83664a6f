//! Reads and evaluates the expressions and conditions of programs and reports. It shares no code with the product.

use loopinv_algebra::{Field, Rational};

#[derive(Clone, Debug)]
pub enum Expression {
    Number(Rational),
    Name(String),
    /// An operator or a function, with its operands.
    Apply(String, Vec<Expression>),
}

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 6] = [
    &["==>"],
    &["||", "or"],
    &["&&", "and"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["+", "-"],
    &["*", "//", "/", "%"],
];
const COMPARISONS: usize = 3;

fn tokens(mut text: &str) -> Vec<&str> {
    let mut all = Vec::new();
    while let Some(first) = {
        text = text.trim_start();
        text.chars().next()
    } {
        let word = text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len());
        let long = ["==>", "**", "//", "==", "!=", "<=", ">=", "&&", "||"]
            .into_iter()
            .find(|it| text.starts_with(it));
        let (token, rest) = text.split_at(long.map_or(word.max(first.len_utf8()), str::len));
        all.push(token);
        text = rest;
    }
    all
}

struct Parser<'t>(std::iter::Peekable<std::vec::IntoIter<&'t str>>);

fn apply(name: &str, operands: Vec<Expression>) -> Expression {
    Expression::Apply(name.into(), operands)
}

impl Parser<'_> {
    fn level(&mut self, level: usize) -> Expression {
        let Some(operators) = OPERATORS.get(level) else { return self.factor() };
        let (mut left, mut chained) = (self.level(level + 1), None);
        while let Some(operator) = self.0.next_if(|it| operators.contains(it)) {
            let right = self.level(if level == 0 { 0 } else { level + 1 });
            left = match chained.replace(right.clone()).filter(|_| level == COMPARISONS) {
                Some(middle) => apply("&&", vec![left, apply(operator, vec![middle, right])]),
                None => apply(operator, vec![left, right]),
            };
        }
        left
    }

    fn factor(&mut self) -> Expression {
        let base = match self.0.next().unwrap() {
            "-" => return apply("-", vec![Expression::Number(Rational::zero()), self.factor()]),
            "(" => self.operands().remove(0),
            word if word.starts_with(|it: char| it.is_ascii_digit()) => {
                let digits = word.bytes().map(|digit| Rational::from(i64::from(digit - b'0')));
                Expression::Number(
                    digits.fold(Rational::zero(), |number, digit| {
                        number * Rational::from(10) + digit
                    }),
                )
            }
            "true" => Expression::Number(Rational::one()),
            "false" => Expression::Number(Rational::zero()),
            name if self.0.next_if_eq(&"(").is_some() => apply(name, self.operands()),
            name => Expression::Name(name.into()),
        };
        if self.0.next_if_eq(&"**").is_some() {
            apply("**", vec![base, self.factor()])
        } else {
            base
        }
    }

    fn operands(&mut self) -> Vec<Expression> {
        let mut all = vec![self.level(0)];
        while self.0.next() == Some(",") {
            all.push(self.level(0));
        }
        all
    }
}

pub fn parse(text: &str) -> Expression {
    let mut parser = Parser(tokens(text).into_iter().peekable());
    let expression = parser.level(0);
    assert_eq!(parser.0.next(), None, "{text}");
    expression
}

fn rising(start: &Rational, count: u64) -> Rational {
    (0..count as i64).map(|k| start + Rational::from(k)).product()
}

pub fn binomial(top: &Rational, count: u64) -> Rational {
    rising(&(top - Rational::from(count as i64 - 1)), count) / rising(&Rational::one(), count)
}

/// What names and means stand for.
pub trait Scope {
    fn value(&self, name: &str) -> Option<Rational>;

    fn mean(&self, _: &Expression) -> Option<Rational> {
        None
    }
}

impl Expression {
    pub fn has_moments(&self) -> bool {
        matches!(self, Expression::Apply(name, all) if ["E", "P", "Var"].contains(&name.as_str()) || all.iter().any(Expression::has_moments))
    }

    pub fn holds(&self, scope: &dyn Scope) -> Option<bool> {
        Some(!self.value(scope)?.is_zero())
    }

    /// A condition is 1 or 0. `None` where it is undefined, or no fraction.
    pub fn value(&self, scope: &dyn Scope) -> Option<Rational> {
        let (name, operands) = match self {
            Expression::Number(number) => return Some(number.clone()),
            Expression::Name(name) => return scope.value(name),
            Expression::Apply(name, operands) => (name.as_str(), operands),
        };
        let (first, last) = (&operands[0], &operands[operands.len() - 1]);
        let truth = |truth: bool| Rational::from(i64::from(truth));
        match name {
            "E" | "P" => return scope.mean(first),
            "Var" => {
                return Some(
                    scope.mean(&apply("*", vec![first.clone(), first.clone()]))?
                        - scope.mean(first)?.pow(2),
                );
            }
            "&&" | "and" => return Some(truth(first.holds(scope)? && last.holds(scope)?)),
            "||" | "or" => return Some(truth(first.holds(scope)? || last.holds(scope)?)),
            "==>" => return Some(truth(!first.holds(scope)? || last.holds(scope)?)),
            _ => {}
        }
        let values: Vec<Rational> =
            operands.iter().map(|it| it.value(scope)).collect::<Option<_>>()?;
        let (a, b) = (&values[0], &values[values.len() - 1]);
        let ratio = || (!b.is_zero()).then(|| a / b);
        let count = |it: &Rational| u64::try_from(it.to_i64()?).ok().filter(|it| *it < 1000);
        Some(match name {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => ratio()?,
            "//" => ratio()?.floor(),
            "%" => a - b * ratio()?.floor(),
            "**" => {
                let exponent =
                    b.to_i64().filter(|it| it.abs() < 1000 && (*it >= 0 || !a.is_zero()))?;
                if exponent < 0 { a.inverse() } else { a.clone() }.pow(exponent.unsigned_abs())
            }
            "==" => truth(a == b),
            "!=" => truth(a != b),
            "<" => truth(a < b),
            "<=" => truth(a <= b),
            ">" => truth(a > b),
            ">=" => truth(a >= b),
            "abs" | "Abs" => a.abs(),
            "factorial" => rising(&Rational::one(), count(a)?),
            "rf" => rising(a, count(b)?),
            "binomial" => binomial(a, count(b)?),
            "harmonic" => {
                let order = values.get(1).map_or(Some(1), count)?;
                (1..=count(a)? as i64).map(|k| Rational::ratio(1, k).pow(order)).sum()
            }
            "floor" => a.floor(),
            "ceil" | "ceiling" => -(-a).floor(),
            "max" | "Max" => values.into_iter().max()?,
            "min" | "Min" => values.into_iter().min()?,
            _ => return None,
        })
    }
}
