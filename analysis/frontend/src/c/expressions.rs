//! Translates expressions. Their side effects become statements, in the order of evaluation.

use loopinv_syntax::tree::{Comparison, ExpressionKind, HIDDEN, ProductOperator, StatementKind};
use tree_sitter::Node;

use super::arithmetic::{self, Operand, Test, Value};
use super::declarations::Binding;
use super::function::{Effects, Translating, Translator, Written};
use super::macros::{UNKNOWN_CALL, UNKNOWN_MACRO};
use super::types::{BOOL, INT, Integer, SIZE, character_literal, integer_literal};
use crate::translation::expressions::{
    all, any, between, comparison, has_part, indicator, integer, is_nonzero, node, not, truth,
    unknown_test, variable,
};
use crate::translation::nodes::{parts, without_parentheses};
use crate::translation::steps::Step;

impl<'t> Translator<'t> {
    pub fn expression(&mut self, written: Node<'t>) -> Translating<Operand> {
        let written = without_parentheses(written);
        let number = |value, kind| Operand::Integer(Value::constant(value, kind));
        Ok(match written.kind() {
            "identifier" if self.text(written) == UNKNOWN_CALL => {
                self.run_unseen_code(true);
                Operand::Other
            }
            "identifier" => self.read(self.text(written)),
            "number_literal" => {
                integer_literal(self.text(written)).map_or(Operand::Other, |it| number(it.0, it.1))
            }
            "char_literal" => {
                character_literal(self.text(written)).map_or(Operand::Other, |it| number(it, INT))
            }
            "true" | "false" => number((written.kind() == "true").into(), INT),
            "null"
            | "string_literal"
            | "concatenated_string"
            | "alignof_expression"
            | "offsetof_expression" => Operand::Other,
            "sizeof_expression" => self.size_of(written),
            "unary_expression" => self.unary(written)?,
            "binary_expression" => self.binary(written)?,
            "assignment_expression" | "update_expression" => self.assignment(written, true)?,
            "conditional_expression" => self.conditional(written)?,
            "call_expression" => self.call(written)?,
            "cast_expression" => self.cast(written)?,
            "comma_expression" => {
                self.discard(self.field(written, "left")?)?;
                self.expression(self.field(written, "right")?)?
            }
            "subscript_expression" => self.element(written)?,
            "pointer_expression"
            | "field_expression"
            | "compound_literal_expression"
            | "initializer_list"
            | "initializer_pair"
            | "extension_expression" => {
                let is_evaluated = |it: &Node| {
                    !it.kind().ends_with("designator")
                        && !matches!(it.kind(), "field_identifier" | "type_descriptor")
                };
                self.discard_all(&Vec::from_iter(parts(written).into_iter().filter(is_evaluated)))?;
                Operand::Other
            }
            _ => self.not_understood(written)?,
        })
    }

    /// It may change every variable that it names, and the globals.
    pub fn not_understood(&mut self, written: Node<'t>) -> Translating<Operand> {
        let is_control = |word: &&str| {
            matches!(
                *word,
                "return"
                    | "goto"
                    | "break"
                    | "continue"
                    | "case"
                    | "default"
                    | "for"
                    | "while"
                    | "do"
            ) || super::calls::Builtin::is_annotation(word)
        };
        if self.names_in(written).iter().any(is_control) {
            return self.refuse(written, super::UNREADABLE);
        }
        self.forget_names_in(written);
        self.forget_globals();
        Ok(Operand::Other)
    }

    /// Translates it for its side effects alone.
    pub fn discard(&mut self, written: Node<'t>) -> Translating<()> {
        let written = without_parentheses(written);
        match written.kind() {
            "identifier" if self.text(written) != UNKNOWN_CALL => Ok(()),
            "assignment_expression" | "update_expression" => {
                self.assignment(written, false).map(drop)
            }
            "comma_expression" => parts(written).into_iter().try_for_each(|it| self.discard(it)),
            _ => self.expression(written).map(drop),
        }
    }

    pub fn test(&mut self, written: Node<'t>) -> Translating<Test> {
        if self.chosen_type(written).is_some() {
            return Ok(node(ExpressionKind::FreeCondition).into());
        } else if matches!(
            without_parentheses(written).kind(),
            "string_literal" | "concatenated_string"
        ) {
            return Ok(truth(true).into());
        }
        let writes = self.effects.writes;
        let test = self.expression(written)?.into_test();
        Ok(if self.effects.writes == writes { test } else { test.condition.into() })
    }

    /// Its value is unknown. No witness reaches past the ends of an array.
    fn element(&mut self, written: Node<'t>) -> Translating<Operand> {
        let (array, index) = (self.field(written, "argument")?, self.field(written, "index")?);
        let Some(&Binding::Array(length)) = self.lookup(self.text(array)) else {
            return self.discard_all(&[array, index]).map(|()| Operand::Other);
        };
        let last = length.map_or(SIZE.max(), |length| length - 1);
        if let Operand::Integer(index) = self.expression(index)?
            && (index.low < 0 || index.high > last)
        {
            self.out.defined_if(between(0, index.expression, last));
        }
        Ok(Operand::Other)
    }

    fn cast_type(&self, descriptor: Node) -> Option<Integer> {
        self.base_type(descriptor)
            .filter(|_| descriptor.child_by_field_name("declarator").is_none())
    }

    fn size_of(&mut self, written: Node<'t>) -> Operand {
        let kind = written.child_by_field_name("type").and_then(|it| self.cast_type(it));
        Operand::Integer(match kind {
            Some(kind) => Value::constant(kind.bits.div_ceil(8).into(), SIZE),
            None => self.arithmetic().unknown(SIZE),
        })
    }

    fn cast(&mut self, written: Node<'t>) -> Translating<Operand> {
        let descriptor = self.field(written, "type")?;
        // The parser cannot tell `(x) - y` from a cast.
        if let Some(
            Binding::Local(..) | Binding::Global(_) | Binding::Constant(..) | Binding::Volatile(_),
        ) = self.lookup(self.text(descriptor))
        {
            return self.refuse(written, super::UNREADABLE);
        }
        let operand = self.expression(self.field(written, "value")?)?;
        let kind = self.cast_type(descriptor);
        Ok(kind.map_or(Operand::Other, |kind| {
            Operand::Integer(self.arithmetic().convert(operand, kind))
        }))
    }

    fn unary(&mut self, written: Node<'t>) -> Translating<Operand> {
        let (operator, argument) =
            (self.field(written, "operator")?.kind(), self.field(written, "argument")?);
        if operator == "!" {
            return Ok(Operand::Test(not(self.test(argument)?.condition).into()));
        }
        let operand = self.expression(argument)?;
        let Some(value) = self.arithmetic().integer(operand) else { return Ok(Operand::Other) };
        let kind = value.kind.promoted();
        let first = Value::constant(if operator == "~" { kind.wrap(-1) } else { 0 }, kind);
        Ok(Operand::Integer(self.arithmetic().binary(
            first,
            if operator == "+" { "+" } else { "-" },
            value,
        )))
    }

    fn binary(&mut self, written: Node<'t>) -> Translating<Operand> {
        let operator = self.field(written, "operator")?.kind();
        let (left, right) = (self.field(written, "left")?, self.field(written, "right")?);
        if matches!(operator, "&&" | "||") {
            return self.logical(left, operator == "&&", right).map(Operand::Test);
        }
        let mut operands = self.in_any_order(&[left, right])?.into_iter();
        let mut next = || operands.next().unwrap_or(Operand::Other);
        Ok(self.combine(next(), operator, next()))
    }

    pub fn in_any_order(&mut self, written: &[Node<'t>]) -> Translating<Vec<Operand>> {
        self.unsequenced(written, Self::expression)
    }

    pub fn discard_all(&mut self, written: &[Node<'t>]) -> Translating<()> {
        self.unsequenced(written, |this, it| this.discard(it).map(|()| Operand::Other)).map(drop)
    }

    /// Operands whose order C leaves open. Where a call in one writes a global and another uses one, all are unknown.
    fn unsequenced(
        &mut self,
        written: &[Node<'t>],
        translate: impl Fn(&mut Self, Node<'t>) -> Translating<Operand>,
    ) -> Translating<Vec<Operand>> {
        let (mut operands, mut writers, mut users) = (Vec::new(), 0, 0);
        for operand in written {
            let Effects { global_reads, global_writes, .. } = self.effects;
            operands.push(translate(self, *operand)?);
            let writes = self.effects.global_writes > global_writes;
            writers += usize::from(writes);
            users += usize::from(writes || self.effects.global_reads > global_reads);
        }
        if writers > 0 && users > 1 {
            self.forget_globals();
            operands.fill(Operand::Other);
        }
        Ok(operands)
    }

    fn combine(&mut self, left: Operand, operator: &str, right: Operand) -> Operand {
        let comparison = comparison(operator);
        let mut arithmetic = self.arithmetic();
        let Some((left, right)) = arithmetic.integer(left).zip(arithmetic.integer(right)) else {
            return comparison
                .map_or(Operand::Other, |_| Operand::Test(unknown_test(false).into()));
        };
        let Some(comparison) = comparison else {
            return Operand::Integer(arithmetic.binary(left, operator, right));
        };
        let (left, right) = arithmetic.balance(left, right);
        Operand::Test(arithmetic::comparison(left, comparison, right))
    }

    fn logical(&mut self, left: Node<'t>, is_and: bool, right: Node<'t>) -> Translating<Test> {
        let first = self.test(left)?;
        let (outer, writes) = (self.out.open(), self.effects.writes);
        let bounds = if is_and { first.bounds.clone() } else { Vec::new() };
        let second = self.under_condition(bounds, |this| this.test(right))?;
        // The variables of an inlined function are hidden too, so the steps alone do not show a write.
        if self.effects.writes == writes && self.out.steps.iter().all(is_harmless) {
            let steps = self.out.close(outer);
            self.out.steps.extend(steps);
            let parts = vec![first.condition, second.condition];
            let bounds = [first.bounds, second.bounds].concat();
            return Ok(if is_and {
                Test { condition: all(parts), bounds }
            } else {
                any(parts).into()
            });
        }
        let result = self.out.hidden();
        self.out.assign(&result, indicator(second.condition));
        let evaluated = std::mem::take(&mut self.out.steps);
        self.out.assign(&result, integer((!is_and).into()));
        let skipped = self.out.close(outer);
        self.out.branch(
            if is_and { first.condition } else { not(first.condition) },
            evaluated,
            skipped,
        );
        Ok(Test {
            condition: is_nonzero(variable(&result)),
            bounds: if is_and { first.bounds } else { Vec::new() },
        })
    }

    fn conditional(&mut self, written: Node<'t>) -> Translating<Operand> {
        let Some(consequence) = written.child_by_field_name("consequence") else {
            return self.not_understood(written);
        };
        let test = self.test(self.field(written, "condition")?)?;
        let outer = self.out.open();
        let mut branches = Vec::new();
        for (part, bounds) in
            [(consequence, test.bounds), (self.field(written, "alternative")?, Vec::new())]
        {
            let operand = self.under_condition(bounds, |this| this.expression(part))?;
            branches.push((self.arithmetic().integer(operand), self.out.open()));
        }
        let kind =
            branches[0].0.as_ref().zip(branches[1].0.as_ref()).map(|(a, b)| a.kind.common(b.kind));
        let (result, mut values, mut blocks) = (self.out.hidden(), Vec::new(), Vec::new());
        let is_plain = branches.iter().all(|branch| branch.1.is_empty());
        for (value, steps) in branches {
            self.out.steps = steps;
            if let Some((value, kind)) = value.zip(kind) {
                let value = self.arithmetic().convert(Operand::Integer(value), kind);
                self.out.assign(&result, value.expression.clone());
                values.push(value);
            }
            blocks.push(self.out.open());
        }
        self.out.close(outer);
        if let ExpressionKind::Boolean(holds) = test.condition.kind
            && let Some(value) =
                values.get(usize::from(!holds)).filter(|it| is_plain && it.as_constant().is_some())
        {
            return Ok(Operand::Integer(value.clone()));
        }
        let otherwise = blocks.pop().unwrap_or_default();
        self.out.branch(test.condition, blocks.pop().unwrap_or_default(), otherwise);
        let [then, otherwise] = &values[..] else { return Ok(Operand::Other) };
        let (low, high) = (then.low.min(otherwise.low), then.high.max(otherwise.high));
        Ok(Operand::Integer(Value { expression: variable(&result), kind: then.kind, low, high }))
    }

    fn assignment(&mut self, written: Node<'t>, is_used: bool) -> Translating<Operand> {
        let (operator, right) =
            (self.field(written, "operator")?, written.child_by_field_name("right"));
        let target = without_parentheses(
            self.field(written, if right.is_some() { "left" } else { "argument" })?,
        );
        let Some((name, kind, _)) =
            (target.kind() == "identifier").then(|| self.variable_of(self.text(target))).flatten()
        else {
            return self.store(target, right);
        };
        let mut old = None;
        let operand = match (operator.kind().strip_suffix('='), right) {
            (Some(""), Some(right)) if !is_used => {
                return self.initialise(&name, kind, right).map(|()| Operand::Other);
            }
            (Some(""), Some(right)) => self.expression(right)?,
            (Some(operator), Some(right)) => {
                let mut operands = self.in_any_order(&[target, right])?.into_iter();
                let mut next = || operands.next().unwrap_or(Operand::Other);
                self.combine(next(), operator, next())
            }
            _ => {
                let current = self.expression(target)?;
                if is_used && operator.start_byte() > target.start_byte() {
                    old = self.arithmetic().integer(current.clone()).map(|it| self.kept(it));
                }
                self.combine(
                    current,
                    &operator.kind()[..1],
                    Operand::Integer(Value::constant(1, INT)),
                )
            }
        };
        let value = self.arithmetic().convert(operand, kind);
        let value = if is_used && old.is_none() { self.kept(value) } else { value };
        self.write(&name, value.expression.clone());
        Ok(Operand::Integer(old.unwrap_or(value)))
    }

    pub fn initialise(&mut self, name: &str, kind: Integer, written: Node<'t>) -> Translating<()> {
        if self.chosen_type(written) != Some(kind) || !self.take_symbol(name) {
            let operand = self.expression(written)?;
            let value = self.arithmetic().convert(operand, kind);
            self.write(name, value.expression);
        }
        Ok(())
    }

    /// The value as it is now, whatever is assigned later.
    fn kept(&mut self, value: Value) -> Value {
        Value { expression: self.out.keep(value.expression), ..value }
    }

    /// An assignment to what is no variable of the program. Through a pointer, it may change any global.
    fn store(&mut self, target: Node<'t>, value: Option<Node<'t>>) -> Translating<Operand> {
        let callee = target.child_by_field_name("function");
        if matches!(self.text(target), UNKNOWN_MACRO | UNKNOWN_CALL) {
            return self.refuse(target, super::UNDECIDED);
        } else if callee.is_some_and(|it| it.kind() == "parenthesized_expression") {
            // The parser takes `(T) (x)++` for the increment of a call.
            return self.refuse(target, super::UNREADABLE);
        }
        self.discard_all(&Vec::from_iter(value.into_iter().chain([target])))?;
        let mut whole = target;
        while whole.kind() == "field_expression" && self.field(whole, "operator")?.kind() == "." {
            whole = without_parentheses(self.field(whole, "argument")?);
        }
        let is_own = match whole.kind() {
            "identifier" => true,
            "subscript_expression" => {
                let array = self.lookup(self.text(self.field(whole, "argument")?));
                matches!(array, Some(Binding::Array(_)))
            }
            _ => false,
        };
        // A `static` outlives the block that can name it, and a name that the file does not declare is anyone's.
        let is_plain = |name: &&str| {
            self.inlining.is_empty() && !self.has_statics && self.lookup(name).is_some()
        };
        let name = Some(self.text(whole)).filter(is_plain);
        self.written.push(name.map_or(Written::Memory, Written::Name));
        if !is_own {
            self.forget_globals();
        }
        Ok(Operand::Other)
    }

    /// Whether `selector` equals the label of a `case`.
    pub fn matches(&mut self, selector: &Value, label: Node<'t>) -> Translating<Test> {
        let Some(value) = self.constant(label) else { return Ok(unknown_test(false).into()) };
        let label = Value::constant(selector.kind.wrap(value), selector.kind);
        debug_assert_ne!(selector.kind, BOOL, "a selector is promoted");
        Ok(arithmetic::comparison(selector.clone(), Comparison::Equal, label))
    }
}

/// Whether running it where C would not changes no run. It can only rule out a witness.
fn is_harmless(step: &Step) -> bool {
    let Step::Plain(statement) = step else { return false };
    let may_divide_by_zero = |kind: &ExpressionKind| {
        let ExpressionKind::Product(factors) = kind else { return false };
        factors.iter().any(|(operator, factor)| {
            *operator != ProductOperator::Times && !matches!(factor.kind, ExpressionKind::Number(_))
        })
    };
    match &statement.kind {
        StatementKind::Assign { targets, values } => {
            targets.iter().all(|it| it.text.starts_with(HIDDEN))
                && !values.iter().any(|it| has_part(it, &may_divide_by_zero))
        }
        other => matches!(other, StatementKind::Defined(_)),
    }
}
