//! C's operators on integers, in the unbounded arithmetic of the loop language.
//!
//! Each value comes with an interval that it lies in, in every run whose behaviour is defined. So a conversion or an
//! unsigned operation wraps only where it can, and by one comparison where that is enough.

use loopinv_syntax::tree::{
    Comparison, Expression, ExpressionKind, Numbers, ProductOperator, Sign,
};

use super::types::{BOOL, INT, Integer};
use crate::translation::expressions::{
    between, choose, compare, indicator, integer, is_nonzero, node, product, sum, truncated, truth,
    unknown, unknown_test,
};
use crate::translation::steps::Writer;

/// What an expression gives.
#[derive(Clone)]
pub enum Operand {
    Integer(Value),
    /// 1 or 0, as an `int`.
    Test(Test),
    /// A pointer, a float, or anything whose type is not known.
    Other,
}

#[derive(Clone)]
pub struct Value {
    /// A polynomial, so it can be read several times.
    pub expression: Expression,
    pub kind: Integer,
    pub low: i128,
    pub high: i128,
}

#[derive(Clone)]
pub struct Test {
    pub condition: Expression,
    /// What holds where the condition does.
    pub bounds: Vec<Bound>,
}

#[derive(Clone)]
pub struct Bound {
    pub variable: String,
    pub low: i128,
    pub high: i128,
}

impl From<Expression> for Test {
    fn from(condition: Expression) -> Self {
        Self { condition, bounds: Vec::new() }
    }
}

impl Value {
    pub fn constant(value: i128, kind: Integer) -> Self {
        Self { expression: integer(value), kind, low: value, high: value }
    }

    /// Anywhere in its type.
    pub fn of(expression: Expression, kind: Integer) -> Self {
        Self { expression, kind, low: kind.min(), high: kind.max() }
    }

    pub fn as_constant(&self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    fn bound(&self, low: i128, high: i128) -> Option<Bound> {
        let ExpressionKind::Name(name) = &self.expression.kind else { return None };
        Some(Bound {
            variable: name.text.clone(),
            low: low.max(self.low),
            high: high.min(self.high),
        })
    }
}

impl Operand {
    pub fn into_test(self) -> Test {
        match self {
            Operand::Integer(value) => {
                let zero = Value::constant(0, value.kind);
                comparison(value, Comparison::NotEqual, zero)
            }
            Operand::Test(test) => test,
            Operand::Other => unknown_test(false).into(),
        }
    }
}

pub fn numbers(kind: Integer) -> Numbers {
    if kind.is_signed { Numbers::Whole } else { Numbers::Natural }
}

/// Of values of one type.
pub fn comparison(left: Value, comparison: Comparison, right: Value) -> Test {
    if let Some((left, right)) = left.as_constant().zip(right.as_constant()) {
        let holds = match comparison {
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
            Comparison::Greater => left > right,
            Comparison::GreaterOrEqual => left >= right,
        };
        return truth(holds).into();
    }
    let below = |small: &Value, large: &Value, gap: i128| {
        [small.bound(small.low, large.high - gap), large.bound(small.low + gap, large.high)]
    };
    let bounds = match comparison {
        Comparison::Less => below(&left, &right, 1),
        Comparison::LessOrEqual => below(&left, &right, 0),
        Comparison::Greater => below(&right, &left, 1),
        Comparison::NotEqual if right.high <= left.low => below(&right, &left, 1),
        Comparison::GreaterOrEqual => below(&right, &left, 0),
        Comparison::Equal | Comparison::NotEqual => [None, None],
    };
    let bounds = bounds.into_iter().flatten().filter(|it| it.low <= it.high).collect();
    Test { condition: compare(left.expression, comparison, right.expression), bounds }
}

/// Writes the statements that operations need.
pub struct Arithmetic<'w>(pub &'w mut Writer);

impl Arithmetic<'_> {
    pub fn unknown(&mut self, kind: Integer) -> Value {
        let value = if kind == BOOL {
            indicator(unknown_test(false))
        } else {
            unknown(numbers(kind), false)
        };
        Value::of(self.0.keep(value), kind)
    }

    /// Any value of the type, freely.
    pub fn any(&mut self, kind: Integer) -> Value {
        if kind == BOOL {
            return Value::of(self.0.keep(indicator(node(ExpressionKind::FreeCondition))), kind);
        }
        let chosen = self.0.keep(node(ExpressionKind::Any(numbers(kind))));
        let is_in_type = between(kind.min(), chosen.clone(), kind.max());
        if kind.is_signed && kind.bits >= INT.bits {
            self.0.defined_if(is_in_type);
        } else {
            self.0.assume(is_in_type);
        }
        Value::of(chosen, kind)
    }

    pub fn integer(&mut self, operand: Operand) -> Option<Value> {
        match operand {
            Operand::Integer(value) => Some(value),
            Operand::Test(test) => Some(match test.condition.kind {
                ExpressionKind::Boolean(holds) => Value::constant(holds.into(), INT),
                _ => Value {
                    expression: self.0.keep(indicator(test.condition)),
                    kind: INT,
                    low: 0,
                    high: 1,
                },
            }),
            Operand::Other => None,
        }
    }

    /// As an assignment or a cast does.
    pub fn convert(&mut self, operand: Operand, kind: Integer) -> Value {
        let is_truth = matches!(&operand, Operand::Integer(it) if it.low >= 0 && it.high <= 1);
        let operand =
            if kind == BOOL && !is_truth { Operand::Test(operand.into_test()) } else { operand };
        match self.integer(operand) {
            Some(value) => self.wrap(Value { kind, ..value }),
            None => self.unknown(kind),
        }
    }

    /// Brings a value into its type, modulo the number of its values.
    fn wrap(&mut self, value: Value) -> Value {
        let Value { mut expression, kind, low, high } = value.clone();
        let (min, max, span) = (kind.min(), kind.max(), kind.span());
        if min <= low && high <= max {
            return value;
        } else if let Some(constant) = value.as_constant() {
            return Value::constant(kind.wrap(constant), kind);
        } else if low < min - span || high > max + span {
            let offset = sum(expression, Sign::Minus, integer(min));
            let rest = self.0.keep(product(offset, ProductOperator::Remainder, integer(span)));
            return Value::of(sum(rest, Sign::Plus, integer(min)), kind);
        }
        let ends = [
            (low < min, Comparison::Less, min, Sign::Plus),
            (high > max, Comparison::Greater, max, Sign::Minus),
        ];
        for (_, comparison, end, sign) in ends.into_iter().filter(|it| it.0) {
            let is_past = compare(value.expression.clone(), comparison, integer(end));
            expression =
                choose(is_past, sum(value.expression.clone(), sign, integer(span)), expression);
        }
        Value::of(self.0.keep(expression), kind)
    }

    /// The result of an operation whose exact value is this.
    fn result(&mut self, exact: Value) -> Value {
        let (kind, low, high) =
            (exact.kind, exact.low.max(exact.kind.min()), exact.high.min(exact.kind.max()));
        if !kind.is_signed {
            return self.wrap(exact);
        } else if (low, high) == (exact.low, exact.high) {
            return exact.as_constant().map_or(exact, |constant| Value::constant(constant, kind));
        }
        self.0.defined_if(between(kind.min(), exact.expression.clone(), kind.max()));
        if low < high { Value { low, high, ..exact } } else { Value::of(exact.expression, kind) }
    }

    /// Both, in their common type.
    pub fn balance(&mut self, left: Value, right: Value) -> (Value, Value) {
        let kind = left.kind.common(right.kind);
        (self.wrap(Value { kind, ..left }), self.wrap(Value { kind, ..right }))
    }

    pub fn binary(&mut self, left: Value, operator: &str, right: Value) -> Value {
        if matches!(operator, "<<" | ">>") {
            return self.shift(
                Value { kind: left.kind.promoted(), ..left },
                operator == "<<",
                &right,
            );
        }
        let (left, right) = self.balance(left, right);
        let kind = left.kind;
        let (expression, low, high) = match operator {
            "+" => (
                sum(left.expression, Sign::Plus, right.expression),
                left.low + right.low,
                left.high + right.high,
            ),
            "-" => (
                sum(left.expression, Sign::Minus, right.expression),
                left.low - right.high,
                left.high - right.low,
            ),
            "*" => return self.multiply(left, right),
            "/" => return self.divide(left, ProductOperator::FloorDivide, right),
            "%" => return self.divide(left, ProductOperator::Remainder, right),
            _ => return self.bitwise(left, operator, right),
        };
        self.result(Value { expression, kind, low, high })
    }

    fn multiply(&mut self, left: Value, right: Value) -> Value {
        let kind = left.kind;
        if let (Some(left), Some(right), false) =
            (left.as_constant(), right.as_constant(), kind.is_signed)
        {
            return Value::constant(kind.wrap(left.wrapping_mul(right)), kind);
        }
        let corners =
            [left.low, left.high].map(|a| [right.low, right.high].map(|b| a.saturating_mul(b)));
        let corners = corners.as_flattened().iter().copied();
        let (low, high) =
            (corners.clone().fold(i128::MAX - 1, i128::min), corners.fold(i128::MIN, i128::max));
        let expression = product(left.expression, ProductOperator::Times, right.expression);
        self.result(Value { expression, kind, low, high })
    }

    fn divide(&mut self, left: Value, operator: ProductOperator, right: Value) -> Value {
        let (kind, is_quotient) = (left.kind, operator == ProductOperator::FloorDivide);
        if right.low <= 0 && 0 <= right.high {
            self.0.assume(is_nonzero(right.expression.clone()));
        }
        if left.low == kind.min() && right.low <= -1 && -1 <= right.high {
            let differs = |value: &Value, from| {
                compare(value.expression.clone(), Comparison::NotEqual, integer(from))
            };
            self.0.defined_if(crate::translation::expressions::any(vec![
                differs(&left, kind.min()),
                differs(&right, -1),
            ]));
        }
        let size = |value: &Value| value.low.abs().max(value.high.abs());
        let (low, high) = match right.as_constant() {
            Some(0) => return self.unknown(kind),
            Some(divisor) if let Some(dividend) = left.as_constant() => {
                let exact = if is_quotient { dividend / divisor } else { dividend % divisor };
                return self.result(Value::constant(exact, kind));
            }
            Some(divisor @ 1..) if is_quotient => (left.low / divisor, left.high / divisor),
            _ if !is_quotient => {
                (left.low.clamp(1 - size(&right), 0), left.high.clamp(0, size(&right) - 1))
            }
            _ if right.low >= 0 => (left.low.min(0), left.high.max(0)),
            _ => ((-size(&left)).max(kind.min()), size(&left).min(kind.max())),
        };
        let exact = if left.low >= 0 && right.low >= 0 {
            product(left.expression, operator, right.expression)
        } else {
            truncated(left.expression, operator, right.expression)
        };
        Value { expression: self.0.keep(exact), kind, low, high }
    }

    fn shift(&mut self, value: Value, is_left: bool, places: &Value) -> Value {
        let kind = value.kind;
        let most = i128::from(kind.bits) - 1;
        if places.low < 0 || places.high > most {
            self.0.defined_if(between(0, places.expression.clone(), most));
        }
        let Some(places) = places.as_constant().filter(|it| (0..=most).contains(it)) else {
            return self.unknown(kind);
        };
        if is_left {
            if value.low < 0 {
                self.0.defined_if(between(0, value.expression.clone(), kind.max()));
            }
            return self.multiply(value, Value::constant(1 << places, kind));
        }
        let (low, high) = (value.low >> places, value.high >> places);
        if low == high {
            return Value::constant(low, kind);
        }
        let rounded = product(value.expression, ProductOperator::FloorDivide, integer(1 << places));
        Value { expression: self.0.keep(rounded), kind, low, high }
    }

    /// Exact for constants, and for a mask whose ones are adjacent.
    fn bitwise(&mut self, left: Value, operator: &str, right: Value) -> Value {
        let kind = left.kind;
        let (value, mask) = match (left.as_constant(), operator, right.as_constant()) {
            (Some(left), "&", Some(right)) => return Value::constant(left & right, kind),
            (Some(left), "|", Some(right)) => return Value::constant(left | right, kind),
            (Some(left), "^", Some(right)) => return Value::constant(left ^ right, kind),
            (None, "&", Some(mask)) => (left.expression, mask),
            (Some(mask), "&", None) => (right.expression, mask),
            _ => return self.unknown(kind),
        };
        let lowest = mask & -mask;
        let past_highest = mask + lowest;
        if mask == 0 || past_highest & (past_highest - 1) != 0 || past_highest < 0 {
            return self.unknown(kind);
        }
        let below = |bit: i128| match bit {
            0 => value.clone(),
            1 => integer(0),
            _ => product(value.clone(), ProductOperator::Remainder, integer(bit)),
        };
        let expression = self.0.keep(sum(below(past_highest), Sign::Minus, below(lowest)));
        if mask > 0 {
            Value { expression, kind, low: 0, high: mask }
        } else {
            Value::of(expression, kind)
        }
    }
}
