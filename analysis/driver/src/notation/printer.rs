//! Expressions as text. One walk serves every notation; `notation` holds what differs between them.

use std::cell::OnceCell;

use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational, Var, budget};
use loopinv_ir::program::{Goal, Operation, Program, Role, Special, unused_name};
use loopinv_solvers::facts::{Constant, Expression, Function, MomentIdeal};
use loopinv_solvers::formula;

use super::decimals;
use super::symbols::{Binding, Notation, Piece};

/// Printing runs under no budget, so it does no arithmetic on longer numbers.
const MOST_MERGED_BITS: usize = 4096;

#[derive(Clone)]
pub struct Printer<'a> {
    pub(super) program: &'a Program,
    pub(super) notation: Notation,
    moments: Option<&'a MomentIdeal>,
    constants: &'a [Constant],
    most_terms: usize,
    most_digits: usize,
    root: OnceCell<String>,
}

/// The factors of a term, on either side of the fraction bar.
#[derive(Default)]
struct Ratio {
    above: Vec<Piece>,
    below: Vec<Piece>,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, notation: Notation) -> Self {
        Printer {
            program,
            notation,
            moments: None,
            constants: &[],
            most_terms: usize::MAX,
            most_digits: usize::MAX,
            root: OnceCell::new(),
        }
    }

    pub fn naming(self, moments: Option<&'a MomentIdeal>, constants: &'a [Constant]) -> Self {
        Printer { moments, constants, ..self }
    }

    /// Cuts longer sums and numbers, and says how much is left out. The result is for reading only.
    pub fn cutting(self, most_terms: usize, most_digits: usize) -> Self {
        Printer { most_terms, most_digits, ..self }
    }

    /// Whether a number or a sum in the printed `text` was cut.
    pub fn has_cut(text: &str) -> bool {
        text.contains(" digits]") || text.contains(" terms)")
    }

    /// With its decimal beside it, where it is a number that is hard to read.
    pub fn value(&self, expression: &Expression) -> String {
        let is_number = self.notation == Notation::Unicode && !expression.mentions_any(&|_| true);
        let number =
            || budget::attempt(budget::MILLISECOND, || polynomial(expression)?.as_constant())?;
        let decimal = is_number.then(number).flatten().map(|number| decimals::beside(&number));
        let irrational =
            || (self.notation == Notation::Unicode).then(|| self.approximate(expression))?;
        let decimal = decimal.or_else(|| Some(decimals::about(&irrational()?)));
        self.expression(expression) + &decimal.unwrap_or_default()
    }

    /// The same, but a polynomial is factored where that is shorter.
    pub fn factored_value(&self, expression: &Expression) -> String {
        match budget::attempt(budget::MILLISECOND, || polynomial(expression)).flatten() {
            Some(poly) if poly.terms().len() == 1 && !poly.is_constant() => self.poly(&poly),
            Some(poly) => self.value(&formula::value(&poly.into())),
            None => self.value(expression),
        }
    }

    /// Of a formula with no symbol in it. More digits of it are right than are ever shown.
    pub fn approximate(&self, expression: &Expression) -> Option<Rational> {
        let is_symbol = |var| self.constants.iter().all(|it| it.var != var);
        (!expression.mentions_any(&is_symbol)).then(|| {
            budget::attempt(20 * budget::MILLISECOND, || {
                formula::approximate(expression, self.constants)
            })?
        })?
    }

    pub fn expression(&self, expression: &Expression) -> String {
        self.piece(expression).text
    }

    pub fn poly(&self, poly: &Poly) -> String {
        self.poly_piece(poly).text
    }

    pub fn fraction(&self, fraction: &Fraction) -> String {
        self.expression(&with_whole_coefficients(fraction))
    }

    pub fn number(&self, number: &Rational) -> String {
        self.expression(&Expression::Number(number.clone()))
    }

    pub fn var(&self, var: Var) -> String {
        self.var_piece(var).text
    }

    /// Whether none of them is a hidden variable.
    pub fn names_all(&self, vars: impl IntoIterator<Item = Var>) -> bool {
        vars.into_iter().all(|var| !self.var(var).is_empty())
    }

    pub fn goal(&self, goal: &Goal) -> String {
        self.goal_piece(goal).text
    }

    fn poly_piece(&self, poly: &Poly) -> Piece {
        let is_inverse = |var| matches!(self.program.role(var), Some(Role::Inverse(_)));
        if poly.mentions_any(is_inverse) {
            return self.piece(&with_whole_coefficients(&self.program.fraction(poly)));
        }
        let term = |(monomial, coefficient): &(Monomial, Rational)| {
            let mut powers = monomial.powers().to_vec();
            // Symbols are read as coefficients, and names in the order of the alphabet.
            powers.sort_by_key(|&(var, _)| (!self.program.is_symbol(var), self.program.name(var)));
            let factors = powers.into_iter().map(|(var, k)| (&Monomial::power(var, k)).into());
            Expression::product(
                [Expression::Number(coefficient.clone())].into_iter().chain(factors),
            )
        };
        self.piece(&Expression::sum(poly.terms().iter().map(term)))
    }

    fn goal_piece(&self, goal: &Goal) -> Piece {
        let name = match goal {
            Goal::Value(poly) => return self.poly_piece(poly),
            Goal::Derivative(goal, parameter) => {
                return self
                    .notation
                    .call("d", &format!("{}, {}", self.goal(goal), self.var(*parameter)));
            }
            Goal::Mean(poly) => return self.mean(poly),
            Goal::Variance(_) => "Var".into(),
            Goal::Covariance(..) => "Cov".into(),
            Goal::Central(order, _) => format!("c{order}"),
            Goal::Cumulant(order, _) => format!("k{order}"),
        };
        let arguments: Vec<String> = goal.arguments().into_iter().map(|p| self.poly(p)).collect();
        self.notation.call(&name, &arguments.join(", "))
    }

    /// That of an indicator is a probability.
    fn mean(&self, poly: &Poly) -> Piece {
        match poly.as_var().and_then(|var| self.program.role(var)) {
            Some(Role::Derived(Operation::Select { condition, then, otherwise }))
                if then.is_one() && otherwise.is_zero() =>
            {
                self.notation.call("P", &self.condition(condition))
            }
            _ => self.notation.call("E", &self.poly(poly)),
        }
    }

    fn var_piece(&self, var: Var) -> Piece {
        if let Some(goal) = self.moments.and_then(|moments| moments.symbol(var)) {
            return self.goal_piece(goal);
        }
        if let Some(constant) = self.constants.iter().find(|constant| constant.var == var) {
            return self.notation.name(&constant.name);
        }
        let notation = self.notation;
        match self.program.role(var) {
            Some(Role::Expectation(poly)) => self.mean(poly),
            Some(Role::Derived(Operation::Call(function, operands))) => {
                let (name, count) = match function {
                    Special::Sin => ("sin", 1),
                    Special::Cos => ("cos", 1),
                    Special::Exp => ("exp", 1),
                    Special::Factorial => ("factorial", 1),
                    Special::Binomial => ("binomial", 2),
                    Special::Harmonic => ("harmonic", if operands[1].is_one() { 1 } else { 2 }),
                    Special::Derivative => ("d", 2),
                };
                notation.call(
                    name,
                    &Vec::from_iter(operands[..count].iter().map(|it| self.poly(it))).join(", "),
                )
            }
            Some(Role::Inverse(divisor)) => {
                notation.quotient(Vec::new(), vec![self.poly_piece(divisor)])
            }
            Some(Role::Derived(Operation::Ratio { dividend, divisor })) => {
                notation.quotient(vec![self.poly_piece(dividend)], vec![self.poly_piece(divisor)])
            }
            Some(Role::Derived(Operation::Power { base, exponent })) => {
                notation.power(self.poly_piece(base), self.poly_piece(exponent))
            }
            Some(Role::Derived(Operation::Remainder { dividend, divisor })) => {
                notation.remainder(self.poly_piece(dividend), self.poly_piece(divisor))
            }
            Some(Role::Derived(Operation::Quotient { dividend, divisor })) => {
                let ratio = Expression::from(dividend).over(divisor.into());
                self.piece(&Expression::Call(Function::Floor, ratio.into()))
            }
            Some(Role::Derived(Operation::Select { condition, then, otherwise })) => {
                let (then, otherwise) = (self.poly(then), self.poly(otherwise));
                Piece::new(
                    format!("({then} if {} else {otherwise})", self.condition(condition)),
                    Binding::Atom,
                )
            }
            _ => notation.name(self.program.name(var)),
        }
    }

    fn piece(&self, expression: &Expression) -> Piece {
        let notation = self.notation;
        match expression {
            Expression::Var(var) => self.var_piece(*var),
            Expression::Root => notation.name(self.root()),
            // A program may have a `pi` or an `I` of its own, which is a symbol like any other.
            Expression::Pi if self.is_taken("pi") => notation.call("acos", "-1"),
            Expression::Pi => notation.pi(),
            Expression::Imaginary if self.is_taken(notation.imaginary_unit()) => {
                notation.square_root(Piece::new("-1", Binding::Sum))
            }
            Expression::Imaginary => notation.name(notation.imaginary_unit()),
            Expression::Sum(terms) => self.sum(terms),
            Expression::Power(base, exponent) => {
                notation.power(self.piece(base), self.piece(exponent))
            }
            Expression::Call(Function::Factorial, argument) if notation.is_for_people() => {
                Piece::new(
                    notation.bound(self.piece(argument), Binding::Atom).text + "!",
                    Binding::Power,
                )
            }
            Expression::Call(Function::Sqrt, argument) => {
                notation.square_root(self.piece(argument))
            }
            Expression::Call(function, _) | Expression::Apply(function, _) => {
                let arguments =
                    Vec::from_iter(expression.parts().into_iter().map(|it| self.expression(it)));
                let arguments = arguments.join(", ");
                notation.bracketed(*function, &arguments).unwrap_or_else(|| {
                    notation.call(function_name(*function, notation), &arguments)
                })
            }
            Expression::RootSum { polynomial, term } => {
                notation.root_sum(self.root(), self.piece(polynomial), self.piece(term))
            }
            Expression::Number(_) | Expression::Product(_) | Expression::Quotient(..) => {
                self.sum(std::slice::from_ref(expression))
            }
        }
    }

    fn sum(&self, terms: &[Expression]) -> Piece {
        let mut shown: Vec<(bool, Piece)> =
            terms.iter().take(self.most_terms).map(|term| self.signed(term)).collect();
        if let [(false, _)] = shown[..]
            && terms.len() == 1
        {
            return shown.remove(0).1;
        }
        // People write 1 - p, not -p + 1, but keep a long sum in its order.
        if self.notation != Notation::Python
            && terms.len() <= 4
            && let Some(positive) = shown.iter().position(|term| !term.0)
        {
            shown[..=positive].rotate_right(1);
        }
        let mut text = String::new();
        for (index, (negative, term)) in shown.into_iter().enumerate() {
            text += match (index, negative) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => " + ",
                (_, true) => " - ",
            };
            text += &self.notation.bound(term, Binding::Quotient).text;
        }
        if terms.len() > self.most_terms {
            text += &format!(" + … ({} terms)", terms.len());
        }
        Piece::new(text, Binding::Sum)
    }

    /// Whether `term` is negative, and its magnitude.
    fn signed(&self, term: &Expression) -> (bool, Piece) {
        let mut ratio = Ratio::default();
        let mut number = Rational::one();
        self.gather(term, false, &mut number, &mut ratio);
        let parts = [number.abs().numerator(), number.denominator()];
        for (side, part) in [&mut ratio.above, &mut ratio.below].into_iter().zip(parts) {
            if !part.is_one() {
                side.insert(0, Piece::number(self.digits(part.to_string())));
            }
        }
        (number.is_negative(), self.notation.quotient(ratio.above, ratio.below))
    }

    fn gather(&self, factor: &Expression, below: bool, number: &mut Rational, ratio: &mut Ratio) {
        match factor {
            Expression::Number(value) if number.is_one() && !below => *number = value.clone(),
            Expression::Number(value) if number.is_one() => *number = value.inverse(),
            Expression::Number(value) if number.bits() + value.bits() < MOST_MERGED_BITS => {
                *number = if below { &*number / value } else { &*number * value };
            }
            Expression::Product(factors) => {
                factors.iter().for_each(|factor| self.gather(factor, below, number, ratio));
            }
            Expression::Quotient(dividend, divisor)
                if let (
                    Expression::Call(Function::Log, value),
                    Expression::Call(Function::Log, base),
                ) = (&**dividend, &**divisor)
                    && let Some(logarithm) = self
                        .notation
                        .logarithm(&self.expression(base), &self.expression(value)) =>
            {
                if below { &mut ratio.below } else { &mut ratio.above }.push(logarithm);
            }
            Expression::Quotient(dividend, divisor) => {
                self.gather(dividend, below, number, ratio);
                self.gather(divisor, !below, number, ratio);
            }
            other if below => ratio.below.push(self.piece(other)),
            other => ratio.above.push(self.piece(other)),
        }
    }

    fn digits(&self, digits: String) -> String {
        if digits.len() <= self.most_digits {
            return digits;
        }
        let kept = self.most_digits / 4;
        format!("{}…{}[{} digits]", &digits[..kept], &digits[digits.len() - kept..], digits.len())
    }

    fn is_taken(&self, name: &str) -> bool {
        self.program.has_name(name) || self.constants.iter().any(|constant| constant.name == name)
    }

    fn root(&self) -> &str {
        self.root.get_or_init(|| unused_name("r", |name| self.is_taken(name)))
    }
}

/// (p + 1)/(2q), rather than (p/2 + 1/2)/q.
fn with_whole_coefficients(fraction: &Fraction) -> Expression {
    let (above, below) = (fraction.numerator(), fraction.denominator());
    if above.is_zero() || below.is_constant() {
        return fraction.into();
    }
    let scaled = || {
        let scale = Expression::Number(above.content() / below.content());
        Expression::product([scale, (&above.primitive()).into()]).over((&below.primitive()).into())
    };
    budget::attempt(budget::MILLISECOND, scaled).unwrap_or_else(|| fraction.into())
}

/// SymPy writes some with a capital, and the loop language has `ceil`.
fn function_name(function: Function, notation: Notation) -> &'static str {
    let is_sympy = notation == Notation::Python;
    match function {
        Function::Sqrt => "sqrt",
        Function::Cos => "cos",
        Function::Sin => "sin",
        Function::Acos => "acos",
        Function::Atan => "atan",
        Function::Exp => "exp",
        Function::Log => "log",
        Function::Erf => "erf",
        Function::Floor => "floor",
        Function::Factorial => "factorial",
        Function::Binomial => "binomial",
        Function::RisingFactorial => "rf",
        Function::Harmonic => "harmonic",
        Function::Abs if is_sympy => "Abs",
        Function::Ceiling if is_sympy => "ceiling",
        Function::Max if is_sympy => "Max",
        Function::Min if is_sympy => "Min",
        Function::Abs => "abs",
        Function::Ceiling => "ceil",
        Function::Max => "max",
        Function::Min => "min",
    }
}

/// `None` where it is not written as one.
pub fn polynomial(expression: &Expression) -> Option<Poly> {
    match expression {
        Expression::Number(number) => Some(number.clone().into()),
        Expression::Var(var) => Some((*var).into()),
        Expression::Sum(terms) => terms.iter().map(polynomial).sum(),
        Expression::Product(factors) => factors.iter().map(polynomial).product(),
        Expression::Quotient(above, below) => {
            let divisor: Rational = polynomial(below)?.as_constant().filter(|it| !it.is_zero())?;
            Some(polynomial(above)?.scale(&divisor.inverse()))
        }
        Expression::Power(base, exponent) => {
            let exponent = polynomial(exponent)?.as_constant()?.to_i64()?;
            Some(polynomial(base)?.pow(exponent.try_into().ok()?))
        }
        _ => None,
    }
}
