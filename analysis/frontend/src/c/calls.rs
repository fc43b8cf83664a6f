//! Translates calls: claims, inputs, the functions that are inlined, and those that are unknown.

use loopinv_syntax::tree::{AnnotationKind, Comparison};
use tree_sitter::Node;

use super::arithmetic::{Operand, Value};
use super::declarations::{Binding, Scope, Signature, stray_enum};
use super::function::{Frame, Translating, Translator, Written};
use super::macros::UNKNOWN_CALL;
use super::types::{INT, Integer};
use crate::translation::expressions::{
    call, compare, indicator, integer, is_nonzero, located, may_vary, truth, variable,
};
use crate::translation::nodes::{descendants, parts, too_deep, without_parentheses};
use crate::translation::steps::{RUN, Step, annotation};

/// A function with more nodes than this is not inlined.
const MOST_INLINED_NODES: usize = 400;
const MOST_INLINING_DEPTH: usize = 4;
const MOST_INLINED_CALLS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    Assert,
    /// Reaching it is an error.
    Error,
    Assume,
    /// Any value of the type, or of one that is no integer.
    Choose(Option<Integer>),
    Exit,
    Abs(Integer),
    /// It changes no integer of the program.
    Harmless,
    /// It returns twice.
    SetJump,
}

impl Builtin {
    fn named(name: &str) -> Option<Builtin> {
        Some(match name {
            "assert" | "__VERIFIER_assert" => Builtin::Assert,
            "reach_error" | "__VERIFIER_error" => Builtin::Error,
            "assume" | "__VERIFIER_assume" | "assume_abort_if_not" => Builtin::Assume,
            "unknown" => Builtin::Choose(Some(INT)),
            "abort"
            | "exit"
            | "_exit"
            | "_Exit"
            | "quick_exit"
            | "longjmp"
            | "siglongjmp"
            | "__builtin_trap"
            | "__builtin_unreachable"
            | "__assert_fail" => Builtin::Exit,
            "abs" => Builtin::Abs(INT),
            "labs" | "llabs" => Builtin::Abs(Integer { bits: 64, ..INT }),
            "printf" | "fprintf" | "puts" | "fputs" | "putchar" | "strlen" | "strcmp"
            | "malloc" | "calloc" | "free" | "rand" => Builtin::Harmless,
            "setjmp" | "_setjmp" | "sigsetjmp" | "vfork" => Builtin::SetJump,
            _ => {
                let kind = name.strip_prefix("__VERIFIER_nondet_")?.replace("longlong", "long");
                let unsigned =
                    kind.strip_prefix('u').and_then(Integer::spelt).filter(|_| kind != "unsigned");
                Builtin::Choose(
                    Integer::spelt(&kind).or(unsigned.map(|it| Integer { is_signed: false, ..it })),
                )
            }
        })
    }

    /// Whether it means the same however the file defines it.
    pub fn is_annotation(name: &str) -> bool {
        matches!(Builtin::named(name), Some(Builtin::Assert | Builtin::Error | Builtin::Assume))
    }

    pub fn is_claim(name: &str) -> bool {
        matches!(Builtin::named(name), Some(Builtin::Assert | Builtin::Error))
    }
}

impl<'t> Translator<'t> {
    fn builtin(&self, name: &str) -> Option<Builtin> {
        match (Builtin::named(name)?, self.lookup(name)) {
            (builtin, None) => Some(builtin),
            (builtin, Some(_)) if Builtin::is_annotation(name) => Some(builtin),
            (_, Some(Binding::Function(Signature { definition: Some(_), .. }))) => None,
            (Builtin::Choose(_), Some(Binding::Function(signature))) => {
                Some(Builtin::Choose(signature.result))
            }
            (builtin, Some(Binding::Function(_))) => Some(builtin),
            (_, Some(_)) => None,
        }
    }

    /// The type, if this is a call that gives any value of it.
    pub fn chosen_type(&self, written: Node) -> Option<Integer> {
        let written =
            Some(without_parentheses(written)).filter(|it| it.kind() == "call_expression")?;
        parts(written.child_by_field_name("arguments")?).is_empty().then_some(())?;
        match self.builtin(self.text(written.child_by_field_name("function")?))? {
            Builtin::Choose(kind) => kind,
            _ => None,
        }
    }

    pub fn call(&mut self, written: Node<'t>) -> Translating<Operand> {
        let function = without_parentheses(self.field(written, "function")?);
        let (name, arguments) = (self.text(function), parts(self.field(written, "arguments")?));
        match (self.builtin(name), &arguments[..]) {
            // The parser takes `(T) (x)` for a call.
            (_, &[argument]) if let Some(&Binding::Type(kind)) = self.lookup(name) => {
                let operand = self.expression(argument)?;
                let converted = kind.map(|kind| self.arithmetic().convert(operand, kind));
                return Ok(converted.map_or(Operand::Other, Operand::Integer));
            }
            (Some(Builtin::Assert), &[argument]) => {
                self.claim(written, function, Some(argument))?
            }
            (Some(Builtin::Error), _) => self.claim(written, function, None)?,
            (Some(Builtin::Assume), &[argument]) => {
                let test = self.test(argument)?;
                self.out.assume(test.condition);
            }
            (Some(Builtin::Choose(Some(kind))), []) => {
                return Ok(Operand::Integer(self.arithmetic().any(kind)));
            }
            (Some(Builtin::Abs(kind)), &[argument]) => {
                let operand = self.expression(argument)?;
                let value = self.arithmetic().convert(operand, kind).expression;
                self.out.defined_if(compare(
                    value.clone(),
                    Comparison::Greater,
                    integer(kind.min()),
                ));
                let expression = self.out.keep(call("abs", vec![value]));
                return Ok(Operand::Integer(Value { expression, kind, low: 0, high: kind.max() }));
            }
            (Some(Builtin::SetJump), _) => {
                return self.refuse(written, "a call that returns twice");
            }
            (Some(builtin @ (Builtin::Exit | Builtin::Harmless | Builtin::Choose(_))), _) => {
                self.discard_all(&arguments)?;
                if builtin == Builtin::Exit {
                    self.out.leave(RUN);
                } else {
                    self.written.push(Written::Memory);
                }
            }
            _ => return self.other_call(self.field(written, "function")?, &arguments),
        }
        Ok(Operand::Other)
    }

    /// A claim in an inlined function is judged with that function.
    fn claim(
        &mut self,
        call: Node<'t>,
        function: Node<'t>,
        argument: Option<Node<'t>>,
    ) -> Translating<()> {
        let mut condition =
            argument.map_or(Ok(truth(false)), |it| self.test(it).map(|it| it.condition))?;
        if !self.inlining.is_empty() {
            return Ok(());
        }
        if may_vary(&condition) {
            condition = is_nonzero(self.out.keep(indicator(condition)));
        }
        let condition = located(condition, self.origin(argument.map_or(call, without_parentheses)));
        let claim =
            annotation(AnnotationKind::Assert, self.origin(call), self.origin(function), condition);
        self.out.steps.push(Step::Plain(claim));
        Ok(())
    }

    fn other_call(&mut self, function: Node<'t>, arguments: &[Node<'t>]) -> Translating<Operand> {
        let name = self.text(without_parentheses(function));
        let signature = match self.lookup(name) {
            Some(Binding::Function(signature)) => Some(*signature),
            // It may be a macro of some header, which can assign what it is given.
            None if function.kind() == "identifier"
                && (name == "swap" || !name.contains(char::is_lowercase)) =>
            {
                for argument in arguments {
                    let writes = self.effects.writes;
                    self.discard(*argument)?;
                    if self.effects.writes > writes
                        || without_parentheses(*argument).kind() == "identifier"
                    {
                        self.forget_names_in(*argument);
                    }
                }
                self.run_unseen_code(name == UNKNOWN_CALL);
                return Ok(Operand::Other);
            }
            _ => None,
        };
        self.discard(function)?;
        let definition = signature
            .and_then(|it| it.definition)
            .filter(|it| self.can_inline(*it, arguments.len()));
        let result = signature.and_then(|it| it.result);
        if let Some(definition) = definition {
            let operands = self.in_any_order(arguments)?;
            return self.inline(definition, operands, result);
        }
        arguments.iter().try_for_each(|it| self.discard(*it))?;
        self.run_unseen_code(signature.is_some_and(|it| it.definition.is_some()));
        if signature.is_some_and(|it| it.never_returns) {
            self.out.leave(RUN);
        }
        Ok(result.map_or(Operand::Other, |kind| Operand::Integer(self.arithmetic().unknown(kind))))
    }

    fn can_inline(&self, function: Node<'t>, arguments: usize) -> bool {
        let is_plain = |node: Node| {
            !matches!(
                node.kind(),
                "while_statement"
                    | "for_statement"
                    | "do_statement"
                    | "goto_statement"
                    | "variadic_parameter"
                    | "gnu_asm_expression"
            ) && Builtin::named(self.text(node)) != Some(Builtin::SetJump)
        };
        let own_name = function
            .child_by_field_name("declarator")
            .and_then(super::declarations::declared)
            .map(|it| self.text(it.name));
        self.inlining.len() < MOST_INLINING_DEPTH
            && self.inlined < MOST_INLINED_CALLS
            && !self.inlining.contains(&function)
            && function.descendant_count() <= MOST_INLINED_NODES
            && !function.has_error()
            && self.file.doubt_in(function.byte_range()).is_none()
            && too_deep(function).is_none()
            && descendants(function).all(is_plain)
            && stray_enum(function).is_none()
            && descendants(function)
                .filter(|it| it.child_count() == 0 && Some(self.text(*it)) == own_name)
                .count()
                == 1
            && self
                .parameters(function)
                .is_some_and(|it| it.len() == arguments && it.iter().all(|it| it.1.is_some()))
    }

    fn inline(
        &mut self,
        function: Node<'t>,
        operands: Vec<Operand>,
        result: Option<Integer>,
    ) -> Translating<Operand> {
        self.inlining.push(function);
        self.inlined += 1;
        let (exit, result) = (self.out.label(), result.map(|kind| (self.out.hidden(), kind)));
        let frame = Frame::new(exit, self.address_taken(function));
        let outer_frame = std::mem::replace(&mut self.frame, frame);
        let outer_scopes = std::mem::replace(&mut self.scopes, vec![Scope::default()]);
        self.frame.result.clone_from(&result);
        for ((declaration, declared), operand) in
            self.parameters(function).into_iter().flatten().zip(operands)
        {
            if let Some((name, kind)) = declared.and_then(|it| self.declare_local(declaration, &it))
            {
                let value = self.arithmetic().convert(operand, kind);
                self.out.assign(&name, value.expression);
            }
        }
        // C leaves the use of a missing result undefined, so any number will do.
        result.iter().for_each(|(name, _)| self.out.assign(name, integer(0)));
        let outer = self.out.open();
        self.statement(self.field(function, "body")?)?;
        if !matches!(self.out.steps.last(), Some(Step::Leave(..))) {
            result.iter().for_each(|_| self.out.defined_if(truth(false)));
        }
        self.out.close_scope(outer, exit);
        (self.frame, self.scopes) = (outer_frame, outer_scopes);
        self.inlining.pop();
        Ok(result.map_or(Operand::Other, |(name, kind)| {
            Operand::Integer(Value::of(variable(&name), kind))
        }))
    }
}
