//! Translates statements.

use loopinv_syntax::tree::{ExpressionKind, HIDDEN, StatementKind};
use tree_sitter::Node;

use super::acsl::Clause;
use super::arithmetic::{Operand, Test, Value};
use super::declarations::{Scope, Shape, declared, stray_enum};
use super::function::{Frame, Translating, Translator};
use super::types::SIZE;
use crate::translation::expressions::{between, integer, located, node, not, truth, unknown_test};
use crate::translation::nodes::{descendants, fields, first_error, parts, without_parentheses};
use crate::translation::steps::{Label, RUN, Repetition, Step};

impl<'t> Translator<'t> {
    pub fn function(&mut self, function: Node<'t>) -> Translating<()> {
        let body = self.field(function, "body")?;
        let parameters = self
            .parameters(function)
            .filter(|all| all.iter().all(|it| !it.0.has_error() && it.0.kind() != "identifier"));
        let Some(parameters) = parameters else {
            return self.refuse(self.field(function, "declarator")?, super::UNREADABLE);
        };
        if let Some(list) = stray_enum(function) {
            return self.refuse(list, "an `enum` that is defined in an expression or a parameter");
        }
        self.has_statics = self.text(body).contains("static ");
        self.frame = Frame::new(RUN, self.address_taken(function));
        for (declaration, declared) in parameters {
            self.place(declaration);
            declared
                .and_then(|it| self.declare_local(declaration, &it))
                .inspect(|it| self.touch(&it.0));
        }
        self.contract(function);
        self.block(body, true)
    }

    pub fn statement(&mut self, written: Node<'t>) -> Translating<()> {
        let is_loop =
            matches!(written.kind(), "while_statement" | "for_statement" | "do_statement");
        let annotations = self.annotations_before(written.start_byte(), is_loop);
        self.place(written);
        let is_simple =
            written.kind() == "expression_statement" && self.text(written).ends_with(';');
        if is_simple && written.has_error() && !self.text(written).contains(['{', '}']) {
            return self.not_understood(written).map(drop);
        }
        let has_own_error = |it: Node| {
            it.is_error()
                || it.is_missing()
                || it.has_error()
                    && !it.kind().ends_with("_statement")
                    && it.kind() != "else_clause"
        };
        if let Some(part) = written.children(&mut written.walk()).find(|it| has_own_error(*it)) {
            return self.refuse(first_error(part).unwrap_or(part), super::UNREADABLE);
        }
        if is_loop {
            return self.repetition(written, annotations);
        }

        let innermost = |labels: &[Label]| labels.last().copied();
        let target = match written.kind() {
            "compound_statement" => return self.block(written, false),
            "expression_statement" => {
                let Some(inner) = parts(written).pop() else { return Ok(()) };
                // A lone name that the file does not declare is a macro.
                if inner.kind() == "identifier" && self.lookup(self.text(inner)).is_none() {
                    self.run_unseen_code(false);
                }
                return self.discard(inner);
            }
            "declaration" => return self.declaration(written),
            "type_definition" | "enum_specifier" | "struct_specifier" | "union_specifier" => {
                self.refuse_undecided_hiding(written)?;
                self.declare_statically(written);
                return Ok(());
            }
            "if_statement" => return self.branch(written),
            "switch_statement" => return self.switch(written),
            "labeled_statement" | "attributed_statement" | "else_clause" => {
                return parts(written).pop().map_or(Ok(()), |inner| self.statement(inner));
            }
            "return_statement" => Some(self.return_value(parts(written).pop())?),
            "break_statement" => innermost(&self.frame.breaks),
            "continue_statement" => innermost(&self.frame.continues),
            "goto_statement" => {
                let name = self.text(self.field(written, "label")?);
                let target = self.frame.labels.iter().rfind(|label| label.0 == name);
                Some(target.map_or_else(
                    || self.refuse(written, "a `goto` into a block, or back within one"),
                    |it| Ok(it.1),
                )?)
            }
            _ => None,
        };
        let Some(target) = target else { return self.refuse(written, super::UNREADABLE) };
        self.out.leave(target);
        Ok(())
    }

    fn return_value(&mut self, written: Option<Node<'t>>) -> Translating<Label> {
        let operand = written.map_or(Ok(Operand::Other), |it| self.expression(it))?;
        if let Some((name, kind)) = self.frame.result.clone() {
            let value = self.arithmetic().convert(operand, kind);
            self.out.assign(&name, value.expression);
        }
        Ok(self.frame.exit)
    }

    /// All that stands before a label is a scope, which a `goto` to that label leaves.
    ///
    /// A `goto` back to a label in the outermost block ends the run. Instead, a run may start at that label with
    /// unknown values.
    fn block(&mut self, written: Node<'t>, is_outermost: bool) -> Translating<()> {
        let statements = parts(written);
        if let Some(error) =
            written.children(&mut written.walk()).find(|it| it.is_error() || it.is_missing())
        {
            return self.refuse(error, super::UNREADABLE);
        }
        let labels: Vec<_> = statements.iter().map(|it| self.labels_of(*it)).collect();
        let (known, mut outer) = (self.frame.labels.len(), Vec::new());
        if labels.iter().map(Vec::len).sum::<usize>() > loopinv_syntax::limits::NESTING {
            return self.refuse(written, "too many labels");
        }
        for (statement, name) in statements
            .iter()
            .zip(&labels)
            .flat_map(|(it, names)| names.iter().map(move |name| (it, name)))
            .rev()
        {
            let label = self.out.label();
            self.frame.labels.push((name, label));
            let later = &self.file.text[statement.start_byte()..written.end_byte()];
            outer
                .push((self.out.open(), is_outermost && later.contains(&format!("goto {name} ;"))));
            if outer.last().is_some_and(|it| it.1) {
                self.out.leave_if(unknown_test(false), label);
            }
        }
        self.scopes.push(Scope::default());

        for (statement, names) in statements.into_iter().zip(labels) {
            for _ in names {
                self.annotations_before(statement.start_byte(), false);
                let ((steps, is_restart), (name, label)) =
                    outer.pop().zip(self.frame.labels.pop()).expect("each label has a scope");
                self.out.close_scope(steps, label);
                let earlier = &self.file.text[written.start_byte()..statement.start_byte()];
                if let Some(jump) = earlier.find(&format!("goto {name} ;")) {
                    self.forget_declared_after(written.start_byte() + jump);
                }
                if is_restart {
                    self.variables_in_scope()
                        .iter()
                        .for_each(|(name, kind)| self.forget(name, *kind));

                    self.frame.labels.insert(known, (name, RUN));
                }
            }
            self.statement(statement)?;
        }
        self.annotations_before(written.end_byte() - 1, false);
        self.frame.labels.truncate(known);
        self.scopes.pop();
        Ok(())
    }

    fn labels_of(&self, mut statement: Node<'t>) -> Vec<&'t str> {
        let mut names = Vec::new();
        while statement.kind() == "labeled_statement"
            && let [label, inner] = parts(statement)[..]
        {
            names.push(self.text(label));
            statement = inner;
        }
        names
    }

    /// An undecided `#if` is read as a block, but what it declares goes on hiding a name after it.
    fn refuse_undecided_hiding(&self, written: Node<'t>) -> Translating<()> {
        let declared = fields(written, "declarator").into_iter().filter_map(declared);
        let names =
            declared.filter(|it| !matches!(it.shape, Shape::Function(..))).map(|it| it.name);
        let constants = descendants(written).filter(|it| it.kind() == "enumerator");
        let mut names = names.chain(constants.filter_map(|it| it.child_by_field_name("name")));
        let is_in_directive = |block: Node| self.file.source[self.origin(block)].starts_with('#');
        if names.any(|name| self.lookup(self.text(name)).is_some())
            && written.parent().is_some_and(is_in_directive)
        {
            return self.refuse(written, super::UNDECIDED);
        }
        Ok(())
    }

    fn declaration(&mut self, written: Node<'t>) -> Translating<()> {
        // The parser cannot tell `a * b;` from a declaration.
        if self.variable_of(self.text(self.field(written, "type")?)).is_some() {
            return self.not_understood(written).map(drop);
        }
        self.refuse_undecided_hiding(written)?;
        self.enumerators(written);
        for declarator in fields(written, "declarator") {
            let Some(declared) = declared(declarator) else { continue };
            let sizes = descendants(declarator).filter_map(|it| it.child_by_field_name("size"));
            Vec::from_iter(sizes.filter(|it| it.kind() != "*"))
                .into_iter()
                .try_for_each(|it| self.discard(it))?;
            if matches!(declared.shape, Shape::Function(..)) {
                let binding = self.globals.get(self.text(declared.name)).cloned();
                let binding = binding.unwrap_or_else(|| self.static_binding(written, &declared));
                self.bind(self.text(declared.name), binding);
                continue;
            }
            // A global that is declared here once more is written unseen.
            if self.is_marked(written, "extern") {
                return self.refuse(written, "an `extern` declaration of a variable");
            }
            let local = self.declare_local(written, &declared);
            self.declarations.extend(local.clone().map(|it| (written.start_byte(), it.0)));
            let (new, writes) =
                (local.clone().filter(|it| self.is_untouched(&it.0)), self.effects.writes);
            match (local, declared.value) {
                (Some((name, kind)), Some(value)) => self.initialise(&name, kind, value)?,
                (Some((name, _)), None) if self.loop_depth == 0 && self.is_untouched(&name) => {}
                (Some((name, kind)), None) => {
                    let value = self.arithmetic().any(kind);
                    self.write(&name, value.expression);
                }
                (None, value) => value.into_iter().try_for_each(|it| self.discard(it))?,
            }
            if let Some((name, _)) = new.filter(|_| self.effects.writes > writes) {
                // Nothing can see its value on entry.
                self.inputs.retain(|input| input.name.text != name);
            }
        }
        Ok(())
    }

    /// The steps of a statement, which is only reached where the test holds.
    fn guarded(&mut self, test: &Test, written: Node<'t>) -> Translating<Vec<Step>> {
        let outer = self.out.open();
        self.under_condition(test.bounds.clone(), |this| this.statement(written))?;
        Ok(self.out.close(outer))
    }

    fn branch(&mut self, written: Node<'t>) -> Translating<()> {
        let condition = without_parentheses(self.field(written, "condition")?);
        self.place(condition);
        let test = self.test(condition)?;
        let then = self.guarded(&test, self.field(written, "consequence")?)?;
        let otherwise = written
            .child_by_field_name("alternative")
            .map(|it| self.guarded(&truth(true).into(), it));
        let otherwise = otherwise.transpose()?.unwrap_or_default();
        self.place(condition);
        self.out.branch(test.condition, then, otherwise);
        Ok(())
    }

    /// A hidden variable gets the number of the first case that runs. A later one runs if those before fall through.
    fn switch(&mut self, written: Node<'t>) -> Translating<()> {
        let (condition, cases) =
            (self.field(written, "condition")?, parts(self.field(written, "body")?));
        if let Some(other) = cases.iter().find(|it| it.kind() != "case_statement") {
            return self.refuse(*other, "a statement before the first `case`");
        }
        self.place(condition);
        let operand = self.expression(condition)?;
        let selector =
            self.arithmetic().integer(operand).unwrap_or_else(|| self.arithmetic().unknown(SIZE));
        let selector = Value { kind: selector.kind.promoted(), ..selector };
        let labels: Vec<_> = cases.iter().map(|case| case.child_by_field_name("value")).collect();
        let mut tests = Vec::new();
        for (index, label) in
            labels.iter().enumerate().filter_map(|(index, label)| Some((index, (*label)?)))
        {
            tests.push((integer(index as i128), self.matches(&selector, label)?.condition));
        }
        let otherwise = Box::new(integer(
            labels.iter().position(Option::is_none).unwrap_or(cases.len()) as i128,
        ));
        let first = if tests.is_empty() {
            *otherwise
        } else {
            node(ExpressionKind::Conditional { cases: tests, otherwise })
        };
        let first = self.out.keep(first);

        let (exit, outer) = (self.out.label(), self.out.open());
        self.frame.breaks.push(exit);
        self.scopes.push(Scope::default());
        let mut falls_from = 0;
        for (index, (case, label)) in cases.into_iter().zip(labels).enumerate() {
            if let Some(error) =
                case.children(&mut case.walk()).find(|it| it.is_error() || it.is_missing())
            {
                return self.refuse(error, super::UNREADABLE);
            }
            let before = self.out.open();
            self.forget_declared_after(written.start_byte());
            let mut statements = parts(case).into_iter().filter(|it| Some(*it) != label);
            self.under_condition(Vec::new(), |this| {
                statements.try_for_each(|it| this.statement(it))
            })?;
            // A comment after the last statement has the offset of the token that follows the case.
            self.annotations_before(case.end_byte() + 1, false);
            let mut body = self.out.close(before);
            let runs = between(falls_from, first.clone(), index as i128);
            if matches!(body.last(), Some(Step::Leave(..))) {
                // No later case runs then, with or without a `break`.
                body.pop_if(|last| matches!(last, Step::Leave(label, _) if *label == exit));
                falls_from = index as i128 + 1;
            }
            self.place(condition);
            self.out.branch(runs, body, Vec::new());
        }
        self.scopes.pop();
        self.frame.breaks.pop();
        self.out.close_scope(outer, exit);
        Ok(())
    }

    /// The head is where ACSL has it: before the condition, or before the body of a `do`. A condition that changes
    /// variables is therefore tested in the body.
    fn repetition(&mut self, written: Node<'t>, annotations: Vec<Clause<'t>>) -> Translating<()> {
        let part = |name| written.child_by_field_name(name);
        let (body, is_do) = (self.field(written, "body")?, written.kind() == "do_statement");
        if is_do
            && annotations.is_empty()
            && part("condition")
                .is_some_and(|it| matches!(self.text(without_parentheses(it)), "0" | "false"))
        {
            return self.once(body);
        }
        let keyword = self.file.origin(written.start_byte()..written.start_byte() + 1);
        let header = if is_do {
            keyword
        } else {
            self.file.origin(written.start_byte()..body.start_byte() - 1)
        };

        self.scopes.push(Scope::default());
        match part("initializer") {
            Some(start) if start.kind() == "declaration" => self.declaration(start)?,
            start => start.into_iter().try_for_each(|it| self.discard(it))?,
        }
        let annotations = annotations.into_iter().map(|it| self.annotation(&it)).collect();
        let first_write = self.written.len();
        for name in self.names_in(written) {
            self.variable_of(name).inspect(|it| self.touch(&it.0));
        }
        for name in self.written_in(written) {
            self.variable_of(name).inspect(|it| self.clear_bounds(&it.0));
        }
        let (exit, next, known) = (self.out.label(), self.out.label(), self.bounds.len());
        self.loop_depth += 1;
        let outer = self.out.open();
        let test = self.loop_test(part("condition").filter(|_| !is_do))?;
        let guard = part("condition").map_or(header, |it| self.origin(without_parentheses(it)));
        let mut preparation = Vec::new();
        let condition = if self.out.steps.iter().all(keeps_variables) {
            preparation = self.out.open();
            test.condition
        } else {
            self.out.leave_if(not(test.condition), exit);
            truth(true)
        };
        self.add_bounds(test.bounds);
        self.frame.breaks.push(exit);
        self.frame.continues.push(next);
        let before = self.out.open();
        self.statement(body)?;
        self.out.close_scope(before, next);
        self.frame.breaks.pop();
        self.frame.continues.pop();
        if let Some(update) = part("update") {
            self.place(update);
            self.discard(update)?;
        } else if is_do {
            let test = self.loop_test(part("condition"))?;
            self.out.leave_if(not(test.condition), exit);
        }
        self.out.steps.extend(preparation.iter().cloned());
        let body = self.out.close(outer);
        self.loop_depth -= 1;
        self.bounds.truncate(known);
        let scope = Some(self.loop_scope(first_write, keyword));
        self.scopes.pop();
        let (range, condition) = (self.origin(written), located(condition, guard));
        let repetition = Repetition {
            range,
            keyword,
            header,
            counter: None,
            condition,
            body,
            annotations,
            scope,
        };
        self.out.steps.extend(preparation);
        self.out.steps.push(Step::Scope(exit, vec![Step::Loop(Box::new(repetition))]));
        Ok(())
    }

    /// `do … while (0)`, in which macros wrap their statements, is no loop.
    fn once(&mut self, body: Node<'t>) -> Translating<()> {
        let (exit, outer) = (self.out.label(), self.out.open());
        self.frame.breaks.push(exit);
        self.frame.continues.push(exit);
        self.statement(body)?;
        self.frame.breaks.pop();
        self.frame.continues.pop();
        self.out.close_scope(outer, exit);
        Ok(())
    }

    fn loop_test(&mut self, written: Option<Node<'t>>) -> Translating<Test> {
        let Some(written) = written.map(without_parentheses) else { return Ok(truth(true).into()) };
        self.place(written);
        self.test(written)
    }

    /// The names that the statement may assign: as a target, as the argument of a macro, or in what is not understood.
    fn written_in(&self, statement: Node<'t>) -> Vec<&'t str> {
        let changed = |node: Node<'t>| match node.kind() {
            "assignment_expression" => node
                .child_by_field_name("left")
                .filter(|it| without_parentheses(*it).kind() == "identifier"),
            "update_expression" | "argument_list" | "gnu_asm_expression" => Some(node),
            _ => node.is_error().then_some(statement),
        };
        descendants(statement).filter_map(changed).flat_map(|it| self.names_in(it)).collect()
    }
}

/// Whether it writes only hidden variables, and neither jumps nor claims.
fn keeps_variables(step: &Step) -> bool {
    match step {
        Step::Plain(statement) => match &statement.kind {
            StatementKind::Assign { targets, .. } => {
                targets.iter().all(|it| it.text.starts_with(HIDDEN))
            }
            other => !matches!(other, StatementKind::Annotation(_)),
        },
        Step::Branch { then, otherwise, .. } => then.iter().chain(otherwise).all(keeps_variables),
        Step::Scope(_, body) => body.iter().all(keeps_variables),
        Step::Leave(label, _) => *label != RUN,
        Step::Loop(_) => false,
    }
}
