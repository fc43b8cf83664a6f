//! What the names of a file mean: variables, parameters, start symbols and the counter, and each loop's state.

mod lints;
mod loop_variables;
mod state;

use loopinv_ir::program::unused_name;
use loopinv_syntax::TextSize;
use loopinv_syntax::tree::{
    AnnotationKind, Expression, ExpressionKind, File, HIDDEN, Name, Statement, StatementKind,
    for_each_statement,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub use lints::{lints, start_notice};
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

impl Variable<'_> {
    pub fn is_hidden(&self) -> bool {
        self.name.text.starts_with(HIDDEN)
    }
}

/// Statements make names. An `Int`, a `Nat` or an `#@ assume` makes a parameter of a name that is still free.
pub struct Names<'a> {
    pub variables: Vec<Variable<'a>>,
    /// The first use of each.
    pub parameters: Vec<&'a Name>,
    pub counter: String,
    meanings: FxHashMap<String, Meaning>,
    /// For each name in a broken line, the start of the first outermost statement with such a line.
    doubts: FxHashMap<&'a str, TextSize>,
}

impl<'a> Names<'a> {
    pub fn of(file: &'a File) -> Self {
        Self::with_inputs(file, [], &[])
    }

    /// Each of the `inputs` that is no variable is a parameter. Start symbols and the counter avoid the `taken` names.
    pub fn with_inputs(
        file: &'a File,
        inputs: impl IntoIterator<Item = &'a Name>,
        taken: &[String],
    ) -> Self {
        let statements = &file.statements[..];
        let (variables, parameters, counter, meanings, doubts) = Default::default();
        let mut names = Self { variables, parameters, counter, meanings, doubts };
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
        inputs.into_iter().for_each(|name| names.add_parameter(name));
        let taken = FxHashSet::from_iter(taken.iter().map(String::as_str));
        for index in 0..names.variables.len() {
            let wanted = format!("{}0", names.variables[index].name.text);
            names.variables[index].start = names.add_fresh(&wanted, Meaning::Start(index), &taken);
        }
        names.counter = names.add_fresh("n", Meaning::Counter, &taken);
        names.add_parameters_of_annotations(file);
        for outermost in statements {
            for_each_statement(std::slice::from_ref(outermost), &mut |statement| {
                for name in names_in_errors(statement) {
                    names.doubts.entry(&name.text).or_insert(outermost.range.start());
                }
            });
        }
        names
    }

    fn add_parameters_of_annotations(&mut self, file: &'a File) {
        for declaration in file.types.iter().flat_map(|types| &types.declarations) {
            if matches!(declaration.kind.text.as_str(), "Int" | "Nat") {
                declaration.names.iter().for_each(|name| self.add_parameter(name));
            }
        }
        for_each_statement(&file.statements, &mut |statement| {
            if let StatementKind::Annotation(annotation) = &statement.kind
                && annotation.kind == AnnotationKind::Assume
            {
                let intact = annotation.arguments.iter().filter(|it| !it.is_broken());
                intact.for_each(|it| it.for_each_name(&mut |name| self.add_parameter(name)));
            }
        });
    }

    /// Whether it is no variable here, but a broken line may have been meant to assign it by `position`.
    pub fn is_in_doubt(&self, name: &Name, position: TextSize) -> bool {
        self.doubts.get(name.text.as_str()).is_some_and(|from| *from <= position)
            && self.variable(name).is_none()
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
        let variables =
            self.variables.iter().filter(|it| !it.is_hidden()).map(|variable| variable.name);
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

    fn add_fresh(&mut self, wanted: &str, meaning: Meaning, taken: &FxHashSet<&str>) -> String {
        let name =
            unused_name(wanted, |name| self.meanings.contains_key(name) || taken.contains(name));
        self.meanings.insert(name.clone(), meaning);
        name
    }
}

/// The names that the statement itself assigns.
pub fn targets(statement: &Statement) -> &[Name] {
    match &statement.kind {
        StatementKind::Assign { targets, .. } => targets,
        StatementKind::For { variable, .. } => variable.as_slice(),
        StatementKind::Broken(broken) => &broken.targets,
        _ => &[],
    }
}

/// Like [`targets`], but a line with a syntax error might have been meant to assign any name in it.
pub fn possible_targets(statement: &Statement) -> impl Iterator<Item = &Name> {
    targets(statement).iter().chain(names_in_errors(statement))
}

fn names_in_errors(statement: &Statement) -> impl Iterator<Item = &Name> {
    let mentions = match &statement.kind {
        StatementKind::Broken(broken) => &broken.mentions[..],
        _ => &[],
    };
    let in_expressions = expressions(statement).flat_map(|expression| match &expression.kind {
        ExpressionKind::Broken(names) => &names[..],
        _ => &[],
    });
    mentions.iter().chain(in_expressions)
}

/// The values and conditions that the statement itself evaluates.
fn expressions(statement: &Statement) -> impl Iterator<Item = &Expression> {
    let own = match &statement.kind {
        StatementKind::Assign { values, .. } => &values[..],
        StatementKind::Assume(condition) => std::slice::from_ref(condition),
        _ => &[],
    };
    own.iter().chain(statement.clauses().map(|clause| &clause.condition))
}

/// Visits the names in the statement's own values and conditions, as far as these parse.
pub fn for_each_read<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Name)) {
    expressions(statement).filter(|it| !it.is_broken()).for_each(|it| it.for_each_name(visit));
}

/// Visits every name in the statement itself that is not a target: in annotations and broken parts too.
pub fn for_each_mention<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Name)) {
    match &statement.kind {
        StatementKind::Annotation(annotation) => {
            annotation.arguments.iter().for_each(|it| it.for_each_name(visit))
        }
        StatementKind::Broken(broken) => broken.mentions.iter().for_each(visit),
        _ => expressions(statement).for_each(|it| it.for_each_name(visit)),
    }
}
