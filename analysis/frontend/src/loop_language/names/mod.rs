//! What the names of a file mean: variables, parameters, start symbols and the counter, and each loop's state.

mod lints;
mod state;

use loopinv_ir::program::unused_name;
use loopinv_syntax::tree::{Name, Statement, StatementKind, for_each_statement};
use rustc_hash::FxHashMap;

pub use lints::lints;
pub use state::States;

/// What a name stands for. Variables are numbered in the order of their first assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Variable(usize),
    /// The start symbol of that variable.
    Start(usize),
    Parameter(usize),
    Counter,
}

pub struct Variable<'a> {
    /// Its first assignment.
    pub name: &'a Name,
    pub start: String,
    /// How many statements may assign it.
    pub assignments: usize,
}

/// Only statements make names. Annotations, types and broken expressions just refer to them.
pub struct Names<'a> {
    pub variables: Vec<Variable<'a>>,
    /// The first use of each.
    pub parameters: Vec<&'a Name>,
    pub counter: String,
    meanings: FxHashMap<String, Meaning>,
}

impl<'a> Names<'a> {
    pub fn of(statements: &'a [Statement]) -> Self {
        let (variables, parameters, counter, meanings) = Default::default();
        let mut names = Self { variables, parameters, counter, meanings };
        for_each_statement(statements, &mut |statement| {
            targets(statement).iter().for_each(|name| names.add_variable(name))
        });
        for_each_statement(statements, &mut |statement| {
            for_each_read(statement, &mut |name| names.add_parameter(name));
            for name in possible_targets(statement) {
                if let Some(variable) = names.variable(name) {
                    names.variables[variable].assignments += 1;
                }
            }
        });
        for index in 0..names.variables.len() {
            let wanted = format!("{}0", names.variables[index].name.text);
            names.variables[index].start = names.add_fresh(&wanted, Meaning::Start(index));
        }
        names.counter = names.add_fresh("n", Meaning::Counter);
        names
    }

    pub fn meaning(&self, name: &Name) -> Option<Meaning> {
        self.meaning_of(&name.text)
    }

    pub fn meaning_of(&self, name: &str) -> Option<Meaning> {
        self.meanings.get(name).copied()
    }

    pub fn variable(&self, name: &Name) -> Option<usize> {
        match self.meaning(name)? {
            Meaning::Variable(index) => Some(index),
            _ => None,
        }
    }

    /// Every name that an annotation may use.
    pub fn all(&self) -> impl Iterator<Item = &str> {
        let variables = self.variables.iter().map(|variable| variable.name);
        let written =
            variables.chain(self.parameters.iter().copied()).map(|name| name.text.as_str());
        written
            .chain([self.counter.as_str()])
            .chain(self.variables.iter().map(|variable| variable.start.as_str()))
    }

    fn add_variable(&mut self, name: &'a Name) {
        if self.meaning(name).is_none() {
            self.meanings.insert(name.text.clone(), Meaning::Variable(self.variables.len()));
            self.variables.push(Variable { name, start: String::new(), assignments: 0 });
        }
    }

    fn add_parameter(&mut self, name: &'a Name) {
        if self.meaning(name).is_none() {
            self.meanings.insert(name.text.clone(), Meaning::Parameter(self.parameters.len()));
            self.parameters.push(name);
        }
    }

    fn add_fresh(&mut self, wanted: &str, meaning: Meaning) -> String {
        let name = unused_name(wanted, |name| self.meanings.contains_key(name));
        self.meanings.insert(name.clone(), meaning);
        name
    }
}

/// The names that the statement itself assigns.
pub fn targets(statement: &Statement) -> &[Name] {
    match &statement.kind {
        StatementKind::Assign { targets, .. } => targets,
        StatementKind::Broken(broken) => &broken.targets,
        _ => &[],
    }
}

/// Like [`targets`], but a broken line with no `=` might have been meant to assign any name in it.
pub fn possible_targets(statement: &Statement) -> &[Name] {
    match &statement.kind {
        StatementKind::Broken(broken) if broken.targets.is_empty() => &broken.mentions,
        _ => targets(statement),
    }
}

/// Visits the names in the statement's own values and conditions, as far as these parse.
pub fn for_each_read<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Name)) {
    if let StatementKind::Assign { values, .. } = &statement.kind {
        values.iter().for_each(|value| value.for_each_name(visit));
    }
    let conditions = statement.clauses().map(|clause| &clause.condition);
    conditions
        .filter(|condition| !condition.is_broken())
        .for_each(|condition| condition.for_each_name(visit));
}

/// Visits every name in the statement itself that is not a target: in annotations and broken parts too.
pub fn for_each_mention<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Name)) {
    match &statement.kind {
        StatementKind::Assign { values, .. } => {
            values.iter().for_each(|value| value.for_each_name(visit))
        }
        StatementKind::Annotation(annotation) => {
            annotation.arguments.iter().for_each(|it| it.for_each_name(visit))
        }
        StatementKind::Broken(broken) => broken.mentions.iter().for_each(visit),
        _ => statement.clauses().for_each(|clause| clause.condition.for_each_name(visit)),
    }
}
