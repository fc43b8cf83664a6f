//! Proves polynomial equalities, and what Boolean combinations of them come down to.

use std::collections::BTreeMap;

use loopinv_algebra::ideal::GroebnerBasis;
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::replace_statements;
use loopinv_ir::program::{
    Action, Block, COUNTER, Condition, FIRST_ANNOTATION_INDEX, Operation, Program, Relation, Role,
    Site, Slot, Statement,
};
use loopinv_ir::slots;

use crate::facts::Proof;
use crate::hypotheses::necessary_zero;
use crate::ideals::{self, Decision};
use crate::logic::context::{Context, Question};

const MOST_PRODUCTS: usize = 64;

/// Polynomials whose vanishing implies `condition`.
fn sufficient(condition: &Condition) -> Option<Vec<Poly>> {
    match condition {
        Condition::Constant(true) => Some(Vec::new()),
        Condition::Compare(poly, Relation::Equal) => Some(vec![poly.clone()]),
        Condition::All(parts) => {
            Some(parts.iter().map(sufficient).collect::<Option<Vec<_>>>()?.concat())
        }
        Condition::Any(parts) => {
            parts.iter().filter_map(sufficient).reduce(|left, right| {
                match left.len() * right.len() <= MOST_PRODUCTS {
                    true => left.iter().flat_map(|a| right.iter().map(move |b| a * b)).collect(),
                    false => left,
                }
            })
        }
        _ => None,
    }
}

pub(crate) fn applies(question: &Question) -> bool {
    sufficient(&question.safe).is_some()
}

/// The polynomials in the symbols that the assumptions say are zero.
pub(super) fn assumed(context: &Context) -> Vec<Poly> {
    let parts = context.program.assumptions.iter().flat_map(Condition::conjuncts);
    let mut polys: Vec<Poly> = parts.filter_map(necessary_zero).collect();
    polys.retain(|poly| !poly.mentions_any(|var| !context.program.is_symbol(var)));
    polys
}

/// In `a != 0 || b == 0`, b need only lie in the ideal that a joins.
pub(crate) fn follows_from_ideal(context: &Context, question: &Question) -> Option<Proof> {
    let (known, broken) = (
        [context.ideal(question.site), &assumed(context)].concat(),
        context.has_broken(question.site),
    );
    // The ideal is silent on runs that have left by `break`, so the question must be too.
    let safe = match &question.safe {
        safe if broken == Condition::Constant(false) => safe,
        Condition::Any(cases) if cases.len() == 2 && cases[0] == broken => &cases[1],
        _ => return None,
    };
    let follows = |clause: &Condition| {
        let negated = clause.negated();
        let basis =
            GroebnerBasis::new(&Vec::from_iter(known.iter().chain(negated.zeros()).cloned()));
        sufficient(clause).unwrap_or_else(|| vec![Poly::one()]).iter().all(|it| basis.contains(it))
    };
    let all_follow = safe.conjuncts().into_iter().all(follows);
    all_follow.then_some(Proof::Ideal)
}

/// [`Decision::Fails`] says that the sufficient equalities fail in some run, which is yet to be found.
pub(crate) fn close(context: &Context, question: &Question) -> Decision {
    let Some((program, ghosts)) = with_ghosts(context, question) else { return Decision::Unknown };
    let assumed = assumed(context);
    for poly in sufficient(&question.safe).unwrap_or_else(|| vec![Poly::one()]) {
        let poly = poly.substitute(|var| ghosts.get(&var));
        if poly.mentions_any(|var| var == COUNTER || !slots::is_plain(&program, var)) {
            return Decision::Unknown;
        }
        match ideals::proves(&program, question.site, &poly, &assumed) {
            Decision::Holds => {}
            other => return other,
        }
    }
    Decision::Holds
}

/// The program up to the question, with a variable for `n` and for each power in `n` that it reads.
fn with_ghosts(context: &Context, question: &Question) -> Option<(Program, BTreeMap<Var, Poly>)> {
    let mut program = context.program.with_body(context.prefix(question.site).to_vec());
    let mut fresh =
        Var::fresh(context.program.slots.range(..Var(FIRST_ANNOTATION_INDEX)).map(|it| *it.0));
    let (mut ghosts, mut first, mut next) = (BTreeMap::new(), Vec::new(), Vec::new());
    for var in question.safe.vars() {
        let power = match context.program.role(var) {
            Some(Role::Derived(Operation::Power { base, exponent })) => {
                slots::geometric(context.program, base, exponent)
            }
            _ => None,
        };
        if var != COUNTER && power.is_none() {
            continue;
        }
        let (ghost, start) = (fresh.next()?, fresh.next()?);
        for (var, role) in [(ghost, Role::Variable { start }), (start, Role::Start)] {
            program.slots.insert(var, Slot::new("", role));
        }
        let (initial, ratio) = power.unwrap_or((Poly::zero(), Poly::one()));
        first.push((ghost, initial));
        next.push((ghost, ratio * Poly::from(ghost) + Poly::from(i64::from(var == COUNTER))));
        ghosts.insert(var, ghost.into());
    }
    if !ghosts.is_empty() {
        // After the loops, the ghosts must have been set however the run went.
        let last = context
            .loops_before(question.site)
            .pop()
            .and_then(|it| context.loops_around(it).last());
        let head =
            context.counted_loop(question.site).or(last.filter(|&it| context.is_top_level(it)))?;
        let statement = |offset: u32, updates| Statement {
            site: Site(FIRST_ANNOTATION_INDEX - offset),
            action: Action::Assign(updates),
        };
        insert_around(&mut program.body, head, &[statement(2, first), statement(1, next)]);
    }
    Some((program, ghosts))
}

/// Puts the first statement before the loop, and the second at the end of its body.
fn insert_around(block: &mut Block, head: Site, added: &[Statement; 2]) {
    replace_statements(block, &mut |mut statement, block| {
        if let Action::While(inner) = &mut statement.action
            && statement.site == head
        {
            inner.state.extend(added[0].action.targets());
            inner.body.push(added[1].clone());
            block.push(added[0].clone());
        }
        block.push(statement);
    });
}
