//! Translates statements.

use loopinv_syntax::parse_annotation;
use loopinv_syntax::tree::{
    AnnotationKind, Expression, ExpressionKind, Name, Numbers, ProductOperator, Statement,
    StatementKind,
};
use tree_sitter::Node;

use super::function::Translator;
use super::names::{Uses, chain, elements, has_own_scope, own_nodes, targets};
use crate::translation::expressions::{
    call, has_part, indicator, is_nonzero, located, may_vary, product, rewrite, truth, unknown,
    unreadable, variable,
};
use crate::translation::nodes::{
    descendants_through, fields, parts, range_of, without_parentheses,
};
use crate::translation::steps::{Label, RUN, Repetition, Step, annotation};

/// A longer chain of `elif` is not followed, since each nests in the one before.
const MOST_BRANCHES: usize = 200;

impl<'t> Translator<'t> {
    pub fn block(&mut self, block: Node<'t>) {
        for statement in parts(block) {
            self.read_comments(|it| usize::from(it.range.start()) < statement.start_byte());
            self.statement(statement);
        }
        self.read_comments(|it| it.is_within(block) || block.kind() == "module");
        self.release_annotations();
    }

    fn nested(&mut self, block: Option<Node<'t>>) -> Vec<Step> {
        let outer = self.out.open();
        self.condition_depth += 1;
        block.into_iter().for_each(|block| self.block(block));
        self.condition_depth -= 1;
        self.out.close(outer)
    }

    fn read_comments(&mut self, is_due: impl Fn(&super::comments::Comment) -> bool) {
        while let Some(comment) =
            self.module.comments.get(self.next_comment).filter(|it| is_due(it))
        {
            self.next_comment += 1;
            let (mut statement, errors) = parse_annotation(self.module.text.written, comment.range);
            self.diagnostics.extend(errors.into_iter().map(Into::into));
            let StatementKind::Annotation(annotation) = &mut statement.kind else { continue };
            let is_assumption = annotation.kind == AnnotationKind::Assume;
            annotation.arguments.iter_mut().for_each(|it| self.resolve(it, is_assumption));
            if matches!(annotation.kind, AnnotationKind::Assert | AnnotationKind::Assume)
                && self.waiting.is_empty()
            {
                self.out.steps.push(Step::Plain(statement));
            } else {
                self.waiting.push(statement);
            }
        }
    }

    /// Nothing is known of a name that is no number. In an assumption, a parameter means its value on entry.
    fn resolve(&self, written: &mut Expression, is_assumption: bool) {
        let mut is_understood = true;
        rewrite(written, &mut |part| {
            if let ExpressionKind::Name(name) | ExpressionKind::OnEntry(name) = &mut part.kind {
                name.text = self.module.text.name_in_comment(&name.text);
            }
            let ExpressionKind::Name(name) = &part.kind else { return };
            is_understood &=
                self.variables.contains(&*name.text) || !self.uses.bound.contains(&*name.text);
            if is_assumption && self.is_parameter(&name.text) {
                part.kind = ExpressionKind::OnEntry(name.clone());
            }
        });
        if !is_understood {
            *written = located(unreadable(), written.range);
        }
    }

    fn release_annotations(&mut self) {
        self.out.steps.extend(self.waiting.drain(..).map(Step::Plain));
    }

    fn statement(&mut self, written: Node<'t>) {
        self.place(written);
        if matches!(written.kind(), "while_statement" | "for_statement") {
            return self.repetition(written);
        }
        self.release_annotations();
        let definition = written.child_by_field_name("definition").unwrap_or(written);
        match written.kind() {
            "expression_statement" => {
                parts(written).into_iter().for_each(|it| self.expression_statement(it))
            }
            "import_from_statement" if self.text(written).ends_with('*') => {
                self.forget(self.variables.clone())
            }
            "import_statement" | "import_from_statement" => self.note_imported(written),
            "delete_statement" => self.note_deleted(written),
            "assert_statement" => self.claim(written),
            "if_statement" => self.branches(written),
            "try_statement" => self.attempt(written),
            "with_statement" => {
                self.guarded(written, written.child_by_field_name("body"), None, &[])
            }
            "match_statement" => {
                let cases = written.child_by_field_name("body").map(parts).unwrap_or_default();
                self.any_of(
                    cases.into_iter().filter_map(|case| case.child_by_field_name("consequence")),
                );
            }
            "return_statement" | "raise_statement" => self.jump(RUN, 0),
            "break_statement" | "continue_statement" => {
                let (exit, next) = self.loops.last().copied().unwrap_or((RUN, RUN));
                self.jump(
                    if written.kind() == "break_statement" { exit } else { next },
                    self.loops.len(),
                );
            }
            _ if has_own_scope(definition) => {
                self.note_reads(written);
                fields(definition, "name").into_iter().for_each(|name| self.note_bound(name));
                let body = definition.child_by_field_name("body").unwrap_or(definition);
                let inside = self.module.comments[self.next_comment..]
                    .iter()
                    .take_while(|it| it.is_within(body));
                self.next_comment += inside.count();
            }
            _ => {}
        }
    }

    /// Leaves the scope, through each `finally` that has at least so many loops around it.
    fn jump(&mut self, label: Label, loops: usize) {
        let passed = Vec::from_iter(self.cleanups.iter().filter(|it| it.0 >= loops).map(|it| it.1));
        passed.into_iter().for_each(|cleanup| self.forget_assigned_in(cleanup));
        self.out.leave(label);
    }

    fn expression_statement(&mut self, written: Node<'t>) {
        if own_nodes(written).any(|it| self.may_not_return(it, it == written)) {
            self.out.defined_if(truth(false));
        }
        self.note_reads(written);
        self.note_divisors(written);
        match written.kind() {
            "assignment" => {
                if let (targets, Some(value)) = chain(written) {
                    self.assignment(&targets, value);
                    targets.into_iter().for_each(|target| self.note_bound(target));
                }
            }
            "augmented_assignment" => {
                self.assignment(&Vec::from_iter(written.child_by_field_name("left")), written)
            }
            _ if ["exit", "quit", "sys.exit", "os._exit"]
                .iter()
                .any(|it| self.arguments_of(written, it).is_some()) =>
            {
                self.jump(RUN, 0)
            }
            _ => {}
        }
    }

    /// No witness divides by zero, even in a statement that is not followed, as `print(total / count)` is.
    fn note_divisors(&mut self, written: Node<'t>) {
        let is_followed = written
            .child_by_field_name("left")
            .is_some_and(|target| targets(target).any(|it| self.variables.contains(self.text(it))));
        if is_followed {
            return;
        }
        let is_evaluated = |node: Node| {
            !has_own_scope(node)
                && !node.kind().ends_with("comprehension")
                && node.kind() != "generator_expression"
        };
        // Any other divisor would need statements of its own.
        let is_intricate = |part: &ExpressionKind| {
            !matches!(
                part,
                ExpressionKind::Name(_) | ExpressionKind::Sum(_) | ExpressionKind::Number(_)
            )
        };
        for node in descendants_through(written, is_evaluated) {
            let operator = node.child_by_field_name("operator").map_or("", |it| it.kind());
            if matches!(operator, "/" | "//" | "/=" | "//=")
                && let Some(divisor) =
                    node.child_by_field_name("right").and_then(|it| self.value(it))
                && !has_part(&divisor, &is_intricate)
            {
                self.out.defined_if(is_nonzero(divisor));
            }
        }
    }

    fn assignment(&mut self, written: &[Node<'t>], value: Node<'t>) {
        let mut updates = Vec::new();
        match written {
            [target] => self.pair(*target, Some(value), &mut updates),
            _ if written.iter().all(|it| it.kind() == "identifier") => {
                let mut value = self.value(value).unwrap_or_else(|| self.unknown());
                if may_vary(&value) {
                    value = self.out.keep(value);
                }
                updates.extend(written.iter().map(|it| (self.text(*it), value.clone())));
            }
            _ => written.iter().for_each(|target| self.pair(*target, None, &mut updates)),
        }
        // Of two assignments to one name, the later counts.
        let is_last =
            |index: usize| updates[index + 1..].iter().all(|later| later.0 != updates[index].0);
        let kept = updates
            .iter()
            .enumerate()
            .filter(|(index, it)| self.variables.contains(it.0) && is_last(*index));
        self.out.assign_all(kept.map(|(_, it)| (it.0.to_owned(), it.1.clone())).collect());
    }

    fn pair(
        &self,
        target: Node<'t>,
        value: Option<Node<'t>>,
        updates: &mut Vec<(&'t str, Expression)>,
    ) {
        let divided = value
            .and_then(|it| self.values(&self.arguments_of(it, "divmod")?))
            .filter(|it| !it.iter().any(may_vary));
        match (
            elements(target),
            value.map(without_parentheses).and_then(elements),
            divided.as_deref(),
        ) {
            _ if target.kind() == "identifier" => updates.push((
                self.text(target),
                value.and_then(|it| self.value(it)).unwrap_or_else(|| self.unknown()),
            )),
            (Some(targets), Some(values), _) if targets.len() == values.len() => targets
                .into_iter()
                .zip(values)
                .for_each(|(target, value)| self.pair(target, Some(value), updates)),
            (Some(targets), _, Some([dividend, divisor]))
                if targets.len() == 2 && targets.iter().all(|it| it.kind() == "identifier") =>
            {
                let results = [ProductOperator::FloorDivide, ProductOperator::Remainder]
                    .map(|it| product(dividend.clone(), it, divisor.clone()));
                updates.extend(targets.into_iter().map(|it| self.text(it)).zip(results));
            }
            _ => updates.extend(targets(target).map(|it| (self.text(it), self.unknown()))),
        }
    }

    fn claim(&mut self, written: Node<'t>) {
        let Some(&argument) = parts(written).first() else { return };
        self.note_reads(argument);
        let mut condition = self.condition(argument);
        if may_vary(&condition) {
            condition = is_nonzero(self.out.keep(indicator(condition)));
        }
        self.out.steps.push(Step::Plain(assertion(written, condition)));
    }

    fn branches(&mut self, written: Node<'t>) {
        let clauses = [vec![written], fields(written, "alternative")].concat();
        let body = |clause: Node<'t>| {
            clause.child_by_field_name("consequence").or(clause.child_by_field_name("body"))
        };
        if clauses.len() > MOST_BRANCHES {
            return self.any_of(clauses.into_iter().filter_map(body));
        }
        let blocks = Vec::from_iter(clauses.iter().map(|clause| self.nested(body(*clause))));
        let outer = self.out.open();
        for (clause, block) in clauses.into_iter().zip(blocks).rev() {
            let otherwise = self.out.open();
            match clause.child_by_field_name("condition") {
                Some(condition) => {
                    self.place(condition);
                    self.note_reads(condition);
                    self.out.branch(self.condition(condition), block, otherwise);
                }
                None => self.out.steps = block,
            }
        }
        let chain = self.out.close(outer);
        self.out.steps.extend(chain);
    }

    /// Runs at most one of the blocks, and it is unknown which.
    fn any_of(&mut self, blocks: impl IntoIterator<Item = Node<'t>>) {
        let (done, outer, at) = (self.out.label(), self.out.open(), self.out.at);
        for block in blocks {
            let mut steps = self.nested(Some(block));
            self.out.at = at;
            steps.push(Step::Leave(done, at));
            self.out.branch(self.unknown_test(), steps, Vec::new());
        }
        self.out.close_scope(outer, done);
    }

    fn attempt(&mut self, written: Node<'t>) {
        let clauses = parts(written);
        let blocks = |kind: &'static str| {
            clauses
                .iter()
                .filter(move |it| it.kind().starts_with(kind))
                .filter_map(|it| parts(*it).pop())
        };
        let cleanup = blocks("finally").next();
        self.cleanups.extend(cleanup.map(|block| (self.loops.len(), block)));
        self.guarded(
            written,
            written.child_by_field_name("body"),
            blocks("else").next(),
            &Vec::from_iter(blocks("except")),
        );
        if let Some(block) = cleanup {
            self.cleanups.pop();
            self.block(block);
        }
    }

    /// Either the body runs to its end, or it is cut short and all that it assigns is unknown.
    fn guarded(
        &mut self,
        whole: Node<'t>,
        body: Option<Node<'t>>,
        otherwise: Option<Node<'t>>,
        handlers: &[Node<'t>],
    ) {
        let (is_finished, at) = (self.out.hidden(), range_of(whole.child(0).unwrap_or(whole)));
        self.out.at = at;
        self.out.assign(&is_finished, indicator(self.unknown_test()));
        let was_guarded = std::mem::replace(&mut self.is_guarded, true);
        let finished = self.nested(body);
        self.is_guarded = was_guarded
            || self.cleanups.last().is_some_and(|it| it.1.end_byte() == whole.end_byte());
        let outer = self.out.open();
        self.out.at = at;
        body.into_iter().for_each(|body| self.forget_assigned_in(body));
        // Several handlers with a `*` may run, one after the other.
        let is_of_group = |clause: &Node| {
            let rest = self.text(*clause).strip_prefix("except");
            rest.is_some_and(|rest| rest.trim_start().starts_with('*'))
        };
        if parts(whole).iter().any(is_of_group) {
            handlers.iter().for_each(|block| self.forget_assigned_in(*block));
        }
        self.any_of(handlers.iter().copied());
        let cut_short = self.out.close(outer);
        let rest = self.nested(otherwise);
        self.is_guarded = was_guarded;
        self.out.at = at;
        self.out.branch(is_nonzero(variable(&is_finished)), finished, cut_short);
        self.out.branch(is_nonzero(variable(&is_finished)), rest, Vec::new());
        // A `finally` is also reached from the middle of the handlers and of the `else`.
        if parts(whole).iter().any(|it| it.kind() == "finally_clause") {
            let outer = self.out.open();
            handlers
                .iter()
                .chain(&body)
                .chain(&otherwise)
                .for_each(|block| self.forget_assigned_in(*block));
            let forgotten = self.out.close(outer);
            self.out.branch(self.unknown_test(), forgotten, Vec::new());
        }
    }

    fn repetition(&mut self, written: Node<'t>) {
        let part = |name| written.child_by_field_name(name);
        let Some(body) = part("body") else { return };
        let colon =
            written.children(&mut written.walk()).find(|it| it.kind() == ":").unwrap_or(written);
        let (keyword, annotations) =
            (range_of(written.child(0).unwrap_or(written)), std::mem::take(&mut self.waiting));
        let header = keyword.cover(range_of(colon));
        let (exit, next, outer) = (self.out.label(), self.out.label(), self.out.open());
        self.out.at = header;
        part("condition").or(part("right")).into_iter().for_each(|it| self.note_reads(it));
        let before = self.out.open();
        part("left").into_iter().for_each(|target| self.note_bound(target));
        let (counter, condition) = match (part("condition"), part("left").zip(part("right"))) {
            (Some(condition), _) => (None, located(self.condition(condition), range_of(condition))),
            (None, Some((target, counted))) => {
                let (counter, condition) = self.counting(target, counted);
                (
                    counter.map(|text| Name { text, range: range_of(target) }),
                    located(condition, range_of(counted)),
                )
            }
            (None, None) => (None, located(truth(true), header)),
        };
        if self.is_guarded {
            // What follows an exception is covered by the branch in which the `try` is cut short.
            self.out.leave_if(self.unknown_test(), RUN);
        }
        self.loops.push((exit, next));
        self.block(body);
        self.loops.pop();
        self.out.close_scope(Vec::new(), next);
        self.out.at = header;
        part("condition").into_iter().for_each(|it| self.note_reads(it));
        let body = self.out.close(before);
        let range = range_of(written);
        self.out.steps.push(Step::Loop(Box::new(Repetition {
            range,
            keyword,
            header,
            counter,
            condition,
            body,
            annotations,
            scope: None,
        })));
        part("alternative")
            .and_then(|it| it.child_by_field_name("body"))
            .into_iter()
            .for_each(|it| self.block(it));
        self.out.close_scope(outer, exit);
    }

    /// The counter of a `for` and its range, or else its condition. It writes how each iteration starts.
    ///
    /// The target is itself the counter if the body never assigns it and no other code sees it.
    fn counting(&mut self, target: Node<'t>, counted: Node<'t>) -> (Option<String>, Expression) {
        let (name, arguments) = (
            self.text(target),
            self.arguments_of(counted, "range").filter(|it| (1..=3).contains(&it.len())),
        );
        let has_fixed_step = |all: &Vec<Node>| {
            all.get(2).is_none_or(|step| self.whole_literal(*step).is_some_and(|it| it != 0))
        };
        let is_plain = |all: &Vec<Node>| {
            has_fixed_step(all) && all.iter().all(|it| !it.kind().contains("splat"))
        };
        let Some(arguments) =
            arguments.filter(|all| is_plain(all) && target.kind() == "identifier")
        else {
            self.forget(Vec::from_iter(targets(target).map(|it| self.text(it))));
            return (None, self.unknown_test());
        };
        let whole = |it: &Node<'t>| {
            self.value(*it).unwrap_or_else(|| unknown(Numbers::Whole, self.has_chance))
        };
        let range = call("range", arguments.iter().map(whole).collect());
        if self.variables.contains(name) && self.is_only_a_counter(name) {
            self.has_counters = true;
            return (Some(name.to_owned()), range);
        }
        let counter = self.out.hidden();
        if self.variables.contains(name) {
            self.out.assign(name, variable(&counter));
        }
        (Some(counter), range)
    }

    /// Whether every mention of the name is in some `for` that counts with it, and that has no other assignment to it.
    fn is_only_a_counter(&self, name: &str) -> bool {
        let counts = |node: &Node| {
            node.kind() == "for_statement"
                && node.child_by_field_name("left").is_some_and(|it| self.text(it) == name)
        };
        let loops = Vec::from_iter(own_nodes(self.body).filter(counts));
        let bodies = Vec::from_iter(loops.iter().filter_map(|it| it.child_by_field_name("body")));
        let is_inside = |mention: Node| {
            loops.iter().any(|it| it.child_by_field_name("left") == Some(mention))
                || bodies.iter().any(|body| body.byte_range().contains(&mention.start_byte()))
        };
        let comments = self.module.comments.iter().filter(|it| {
            range_of(self.body).start() <= it.range.start() && it.is_within(self.body)
        });
        let mut assertions = comments.filter(|it| {
            let words = Vec::from_iter(self.module.text.words_in_comment(it.range));
            ["assert", name].iter().all(|wanted| words.iter().any(|word| word == wanted))
        });
        bodies.iter().all(|body| !Uses::of(*body, self.module.text).bound.contains(name))
            && own_nodes(self.body)
                .filter(|it| it.kind() == "identifier" && self.text(*it) == name)
                .all(is_inside)
            && assertions.all(|it| {
                loops.iter().zip(&bodies).any(|(whole, body)| {
                    whole.start_byte() < it.range.start().into() && it.is_within(*body)
                })
            })
    }
}

/// The claim of an `assert` statement.
fn assertion(written: Node, condition: Expression) -> Statement {
    let argument = range_of(parts(written).first().copied().unwrap_or(written));
    let keyword = range_of(written.child(0).unwrap_or(written));
    annotation(
        AnnotationKind::Assert,
        keyword.cover(argument),
        keyword,
        located(condition, argument),
    )
}
