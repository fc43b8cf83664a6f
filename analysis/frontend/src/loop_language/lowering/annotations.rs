//! Finds the loop that each annotation belongs to, and lowers it to a claim, an assumption or a request.

use loopinv_algebra::budget;
use loopinv_ir::program::{
    Action, Block, Claim, ClaimKind, ClaimSet, Condition, FIRST_ANNOTATION_INDEX, Goal, Request,
    Site, Statement, replace_statements,
};
use loopinv_syntax::tree::{Annotation, AnnotationKind, Expression};
use loopinv_syntax::{TextRange, TextSize, limits, parse_goals};

use super::builder::{Builder, Lowering, Reported, Scope};
use crate::Overrides;
use crate::diagnostic::{Code, Diagnostic};
use crate::source_map::{AnnotationSource, claim_kind};

/// An annotation that has been met. The source map has an entry with the same index.
pub struct Placed<'a> {
    annotation: &'a Annotation,
    /// Only annotations have followed it so far, so it belongs to a loop that comes next.
    awaits_loop: bool,
    follows_a_loop_head: bool,
}

pub fn remove_marks(block: &mut Block) {
    replace_statements(block, &mut |statement, block| {
        block.extend((statement.action != Action::Mark).then_some(statement))
    });
}

fn mark(annotation: usize) -> Site {
    Site(FIRST_ANNOTATION_INDEX + annotation as u32)
}

impl<'a> Builder<'a> {
    pub fn place(&mut self, range: TextRange, annotation: &'a Annotation) {
        let Annotation { kind, keyword, ref arguments } = *annotation;
        if kind == AnnotationKind::Assert {
            let site = mark(self.placed.len());
            self.source_map.sites.insert(site, range);
            self.output.push(Statement { site, action: Action::Mark });
        }
        let argument =
            arguments.iter().map(|it| it.range).reduce(TextRange::cover).unwrap_or(keyword);
        self.source_map.annotations.push(AnnotationSource {
            kind,
            range,
            keyword,
            argument,
            owner: self.enclosing_loop,
        });
        self.placed.push(Placed {
            annotation,
            awaits_loop: true,
            follows_a_loop_head: !self.source_map.loops.is_empty(),
        });
    }

    /// Hands the annotations right above a loop to it.
    pub fn attach_annotations(&mut self, index: usize) {
        let all = self.placed.iter().zip(&mut self.source_map.annotations).rev();
        for (_, source) in all.take_while(|(placed, _)| placed.awaits_loop) {
            if !matches!(source.kind, AnnotationKind::Assert | AnnotationKind::Assume) {
                source.owner = Some(index);
            }
        }
        self.part_annotations_from_next_loop();
    }

    pub fn part_annotations_from_next_loop(&mut self) {
        self.placed
            .iter_mut()
            .rev()
            .take_while(|placed| placed.awaits_loop)
            .for_each(|placed| placed.awaits_loop = false);
    }

    /// The request of each loop, and the claims without their program.
    pub fn annotations(&mut self, overrides: &Overrides) -> (Vec<Request>, ClaimSet) {
        let mut requests = vec![Request::default(); self.source_map.loops.len()];
        let mut set = ClaimSet::default();

        for (index, placed) in std::mem::take(&mut self.placed).into_iter().enumerate() {
            let (kind, arguments) = (placed.annotation.kind, &placed.annotation.arguments);
            let AnnotationSource { range, owner, .. } = self.source_map.annotations[index];
            self.position = range.start();
            self.head =
                owner.filter(|_| !matches!(kind, AnnotationKind::Assert | AnnotationKind::Assume));
            if let Some(kind) = claim_kind(kind) {
                let content = self.claim(kind, index, &placed).ok();
                let is_intact = |site| {
                    self.unknown_control.is_none_or(|from| self.source_map.site(site).end() <= from)
                };
                let content = content.filter(|it| is_intact(it.0));
                set.claims.push(Claim {
                    kind,
                    content,
                    cancelled: std::mem::take(&mut self.cancelled_means),
                });
            } else if kind == AnnotationKind::Assume {
                match self.condition_in(Scope::Assumption, &arguments[0]) {
                    Ok(assumption) => self.program.assume(assumption),
                    Err(Reported) => self.lacks_an_assumption = true,
                }
            } else if let Ok(owner) = self.owner(index) {
                let request = &mut requests[owner];
                match kind {
                    AnnotationKind::Order => request.order = self.bound(&arguments[0]).ok(),
                    AnnotationKind::Degree => request.degree = self.bound(&arguments[0]).ok(),
                    _ => self.add_goals(arguments, &mut request.goals),
                }
            }
        }
        self.head = None;
        if self.lacks_an_assumption {
            set.claims.iter_mut().for_each(|claim| claim.content = None);
        }
        let goals = self.flag_goals(&overrides.goals);
        for request in &mut requests {
            request.order = overrides.order.or(request.order);
            request.degree = overrides.degree.or(request.degree);
            if !goals.is_empty() {
                request.goals.clone_from(&goals);
            }
            request.set_derivatives_apart();
        }
        (requests, set)
    }

    fn owner(&mut self, index: usize) -> Lowering<usize> {
        let AnnotationSource { owner, kind, keyword, .. } = self.source_map.annotations[index];
        owner.map_or_else(
            || {
                let diagnostic = Diagnostic::new(
                    Code::Syntax,
                    keyword,
                    format!("this `{}` belongs to no loop", kind.keyword()),
                );
                self.report(
                    diagnostic.with_hint("put it right above a `while` or a `for`, or in its body"),
                )
            },
            Ok,
        )
    }

    fn claim(
        &mut self,
        kind: ClaimKind,
        index: usize,
        placed: &Placed,
    ) -> Lowering<(Site, Condition)> {
        if placed.annotation.arguments.iter().any(Expression::is_broken) {
            return Err(Reported);
        }
        let (site, counter) = match kind {
            ClaimKind::Assert => (mark(index), placed.follows_a_loop_head),
            _ => (self.owner(index).map(|owner| self.source_map.loops[owner].site)?, true),
        };
        let Some(written) = placed.annotation.arguments.first() else {
            return Ok((site, Condition::Constant(true)));
        };
        let after_loop = self.source_map.annotations[index].owner.is_none();
        let moments = matches!(kind, ClaimKind::Invariant | ClaimKind::Assert);
        let condition =
            self.condition_in(Scope::Claim { counter, moments, after_loop }, written)?;
        let (place, mut is_in_doubt) = (self.source_map.site(site).start(), false);
        written.for_each_name(&mut |name| is_in_doubt |= self.names.is_in_doubt(name, place));
        if is_in_doubt { Err(Reported) } else { Ok((site, condition)) }
    }

    fn condition_in(&mut self, scope: Scope, expression: &Expression) -> Lowering<Condition> {
        self.scope = scope;
        self.bounded(expression.range, |builder| builder.condition(expression))
    }

    /// The number after `order` or `degree`.
    fn bound(&mut self, expression: &Expression) -> Lowering<u32> {
        let number =
            self.bounded(expression.range, |builder| builder.value(expression))?.constant_term();
        if !number.is_integer() || !number.is_positive() {
            return self.fail(Code::Syntax, expression.range, "expected a whole number, 1 or more");
        }
        match number.to_i64().and_then(|number| u32::try_from(number).ok()) {
            Some(number) if number <= limits::EXPONENT => Ok(number),
            _ => self.fail(Code::Limit, expression.range, "an order or a degree is at most 10,000"),
        }
    }

    fn add_goals(&mut self, expressions: &[Expression], goals: &mut Vec<Goal>) {
        for expression in expressions {
            budget::spend(goals.len() as u64);
            goals.extend(self.goal(expression).ok().filter(|goal| !goals.contains(goal)));
        }
    }

    /// A flag has no place in the file, so its diagnostics stand at the start and quote it.
    fn flag_goals(&mut self, texts: &[String]) -> Vec<Goal> {
        self.position = TextSize::new(u32::MAX);
        let mut goals = Vec::new();
        for text in texts {
            let earlier = self.diagnostics.len();
            match parse_goals(text) {
                Ok(expressions) => self.add_goals(&expressions, &mut goals),
                Err(error) => self.diagnostics.push(error.into()),
            }
            for diagnostic in &mut self.diagnostics[earlier..] {
                diagnostic.title = format!("in the goal `{text}`: {}", diagnostic.title);
                diagnostic.range = TextRange::default();
                diagnostic.fixes.clear();
            }
        }
        goals
    }
}
