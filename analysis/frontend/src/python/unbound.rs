//! Keeps witnesses from reading a local that has no value, where Python raises an exception.
//!
//! Each local has a hidden flag, which a binding sets and a read needs. The flags that are sure to be set at all their
//! reads are taken out again, and in most functions that is all of them.

use fixedbitset::FixedBitSet;
use loopinv_algebra::budget;
use loopinv_syntax::tree::{HIDDEN, StatementKind};
use rustc_hash::FxHashMap;
use tree_sitter::Node;

use super::function::Translator;
use super::names::{Set, chain, has_own_scope, own_nodes, targets};
use crate::translation::expressions::{integer, is_nonzero, truth, variable};
use crate::translation::nodes::{fields, parts};
use crate::translation::steps::{Label, Step, drop_unobserved_end};

#[derive(Default)]
pub struct Locals<'t> {
    /// In order. A flag has the index of its name.
    names: Vec<&'t str>,
    /// Those that some `del` names.
    deleted: FixedBitSet,
}

impl Locals<'_> {
    fn index(&self, name: &str) -> Option<usize> {
        self.names.binary_search(&name).ok()
    }

    pub fn drop_needless_flags(&self, steps: &mut Vec<Step>) {
        drop_unobserved_end(steps);
        let none = FixedBitSet::with_capacity(self.names.len());
        let mut flow =
            Flow { deleted: &self.deleted, needed: none.clone(), at_ends: FxHashMap::default() };
        flow.block(steps, &mut none.clone());
        drop_unread(steps, &flow.needed);
    }
}

impl<'t> Translator<'t> {
    /// Writes the flags' values on entry.
    pub fn declare_locals(&mut self) {
        let (mut names, mut outer) = (self.uses.bound.clone(), Set::default());
        for node in own_nodes(self.body) {
            match node.kind() {
                // `x: int` makes a local too.
                "assignment" => names
                    .extend(chain(node).0.into_iter().flat_map(targets).map(|it| self.text(it))),
                "global_statement" | "nonlocal_statement" if self.body.kind() != "module" => {
                    outer.extend(parts(node).into_iter().map(|it| self.text(it)))
                }
                _ => {}
            }
        }
        let mut names = Vec::from_iter(names.difference(&outer).copied());
        names.sort_unstable();
        for (index, name) in names.iter().enumerate() {
            self.out.assign(&flag(index), integer(self.is_parameter(name).into()));
        }
        self.locals = Locals { deleted: FixedBitSet::with_capacity(names.len()), names };
    }

    /// Comes before the code that evaluates `written`.
    pub fn note_reads(&mut self, written: Node<'t>) {
        let mut read =
            Vec::from_iter(self.reads(written).iter().filter_map(|it| self.locals.index(it)));
        read.sort_unstable();
        read.dedup();
        read.into_iter().for_each(|index| self.out.defined_if(is_nonzero(variable(&flag(index)))));
    }

    pub fn note_bound(&mut self, target: Node<'t>) {
        for name in targets(target) {
            if let Some(index) = self.locals.index(self.text(name)) {
                self.out.assign(&flag(index), integer(1));
            }
        }
    }

    pub fn note_imported(&mut self, import: Node<'t>) {
        for imported in fields(import, "name") {
            let name = imported.child_by_field_name("alias").or(imported.named_child(0));
            name.into_iter().for_each(|name| self.note_bound(name));
        }
    }

    pub fn note_deleted(&mut self, statement: Node<'t>) {
        self.note_reads(statement);
        for name in targets(statement) {
            if let Some(index) = self.locals.index(self.text(name)) {
                self.locals.deleted.insert(index);
                self.out.assign(&flag(index), integer(0));
            }
        }
    }

    /// The names that evaluating it may look up in this scope.
    fn reads(&self, written: Node<'t>) -> Vec<&'t str> {
        budget::spend(1);
        let field = |name| written.child_by_field_name(name);
        let of_all =
            |nodes: Vec<Node<'t>>| Vec::from_iter(nodes.into_iter().flat_map(|it| self.reads(it)));
        match written.kind() {
            "identifier" => vec![self.text(written)],
            "attribute" => of_all(fields(written, "object")),
            "keyword_argument" | "named_expression" => of_all(fields(written, "value")),
            "for_in_clause" => of_all(fields(written, "right")),
            "assignment" => {
                let in_target = field("left").map(|it| self.reads_of_target(it));
                [of_all(fields(written, "right")), in_target.unwrap_or_default()].concat()
            }
            _ if has_own_scope(written) => {
                let parameters = field("parameters").map(parts).unwrap_or_default();
                let defaults = parameters.into_iter().flat_map(|it| fields(it, "value"));
                of_all(defaults.chain(field("superclasses")).collect())
            }
            kind if kind.ends_with("comprehension") || kind == "generator_expression" => {
                let clauses = parts(written).into_iter().filter(|it| it.kind() == "for_in_clause");
                let own = clauses.clone().flat_map(|it| fields(it, "left")).flat_map(targets);
                let own = Set::from_iter(own.map(|it| self.text(it)));
                // Only the first iterable is evaluated outside.
                let first = clauses.clone().next();
                let mut read =
                    of_all(parts(written).into_iter().filter(|it| Some(*it) != first).collect());
                read.retain(|name| !own.contains(name));
                [read, of_all(Vec::from_iter(first))].concat()
            }
            _ => of_all(parts(written)),
        }
    }

    fn reads_of_target(&self, target: Node<'t>) -> Vec<&'t str> {
        match target.kind() {
            "attribute" | "subscript" => self.reads(target),
            _ => parts(target).into_iter().flat_map(|it| self.reads_of_target(it)).collect(),
        }
    }
}

fn flag(index: usize) -> String {
    format!("{HIDDEN}bound{index}")
}

fn index_of_flag(name: &str) -> Option<usize> {
    name.strip_prefix(HIDDEN)?.strip_prefix("bound")?.parse().ok()
}

/// The flag that a statement assigns, and whether it sets it.
fn assigned_flag(statement: &StatementKind) -> Option<(usize, bool)> {
    let StatementKind::Assign { targets, values } = statement else { return None };
    Some((index_of_flag(&targets.first()?.text)?, values.first()?.kind == integer(1).kind))
}

fn tested_flag(statement: &StatementKind) -> Option<usize> {
    let StatementKind::Defined(condition) = statement else { return None };
    let mut index = None;
    condition.for_each_name(&mut |name| index = index_of_flag(&name.text));
    index
}

/// Finds the flags that are set on every path, and takes out the tests of those.
struct Flow<'a> {
    deleted: &'a FixedBitSet,
    needed: FixedBitSet,
    /// What is set at all jumps so far to the end of each scope.
    at_ends: FxHashMap<Label, FixedBitSet>,
}

impl Flow<'_> {
    fn block(&mut self, steps: &mut Vec<Step>, set: &mut FixedBitSet) {
        steps.retain_mut(|step| self.step(step, set));
    }

    /// Whether the step stays.
    fn step(&mut self, step: &mut Step, set: &mut FixedBitSet) -> bool {
        budget::spend(1);
        match step {
            Step::Plain(statement) => {
                if let Some((index, is_set)) = assigned_flag(&statement.kind) {
                    set.set(index, is_set);
                } else if let Some(index) = tested_flag(&statement.kind) {
                    // A witness that has passed one test passes the next.
                    if set.put(index) {
                        return false;
                    }
                    self.needed.insert(index);
                }
            }
            Step::Branch { then, otherwise, .. } => {
                let mut other = set.clone();
                self.block(then, set);
                self.block(otherwise, &mut other);
                set.intersect_with(&other);
            }
            Step::Loop(repetition) => {
                set.difference_with(self.deleted);
                self.block(&mut repetition.body, &mut set.clone());
                if repetition.condition.kind == truth(true).kind {
                    set.insert_range(..);
                }
            }
            Step::Scope(label, body) => {
                self.block(body, set);
                self.at_ends.remove(label).into_iter().for_each(|it| set.intersect_with(&it));
            }
            Step::Leave(label, _) => {
                self.at_ends.entry(*label).or_insert_with(|| set.clone()).intersect_with(set);
                set.insert_range(..);
            }
        }
        true
    }
}

fn drop_unread(steps: &mut Vec<Step>, needed: &FixedBitSet) {
    steps.retain_mut(|step| match step {
        Step::Plain(statement) => assigned_flag(&statement.kind).is_none_or(|it| needed[it.0]),
        Step::Branch { then, otherwise, .. } => {
            drop_unread(then, needed);
            drop_unread(otherwise, needed);
            !then.is_empty() || !otherwise.is_empty()
        }
        Step::Loop(repetition) => {
            drop_unread(&mut repetition.body, needed);
            true
        }
        Step::Scope(_, body) => {
            drop_unread(body, needed);
            true
        }
        Step::Leave(..) => true,
    });
}
