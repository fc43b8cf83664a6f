//! The state of translating one function, or the top level, and the choice of its variables.

use loopinv_ir::program::Sort;
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{Name, Statement};
use tree_sitter::Node;

use super::Module;
use super::names::{Set, Uses, is_plainly_object, own_nodes, shared_names, targets};
use super::unbound::Locals;
use crate::diagnostic::Diagnostic;
use crate::translation::nodes::{parts, range_of};
use crate::translation::steps::{Label, Writer};
use crate::translation::{Domain, Input};

pub struct Translator<'t> {
    pub module: &'t Module<'t>,
    pub body: Node<'t>,
    pub uses: Uses<'t>,
    /// The names of the functions around this one.
    pub enclosing: &'t Set<'t>,
    /// With their annotations.
    parameters: Vec<(&'t str, Option<&'t str>)>,
    /// The names that stand for numbers.
    pub variables: Set<'t>,
    pub locals: Locals<'t>,
    /// Whether it draws, or has a claim about moments.
    pub has_chance: bool,
    /// Whether a loop seeds a generator, so that draws may repeat each other.
    pub is_reseeded: bool,
    /// Whether the target of some `for` is itself the counter.
    pub has_counters: bool,
    pub out: Writer,
    /// Where `break` and `continue` lead, for each loop around.
    pub loops: Vec<(Label, Label)>,
    /// The `finally` blocks around, each with the number of loops around it.
    pub cleanups: Vec<(usize, Node<'t>)>,
    /// Whether an exception here may be caught in this function.
    pub is_guarded: bool,
    /// How many conditions decide whether a run gets here, apart from those of loops.
    pub condition_depth: usize,
    /// The first of the file's annotations that has not been read.
    pub next_comment: usize,
    /// Those that belong to the loop below them, if one comes next.
    pub waiting: Vec<Statement>,
    pub diagnostics: Vec<Diagnostic>,
}

impl<'t> Translator<'t> {
    /// `function` is `None` for the top level.
    pub fn new(
        module: &'t Module<'t>,
        function: Option<Node<'t>>,
        body: Node<'t>,
        enclosing: &'t Set<'t>,
    ) -> Self {
        let start = function.map_or(0, |it| it.start_byte());
        let mut translator = Self {
            module,
            body,
            uses: Uses::of(body, module.text),
            enclosing,
            parameters: Vec::new(),
            variables: Set::default(),
            locals: Locals::default(),
            has_chance: false,
            is_reseeded: false,
            has_counters: false,
            out: Writer::default(),
            loops: Vec::new(),
            cleanups: Vec::new(),
            is_guarded: false,
            condition_depth: 0,
            next_comment: module
                .comments
                .partition_point(|it| usize::from(it.range.start()) < start),
            waiting: Vec::new(),
            diagnostics: Vec::new(),
        };
        let parameters = function.and_then(|it| it.child_by_field_name("parameters"));
        parameters.map(parts).into_iter().flatten().for_each(|it| translator.add_parameter(it));
        let draws = |call: Node| {
            let path = call.child_by_field_name("function").and_then(|it| translator.path(it));
            path.is_some_and(|path| {
                path.starts_with("random.") || path.starts_with("numpy.random.")
            })
        };
        let has_draws = own_nodes(body).filter(|it| it.kind() == "call").any(draws);
        let mut comments =
            module.comments[translator.next_comment..].iter().take_while(|it| it.is_within(body));
        translator.has_chance = has_draws || comments.any(|it| it.has_moment(module.text.written));
        translator.is_reseeded = has_draws && translator.seeds_in_loop();
        translator.choose_variables(function.is_none());
        translator
    }

    pub fn text(&self, node: Node) -> &'t str {
        self.module.text.of(node)
    }

    pub fn is_parameter(&self, name: &str) -> bool {
        self.parameters.iter().any(|it| it.0 == name)
    }

    fn add_parameter(&mut self, written: Node<'t>) {
        let named = written
            .child_by_field_name("name")
            .or(parts(written).first().copied())
            .unwrap_or(written);
        let Some(name) = targets(named).next().map(|it| self.text(it)) else { return };
        let annotation = written.child_by_field_name("type").map(|it| self.text(it));
        let default = written.child_by_field_name("value");
        match annotation.map(|it| it.rsplit('.').next().unwrap_or(it)) {
            _ if self.text(written).starts_with('*') => self.uses.objects.insert(name),
            _ if default.is_some_and(|it| is_plainly_object(it, self.module.text)) => {
                self.uses.objects.insert(name)
            }
            Some("int" | "bool" | "float" | "Fraction") => self.uses.computed.insert(name),
            Some(_) => self.uses.objects.insert(name),
            None => false,
        };
        self.uses.bound.insert(name);
        self.parameters.push((name, annotation));
    }

    fn choose_variables(&mut self, is_top_level: bool) {
        let (module, body) = (self.module, self.body);
        let mut lost = shared_names(body, module.text);
        lost.extend(&self.uses.unfollowed);
        let mentioned: Set = own_nodes(body)
            .filter(|it| it.kind() == "identifier")
            .map(|it| self.text(it))
            .collect();
        let names_itself =
            ["exec", "globals", "locals", "vars"].iter().any(|name| mentioned.contains(name));
        if is_top_level && (names_itself || module.is_reflective) {
            return;
        }
        // While this function waits, any other code may run.
        let waits = own_nodes(body).any(|it| matches!(it.kind(), "yield" | "await" | "async"));
        for name in mentioned.iter().filter(|name| !self.uses.bound.contains(*name)) {
            let is_global = !self.enclosing.contains(name);
            if waits
                || module.shared.contains(name)
                || is_global && (module.is_reflective || module.uses.unfollowed.contains(name))
            {
                lost.insert(name);
            } else if is_global && module.uses.objects.contains(name) {
                self.uses.objects.insert(name);
            }
        }
        let written =
            module.comments[self.next_comment..].iter().take_while(|it| it.is_within(body));
        let words = written.flat_map(|it| module.text.words_in_comment(it.range));
        let claimed = words.filter_map(|word| self.parameters.iter().find(|it| it.0 == word));
        self.uses.computed.extend(claimed.map(|it| it.0));
        self.uses.settle();

        let is_fit = |name: &&str| !lost.contains(name) && !self.uses.objects.contains(name);
        let assigned = self.uses.values.keys().filter(|name| !self.is_parameter(name));
        self.variables =
            self.uses.computed.iter().chain(assigned).copied().filter(is_fit).collect();
        let gives_number = |translator: &Self, value: &Option<Node<'t>>| {
            value.is_some_and(|value| {
                match value.child_by_field_name("right").filter(|_| value.kind() == "for_statement")
                {
                    Some(counted) => translator.arguments_of(counted, "range").is_some(),
                    None => translator.value(value).is_some(),
                }
            })
        };
        loop {
            let unproved = self.variables.iter().filter(|name| !self.uses.computed.contains(*name));
            let unfit = Vec::from_iter(
                unproved
                    .filter(|name| {
                        !self.uses.values[**name].iter().all(|it| gives_number(self, it))
                    })
                    .copied(),
            );
            if unfit.is_empty() {
                return;
            }
            unfit.into_iter().for_each(|name| _ = self.variables.remove(name));
        }
    }

    /// The parameters and the globals that are numbers.
    pub fn inputs(&self, range: TextRange) -> Vec<Input> {
        let is_whole = |name: &str| match self.parameters.iter().find(|it| it.0 == name) {
            Some((_, annotation)) => matches!(annotation, Some("int" | "bool")),
            None => {
                let values =
                    self.module.uses.values.get(name).filter(|_| !self.enclosing.contains(name));
                values.is_some_and(|all| {
                    all.iter().all(|it| it.is_some_and(|it| self.whole_literal(it).is_some()))
                })
            }
        };
        let mut names = Vec::from_iter(
            self.variables
                .iter()
                .filter(|it| self.is_parameter(it) || !self.uses.bound.contains(*it)),
        );
        names.sort();
        let input = |name: &&str| Input {
            name: Name { text: (*name).to_owned(), range },
            sort: if is_whole(name) { Sort::Integer } else { Sort::Real },
            domain: if self.parameters.contains(&(name, Some("bool"))) {
                Domain::Between(0, 1)
            } else if self.uses.bitwise.contains(name) && !is_whole(name) {
                Domain::NominallyWhole
            } else {
                Domain::Unbounded
            },
        };
        names.into_iter().map(input).collect()
    }

    pub fn has_floats(&self) -> bool {
        let is_float =
            |node: Node| matches!(node.kind(), "float" | "/" | "/=") || self.text(node) == "float";
        self.has_chance
            || own_nodes(self.body).any(is_float)
            || self.parameters.iter().any(|it| it.1 != Some("int") && self.variables.contains(it.0))
    }

    pub fn place(&mut self, node: Node) {
        self.out.at = range_of(node);
    }

    /// Gives unknown values to the variables that some code may assign.
    pub fn forget(&mut self, names: impl IntoIterator<Item = &'t str>) {
        let mut names =
            Vec::from_iter(names.into_iter().filter(|name| self.variables.contains(name)));
        names.sort_unstable();
        names.dedup();
        for name in names {
            self.out.assign(name, self.unknown());
        }
    }

    pub fn forget_assigned_in(&mut self, code: Node<'t>) {
        self.forget(Uses::of(code, self.module.text).bound);
    }
}
