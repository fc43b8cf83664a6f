//! Reads ACSL's `requires`, `assert` and `loop invariant`. Their arithmetic is unbounded, and divides as C does.
//!
//! What is left after macros, `\old` and C's numbers are dealt with is a condition of the loop language.

use std::ops::Range;

use loopinv_syntax::tree::{
    AnnotationKind, Expression, ExpressionKind, ProductOperator, Statement,
};
use loopinv_syntax::{TextRange, parse_condition};
use tree_sitter::Node;

use super::declarations::{Binding, declared};
use super::function::Translator;
use super::tokens::{Kind, Token};
use super::types::{character_literal, integer_literal};
use crate::translation::expressions::{
    integer, located, name, node, product, rewrite, truncated, truth, unreadable, variable,
};
use crate::translation::steps::{Step, annotation};

/// Each division doubles the size of what it divides.
const MOST_DIVISIONS: usize = 6;
const OPERATORS: [&str; 19] = [
    "(", ")", "+", "-", "*", "/", "%", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "!", "==>",
    "≤", "≥",
];

pub struct Clause<'t> {
    pub kind: AnnotationKind,
    keyword: TextRange,
    condition: Vec<&'t Token<'t>>,
}

/// The clauses that are read. A `requires` of a named behaviour holds only under its `assumes`, and counts as unreadable.
pub fn clauses<'t>(comment: &'t [Token<'t>]) -> Vec<Clause<'t>> {
    let tokens: Vec<&Token> = comment.iter().filter(|token| !token.is("@")).collect();
    let (mut found, mut start, mut binders) = (Vec::new(), 0, 0);
    for (index, token) in tokens.iter().enumerate() {
        // A binder has a `;` of its own.
        let follows_backslash = index > 0 && tokens[index - 1].is("\\");
        binders += usize::from(
            follows_backslash && matches!(&*token.text, "forall" | "exists" | "let" | "lambda"),
        );
        if token.is(";") && binders > 0 {
            binders -= 1;
        } else if token.is(";") || index + 1 == tokens.len() {
            let written = &tokens[start..index + usize::from(!token.is(";"))];
            if written.first().is_some_and(|first| first.is("behavior")) {
                found.extend(
                    tokens[start..]
                        .iter()
                        .find(|it| it.is("requires"))
                        .and_then(|it| clause(&[it])),
                );
                break;
            }
            found.extend(clause(written));
            start = index + 1;
        }
    }
    found
}

fn clause<'t>(tokens: &[&'t Token<'t>]) -> Option<Clause<'t>> {
    let (kind, length) = match (&*tokens.first()?.text, tokens.get(1).map(|it| &*it.text)) {
        ("loop", Some("invariant")) => (AnnotationKind::Invariant, 2),
        ("assert" | "check", _) => (AnnotationKind::Assert, 1),
        ("requires" | "admit", _) => (AnnotationKind::Assume, 1),
        _ => return None,
    };
    let mut condition = &tokens[length..];
    while let [label, colon, rest @ ..] = condition
        && label.kind == Kind::Word
        && colon.is(":")
    {
        condition = rest;
    }
    Some(Clause {
        kind,
        keyword: tokens[0].range.cover(tokens[length - 1].range),
        condition: condition.to_vec(),
    })
}

impl Clause<'_> {
    pub fn claim(&self, condition: Expression) -> Statement {
        let place = self
            .condition
            .iter()
            .map(|it| it.range)
            .reduce(TextRange::cover)
            .unwrap_or(self.keyword);
        annotation(self.kind, self.keyword.cover(place), self.keyword, located(condition, place))
    }
}

impl<'t> Translator<'t> {
    /// The indices of the ACSL comments that stand right before the node.
    pub fn comments_before(&self, node: Node) -> Range<usize> {
        let (all, start) = (&self.file.specifications, node.start_byte());
        all.partition_point(|it| it.0 < start)..all.partition_point(|it| it.0 <= start)
    }

    /// Assumes the `requires` of the function and of its prototype. Where a part of one cannot be read, no run is a
    /// witness, since it might break that part.
    pub fn contract(&mut self, function: Node<'t>) {
        self.next_specification = self.comments_before(function).end;
        let own = function.child_by_field_name("declarator").and_then(declared);
        let prototype = match own.and_then(|it| self.globals.get(self.text(it.name))) {
            Some(Binding::Function(signature)) => signature.specified,
            _ => None,
        };
        let names = |this: &Self, declaration| {
            let parameters = this.parameters(declaration).into_iter().flatten();
            Vec::from_iter(parameters.map(|it| it.1.map(|it| this.text(it.name))))
        };
        for declaration in prototype.into_iter().chain([function]) {
            let has_same_names = names(self, declaration) == names(self, function);
            let comments = &self.file.specifications[self.comments_before(declaration)];
            let all = comments.iter().flat_map(|it| clauses(&it.1));
            for clause in all.filter(|it| it.kind == AnnotationKind::Assume) {
                if declaration == function {
                    self.out.at = clause.claim(unreadable()).range;
                }
                for part in conjuncts(&clause.condition) {
                    match has_same_names.then(|| self.condition(part)).flatten() {
                        Some(condition) => self.out.assume(condition),
                        None if is_about_memory(part) => {}
                        None => self.out.defined_if(truth(false)),
                    }
                }
            }
        }
    }

    /// Writes each `assert` up to this offset. Gives the invariants, if a loop starts there.
    pub fn annotations_before(&mut self, offset: usize, is_loop: bool) -> Vec<Clause<'t>> {
        let mut invariants = Vec::new();
        while let Some((_, comment)) =
            self.file.specifications.get(self.next_specification).filter(|it| it.0 <= offset)
            && self.inlining.is_empty()
        {
            self.next_specification += 1;
            for clause in clauses(comment) {
                let claim = match clause.kind {
                    AnnotationKind::Assert => self.annotation(&clause),
                    AnnotationKind::Invariant if is_loop => {
                        invariants.push(clause);
                        continue;
                    }
                    AnnotationKind::Invariant => clause.claim(unreadable()),
                    // An `admit`, or a statement's `requires`. No proof uses it, and no witness breaks it.
                    _ => {
                        let condition = self.condition(&clause.condition);
                        self.out.defined_if(condition.unwrap_or_else(|| truth(false)));
                        continue;
                    }
                };
                self.out.steps.push(Step::Plain(claim));
            }
        }
        invariants
    }

    pub fn annotation(&mut self, clause: &Clause<'t>) -> Statement {
        clause.claim(self.condition(&clause.condition).unwrap_or_else(unreadable))
    }

    fn condition(&mut self, mut tokens: &[&'t Token<'t>]) -> Option<Expression> {
        (tokens.iter().filter(|it| it.is("/") || it.is("%")).count() <= MOST_DIVISIONS)
            .then_some(())?;
        let (mut text, mut values) = (String::new(), Vec::new());
        while !tokens.is_empty() {
            let words: Vec<&'t str> = tokens.iter().take(7).map(|it| &*it.text).collect();
            let (length, value) = match words[..] {
                ["\\", "old", "(", name, ")", ..] => (5, self.on_entry(name)?),
                ["\\", "at", "(", name, ",", "Pre" | "Old", ")"] => (7, self.on_entry(name)?),
                ["\\", truth @ ("true" | "false"), ..] => {
                    text.extend([truth, " "]);
                    tokens = &tokens[2..];
                    continue;
                }
                // In C, `!` binds more tightly than a comparison.
                ["!", next, ..] if !matches!(next, "(" | "!" | "\\") => return None,
                [operator, ..] if OPERATORS.contains(&operator) => {
                    text.extend([operator, " "]);
                    tokens = &tokens[1..];
                    continue;
                }
                [word, ..] => (1, self.term(word)?),
                [] => return None,
            };
            text.push_str(&format!("v{} ", values.len()));
            values.push(value);
            tokens = &tokens[length..];
        }
        let (mut condition, mut has_call) = (parse_condition(&text).ok()?, false);
        rewrite(&mut condition, &mut |part| match &part.kind {
            ExpressionKind::Name(name) => {
                *part =
                    values[name.text[1..].parse::<usize>().expect("it was written above")].clone()
            }
            ExpressionKind::Product(factors) => {
                let apply = |left, (operator, right): (ProductOperator, Expression)| match operator
                {
                    ProductOperator::Times => product(left, operator, right),
                    ProductOperator::Remainder => truncated(left, operator, right),
                    ProductOperator::Divide | ProductOperator::FloorDivide => {
                        truncated(left, ProductOperator::FloorDivide, right)
                    }
                };
                *part = factors[1..].iter().cloned().fold(factors[0].1.clone(), apply);
            }
            other => {
                has_call |=
                    matches!(other, ExpressionKind::Call(..) | ExpressionKind::FreeCondition)
            }
        });
        (!has_call).then_some(condition)
    }

    fn term(&mut self, word: &'t str) -> Option<Expression> {
        if let Some(value) = integer_literal(word).map(|it| it.0).or(character_literal(word)) {
            return Some(integer(value));
        } else if let Some(Binding::Constant(value, _)) = self.lookup(word) {
            return Some(integer(*value));
        }
        let (name, ..) = self.variable_of(word)?;
        self.touch(&name);
        Some(variable(&name))
    }

    fn on_entry(&mut self, word: &'t str) -> Option<Expression> {
        Some(node(ExpressionKind::OnEntry(name(&self.variable_of(word)?.0))))
    }
}

/// The operands of the outermost `&&`, or else the whole.
fn conjuncts<'c, 't>(tokens: &'c [&'t Token<'t>]) -> Vec<&'c [&'t Token<'t>]> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (index, token) in tokens.iter().enumerate() {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        if depth == 0 && matches!(&*token.text, "||" | "==>" | "<==>" | "?" | "^" | ";") {
            return vec![tokens];
        } else if depth == 0 && token.is("&&") {
            parts.push(&tokens[start..index]);
            start = index + 1;
        }
    }
    parts.push(&tokens[start..]);
    parts
}

/// Whether it is one call of `\valid` or its kin, which some memory satisfies whatever the integers are.
fn is_about_memory(tokens: &[&Token]) -> bool {
    matches!(tokens, [slash, word, .., close] if slash.is("\\") && matches!(&*word.text, "valid" | "valid_read" | "separated" | "initialized") && close.is(")"))
        && conjuncts(tokens).len() == 1
        && !tokens.iter().any(|it| matches!(&*it.text, "||" | "==>" | "<==>"))
}
