//! A lowered program on one line. Hidden variables are `_`.

use loopinv_algebra::{Field, Poly, Var};
use loopinv_ir::program::{Action, Block, Condition, Operation, Program, Role};

pub struct Listing<'a>(pub &'a Program);

fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    show: impl Fn(T) -> String,
) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

impl Listing<'_> {
    pub fn var(&self, var: Var) -> String {
        match self.0.role(var).expect("a slot for every variable") {
            Role::Hidden => "_".into(),
            Role::Inverse(divisor) => format!("1/({})", self.poly(divisor)),
            Role::Expectation(poly) => format!("E({})", self.poly(poly)),
            Role::Derived(operation) => self.operation(operation),
            _ => self.0.name(var).into(),
        }
    }

    fn operation(&self, operation: &Operation) -> String {
        let pair = |a, operator, b| format!("({}){operator}({})", self.poly(a), self.poly(b));
        match operation {
            Operation::Call(function, operands) => {
                format!("{function:?}({})", join(operands, ", ", |it| self.poly(it)))
            }
            Operation::Power { base, exponent } => pair(base, "^", exponent),
            Operation::Remainder { dividend, divisor } => pair(dividend, "%", divisor),
            Operation::Quotient { dividend, divisor } => pair(dividend, "//", divisor),
            Operation::Ratio { dividend, divisor } => pair(dividend, "/", divisor),
            Operation::Select { condition, then, otherwise } => format!(
                "({} ? {} : {})",
                self.condition(condition),
                self.poly(then),
                self.poly(otherwise)
            ),
        }
    }

    pub fn vars(&self, vars: &[Var]) -> String {
        join(vars, " ", |var| self.var(*var))
    }

    /// Factors and terms are sorted by their text, so that no test hangs on the order of monomials.
    pub fn poly(&self, poly: &Poly) -> String {
        let sorted = |mut parts: Vec<String>, separator| {
            parts.sort();
            parts.join(separator)
        };
        let terms = poly.terms().iter().map(|(monomial, coefficient)| {
            let powers = monomial.powers().iter().map(|&(var, exponent)| match exponent {
                1 => self.var(var),
                _ => format!("{}^{exponent}", self.var(var)),
            });
            match sorted(powers.collect(), "*") {
                factors if factors.is_empty() => coefficient.to_string(),
                factors if coefficient.is_one() => factors,
                factors => format!("{coefficient}*{factors}"),
            }
        });
        if poly.is_zero() { "0".into() } else { sorted(terms.collect(), " + ") }
    }

    pub fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Constant(truth) => truth.to_string(),
            Condition::Free => "*".into(),
            Condition::Compare(poly, relation) => format!("{relation:?}({})", self.poly(poly)),
            Condition::All(parts) => {
                format!("({})", join(parts, " && ", |part| self.condition(part)))
            }
            Condition::Any(parts) => {
                format!("({})", join(parts, " || ", |part| self.condition(part)))
            }
        }
    }

    pub fn block(&self, block: &Block) -> String {
        join(block, "; ", |statement| match &statement.action {
            Action::Assign(updates) => join(updates, ", ", |(var, value)| {
                format!("{} = {}", self.var(*var), self.poly(value))
            }),
            Action::Draw(target, distribution) => {
                let debug = format!("{distribution:?}");
                let kind = if distribution.arguments().is_empty() {
                    &debug
                } else {
                    debug.split(' ').next().unwrap()
                };
                format!(
                    "{} ~ {kind}({})",
                    self.var(*target),
                    join(distribution.arguments(), ", ", |it| self.poly(it))
                )
            }
            Action::Random(options) => join(options, " ", |(chance, body)| {
                format!("{{{}: {}}}", self.poly(chance), self.block(body))
            }),
            Action::Free(options) => join(options, " ", |body| format!("[{}]", self.block(body))),
            Action::If(branches, otherwise) => {
                let tests = join(branches, " el", |it| {
                    format!("if {} <{}>", self.condition(&it.condition), self.block(&it.body))
                });
                format!("{tests} else <{}>", self.block(otherwise))
            }
            Action::While(inner) => {
                format!("while {} <{}>", self.condition(&inner.guard), self.block(&inner.body))
            }
            Action::Compute(target, operation) => {
                format!("{} = {}", self.var(*target), self.operation(operation))
            }
            Action::Havoc(target, sort) => format!("{} = *{sort:?}", self.var(*target)),
            Action::Assume(condition) => format!("assume {}", self.condition(condition)),
            Action::Require(requirement) => match requirement.condition() {
                Some(condition) => format!("require {}", self.condition(&condition)),
                None => format!("require Integer({})", self.poly(requirement.polys()[0])),
            },
            Action::Break => "break".into(),
            Action::Continue => "continue".into(),
            Action::Opaque { target, reads, .. } => {
                format!("{} = ?({})", self.var(*target), self.vars(reads))
            }
            Action::Mark => "mark".into(),
        })
    }
}
