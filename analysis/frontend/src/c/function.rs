//! The state of translating one function: its scopes, its variables, and what is known of their values.

use std::collections::BTreeSet;

use loopinv_algebra::budget;
use loopinv_ir::program::{Sort, unused_name};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{Expression, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use tree_sitter::Node;

use super::arithmetic::{Arithmetic, Bound, Operand, Value};
use super::declarations::{Binding, Declared, Scope, Shape, declared};
use super::macros::UNKNOWN_MACRO;
use super::preprocessor::Preprocessed;
use super::types::{INT, Integer};
use crate::translation::expressions::{truth, variable};
use crate::translation::nodes::{descendants, fields, parts, without_parentheses};
use crate::translation::steps::{Label, LoopScope, RUN, Spelling, Writer};
use crate::translation::{Cause, Domain, Input, Refusal};

pub type Translating<T> = Result<T, Refusal>;

pub struct Translator<'t> {
    pub file: &'t Preprocessed<'t>,
    /// The names of the file.
    pub globals: &'t Scope<'t>,
    /// Those of the function at hand, outermost first.
    pub scopes: Vec<Scope<'t>>,
    pub frame: Frame<'t>,
    pub out: Writer,
    pub inputs: Vec<Input>,
    /// The variable for each global that the function uses.
    pub shared: Vec<(&'t str, String, Integer)>,
    /// The type of each name that the program has.
    names: FxHashMap<String, Integer>,
    /// The inputs that nothing has read or written yet.
    untouched: FxHashSet<String>,
    /// From the conditions around the place at hand. An assignment clears those of its variable.
    pub bounds: Vec<Option<Bound>>,
    pub effects: Effects,
    /// All writes so far.
    pub written: Vec<Written<'t>>,
    /// The variable of each declaration so far, with the offset of that declaration.
    pub declarations: Vec<(usize, String)>,
    pub has_statics: bool,
    pub loop_depth: usize,
    /// How many conditions decide whether a run gets here, apart from those of loops.
    condition_depth: usize,
    /// The functions that are being inlined, and how many were so far.
    pub inlining: Vec<Node<'t>>,
    pub inlined: usize,
    /// The first of the file's ACSL comments that has not been read.
    pub next_specification: usize,
}

/// What belongs to the function whose text is being read, which may be an inlined one.
pub struct Frame<'t> {
    pub exit: Label,
    /// Where `return` leaves its value.
    pub result: Option<(String, Integer)>,
    pub breaks: Vec<Label>,
    pub continues: Vec<Label>,
    pub labels: Vec<(&'t str, Label)>,
    address_taken: FxHashSet<&'t str>,
}

pub enum Written<'t> {
    Variable(String),
    /// A name of the source that is no variable of the program, as a float is.
    Name(&'t str),
    Memory,
}

/// Counts, which show what a part of an expression did.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    pub writes: usize,
    pub global_writes: usize,
    pub global_reads: usize,
}

impl<'t> Frame<'t> {
    pub fn new(exit: Label, address_taken: FxHashSet<&'t str>) -> Self {
        let (breaks, continues, labels) = Default::default();
        Self { exit, result: None, breaks, continues, labels, address_taken }
    }
}

impl<'t> Translator<'t> {
    pub fn new(file: &'t Preprocessed<'t>, globals: &'t Scope<'t>) -> Self {
        Self {
            file,
            globals,
            scopes: vec![Scope::default()],
            frame: Frame::new(RUN, FxHashSet::default()),
            out: Writer::default(),
            inputs: Vec::new(),
            shared: Vec::new(),
            names: FxHashMap::default(),
            untouched: FxHashSet::default(),
            bounds: Vec::new(),
            effects: Effects::default(),
            written: Vec::new(),
            declarations: Vec::new(),
            has_statics: false,
            loop_depth: 0,
            condition_depth: 0,
            inlining: Vec::new(),
            inlined: 0,
            next_specification: usize::MAX,
        }
    }

    pub fn text(&self, node: Node) -> &'t str {
        &self.file.text[node.byte_range()]
    }

    pub fn origin(&self, node: Node) -> TextRange {
        self.file.origin(node.byte_range())
    }

    /// What is inlined has the place of its call.
    pub fn place(&mut self, node: Node) {
        if self.inlining.is_empty() {
            self.out.at = self.origin(node);
        }
    }

    pub fn refuse<T>(&self, node: Node, what: &'static str) -> Translating<T> {
        Err(Refusal { range: self.origin(node), cause: Cause::Unsupported(what) })
    }

    pub fn field(&self, node: Node<'t>, name: &str) -> Translating<Node<'t>> {
        node.child_by_field_name(name).map_or_else(|| self.refuse(node, super::UNREADABLE), Ok)
    }

    pub fn arithmetic(&mut self) -> Arithmetic<'_> {
        Arithmetic(&mut self.out)
    }

    pub fn lookup(&self, name: &str) -> Option<&Binding<'t>> {
        self.scopes.iter().rev().chain([self.globals]).find_map(|scope| scope.get(name))
    }

    /// The parser reads `(T) &x` as a conjunction of bits, so that counts too, unless `T` is known to be no type.
    pub fn address_taken(&self, function: Node) -> FxHashSet<&'t str> {
        if !self.text(function).contains("& ") {
            return FxHashSet::default();
        }
        let declarators = descendants(function)
            .filter(|it| it.kind() != "type_definition")
            .flat_map(|it| fields(it, "declarator"));
        let locals = FxHashSet::from_iter(declarators.map(|it| self.text(it)));
        let ends_in_cast = |left: Node| match Vec::from_iter(self.text(left).rsplit(' ').take(3))[..]
        {
            [")", word, "("] if !word.starts_with(|first: char| first.is_ascii_digit()) => {
                !locals.contains(word)
                    && matches!(self.globals.get(word), None | Some(Binding::Type(_)))
            }
            _ => false,
        };
        let operand = |node: Node<'_>| {
            let field = |name| node.child_by_field_name(name);
            field("operator").filter(|it| it.kind() == "&")?;
            let operand = field("argument")
                .or(field("right").filter(|_| field("left").is_some_and(ends_in_cast)))?;
            self.text(operand).split(' ').find(|token| *token != "(").filter(|_| {
                operand.kind() == "binary_expression"
                    || without_parentheses(operand).kind() == "identifier"
            })
        };
        descendants(function).filter_map(operand).collect()
    }

    pub fn parameters(&self, function: Node<'t>) -> Option<Vec<(Node<'t>, Option<Declared<'t>>)>> {
        let Shape::Function(list, _) = declared(function.child_by_field_name("declarator")?)?.shape
        else {
            return None;
        };
        let written = parts(list).into_iter().filter(|it| self.text(*it) != "void");
        Some(
            written
                .map(|it| (it, it.child_by_field_name("declarator").and_then(declared)))
                .collect(),
        )
    }

    /// Binds a local name, and gives its variable if it is an integer that only the function's own text can change.
    pub fn declare_local(
        &mut self,
        declaration: Node,
        declared: &Declared<'t>,
    ) -> Option<(String, Integer)> {
        let name = self.text(declared.name);
        let binding = match self.base_type(declaration) {
            _ if declared.shape == Shape::Array && declaration.kind() == "declaration" => {
                self.array(declared)
            }
            Some(kind) if declared.shape == Shape::Plain => {
                let is_automatic =
                    !["static", "extern"].iter().any(|it| self.is_marked(declaration, it));
                if !is_automatic
                    || self.is_volatile(declaration)
                    || [name, UNKNOWN_MACRO].iter().any(|it| self.frame.address_taken.contains(it))
                {
                    Binding::Volatile(kind)
                } else if self.inlining.is_empty() {
                    Binding::Local(self.new_variable(name, kind), kind)
                } else {
                    Binding::Local(self.out.hidden(), kind)
                }
            }
            _ => Binding::Other,
        };
        self.bind(name, binding.clone());
        if let Binding::Local(variable, kind) = binding { Some((variable, kind)) } else { None }
    }

    /// A name whose scope is over can be used again. One that hides another gets a `_`.
    fn new_variable(&mut self, wanted: &str, kind: Integer) -> String {
        let is_alive = |name: &str| {
            let mut bindings = self.scopes.iter().flat_map(|scope| scope.values());
            bindings.any(|it| matches!(it, Binding::Local(other, _) if other == name))
                || self.shared.iter().any(|it| it.1 == name)
        };
        let name = unused_name(wanted, |name| {
            self.names.get(name).is_some_and(|old| *old != kind || is_alive(name))
        });
        if self.names.insert(name.clone(), kind).is_none() {
            self.untouched.insert(name.clone());
            let domain = match kind {
                Integer { is_signed: true, bits } if bits >= INT.bits => {
                    Domain::NominallyBetween(kind.min(), kind.max())
                }
                _ => Domain::Between(kind.min(), kind.max()),
            };
            self.inputs.push(Input {
                name: Name { text: name.clone(), range: self.out.at },
                sort: Sort::Integer,
                domain,
            });
        }
        name
    }

    /// The variable that a name stands for, with its type and whether it is a global.
    pub fn variable_of(&mut self, name: &'t str) -> Option<(String, Integer, bool)> {
        match *self.lookup(name)? {
            Binding::Local(ref variable, kind) => Some((variable.clone(), kind, false)),
            Binding::Global(kind) => Some((self.share(name, kind), kind, true)),
            _ => None,
        }
    }

    pub fn share(&mut self, global: &'t str, kind: Integer) -> String {
        if let Some(known) = self.shared.iter().find(|it| it.0 == global) {
            return known.1.clone();
        }
        let name = self.new_variable(global, kind);
        self.untouched.remove(&name);
        self.shared.push((global, name.clone(), kind));
        name
    }

    /// Whether the variable still holds its value on entry, nothing has seen that, and this place is passed once.
    /// Its symbol can then stand for a value that is chosen here.
    pub fn take_symbol(&mut self, name: &str) -> bool {
        self.loop_depth == 0 && self.untouched.remove(name)
    }

    pub fn is_untouched(&self, name: &str) -> bool {
        self.untouched.contains(name)
    }

    pub fn touch(&mut self, name: &str) {
        self.untouched.remove(name);
    }

    pub fn read(&mut self, name: &'t str) -> Operand {
        if let Some((name, kind, is_global)) = self.variable_of(name) {
            self.effects.global_reads += usize::from(is_global);
            self.touch(&name);
            let mut value = Value::of(variable(&name), kind);
            for bound in self.bounds.iter().flatten().filter(|it| it.variable == name) {
                (value.low, value.high) = (value.low.max(bound.low), value.high.min(bound.high));
            }
            return Operand::Integer(if value.low < value.high {
                value
            } else {
                Value::of(value.expression, kind)
            });
        }
        match self.lookup(name) {
            Some(&Binding::Constant(value, kind)) => Operand::Integer(Value::constant(value, kind)),
            Some(&Binding::Volatile(kind)) => Operand::Integer(self.arithmetic().unknown(kind)),
            _ => Operand::Other,
        }
    }

    pub fn write(&mut self, name: &str, value: Expression) {
        self.effects.writes += 1;
        self.written.push(Written::Variable(name.to_owned()));
        self.effects.global_writes += usize::from(self.shared.iter().any(|it| it.1 == name));
        self.touch(name);
        self.clear_bounds(name);
        self.out.assign(name, value);
    }

    pub fn clear_bounds(&mut self, name: &str) {
        self.bounds.iter_mut().for_each(|bound| _ = bound.take_if(|it| it.variable == name));
    }

    /// The bounds of globals are not kept, since a loop can change those without naming them.
    pub fn add_bounds(&mut self, bounds: Vec<Bound>) {
        let is_local = |bound: &Bound| self.shared.iter().all(|it| it.1 != bound.variable);
        self.bounds.extend(bounds.into_iter().filter(is_local).map(Some));
    }

    /// Translates what only the runs that meet some condition get to. The `bounds` follow from that condition.
    pub fn under_condition<T>(
        &mut self,
        bounds: Vec<Bound>,
        translate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let known = self.bounds.len();
        self.add_bounds(bounds);
        self.condition_depth += 1;
        let translated = translate(self);
        self.condition_depth -= 1;
        self.bounds.truncate(known);
        translated
    }

    /// It may change the globals. Code from elsewhere is taken to return, unless it stands under a condition, as the
    /// `die()` of `if (n < 0) die();` does. No witness passes that, or code of this file that is not followed.
    pub fn run_unseen_code(&mut self, is_of_this_file: bool) {
        self.forget_globals();
        if is_of_this_file || self.condition_depth > 0 {
            self.out.defined_if(truth(false));
        }
    }

    pub fn forget(&mut self, name: &str, kind: Integer) {
        let value = self.arithmetic().unknown(kind);
        self.write(name, value.expression);
    }

    /// For the target of a jump from this offset. A variable of the innermost block whose declaration is jumped over
    /// has no value there, whatever an earlier one of its name held.
    pub fn forget_declared_after(&mut self, jump: usize) {
        budget::spend(self.declarations.len() as u64);
        let later = self.declarations.iter().filter(|it| it.0 > jump);
        let later = FxHashSet::from_iter(later.map(|it| &it.1));
        let bindings = self.scopes.last().into_iter().flat_map(|scope| scope.values());
        let mut skipped = Vec::from_iter(bindings.filter_map(|binding| match binding {
            Binding::Local(name, kind) if later.contains(name) => Some((name.clone(), *kind)),
            _ => None,
        }));
        skipped.sort_by(|left, right| left.0.cmp(&right.0));
        skipped.into_iter().for_each(|(name, kind)| self.forget(&name, kind));
    }

    pub fn forget_globals(&mut self) {
        self.written.push(Written::Memory);
        for (_, name, kind) in self.shared.clone() {
            self.forget(&name, kind);
        }
    }

    pub fn forget_names_in(&mut self, node: Node<'t>) {
        for name in self.names_in(node) {
            if let Some((name, kind, _)) = self.variable_of(name) {
                self.forget(&name, kind);
            }
        }
    }

    /// Each word once.
    pub fn names_in(&self, node: Node) -> Vec<&'t str> {
        let mut seen = FxHashSet::default();
        let is_word =
            |word: &&str| word.starts_with(|first: char| first.is_alphabetic() || first == '_');
        self.text(node).split(' ').filter(is_word).filter(|word| seen.insert(*word)).collect()
    }

    /// For a loop whose head is the place at hand, and whose writes are those from this index on.
    pub fn loop_scope(&self, first_write: usize, keyword: TextRange) -> LoopScope {
        let variables = Vec::from_iter(self.variables_in_scope().into_iter().map(|it| it.0));
        if !matches!(&self.file.source[keyword], "for" | "while" | "do") {
            return LoopScope { variables, spellings: Vec::new(), assigns: None };
        }
        let spelling = |name: &str| {
            let (variable, is_input) = match self.lookup(name)? {
                Binding::Local(variable, _) => {
                    (variable, self.scopes[0].get(name) == self.lookup(name))
                }
                Binding::Global(_) => (&self.shared.iter().find(|it| it.0 == name)?.1, true),
                _ => return None,
            };
            Some(Spelling {
                variable: variable.clone(),
                now: name.to_owned(),
                on_entry: is_input.then(|| format!("\\at({name}, Pre)")),
            })
        };
        let names = self
            .scopes
            .iter()
            .flat_map(|scope| scope.keys().copied())
            .chain(self.shared.iter().map(|it| it.0));
        let spellings = Vec::from_iter(names.filter_map(spelling));
        let assigned = self.written[first_write..].iter().filter_map(|written| match written {
            Written::Variable(name) if variables.contains(name) => {
                Some(spellings.iter().find(|it| it.variable == *name).map(|it| it.now.clone()))
            }
            Written::Variable(_) => None,
            Written::Name(name) => self.lookup(name).map(|_| Some((*name).to_owned())),
            Written::Memory => Some(None),
        });
        let assigns = assigned.collect::<Option<BTreeSet<String>>>().map(Vec::from_iter);
        LoopScope { variables, spellings, assigns }
    }

    /// The variables whose scope has the place at hand.
    pub fn variables_in_scope(&self) -> Vec<(String, Integer)> {
        let locals =
            self.scopes.iter().flat_map(|scope| scope.values()).filter_map(|it| match it {
                Binding::Local(name, kind) => Some((name.clone(), *kind)),
                _ => None,
            });
        let mut all: Vec<_> =
            locals.chain(self.shared.iter().map(|it| (it.1.clone(), it.2))).collect();
        all.sort_by(|left, right| left.0.cmp(&right.0));
        all
    }
}
