//! Checks the `types` block: a declaration is an assertion after every assignment to its variable.

use std::ops::Range;

use loopinv_algebra::budget::{MILLISECOND, attempt};
use loopinv_algebra::{Poly, Rational, Var};

use super::context::{Context, Question};
use super::engine::Engine;
use super::methods::{Method, QUICK};
use super::outcome::outcome;
use crate::facts::Outcome;
use crate::flow::assigned_in;
use crate::lowering::{Declaration, DeclaredValues};
use crate::program::{
    Action, Block, ClaimKind, ClaimSet, Condition, FIRST_ANNOTATION_INDEX, Program, Relation, Role,
    Site, Slot, Statement,
};

const EFFORT: u64 = 500 * MILLISECOND;

/// One outcome for each declaration. Nothing else rests on them.
pub fn check_declarations(
    program: &Program,
    declarations: &[Declaration],
    assumptions: &[Condition],
) -> Vec<Outcome> {
    let (program, assumptions) = (program.clone(), assumptions.to_vec());
    let mut set = ClaimSet { program, assumptions, claims: Vec::new() };
    let mut marks = Vec::new();
    let declared = |var: &Var| declarations.iter().any(|it| it.variable == *var);
    add_marks(&mut set.program.body, &declared, &mut marks);
    let (mut questions, mut groups) = (Vec::new(), Vec::<Range<usize>>::new());
    for declaration in declarations {
        let (first, safe) = (questions.len(), condition(&mut set.program, declaration));
        let own = marks.iter().filter(|mark| mark.1.contains(&declaration.variable));
        questions.extend(own.map(|mark| Question { site: mark.0, safe: safe.clone() }));
        groups.push(first..questions.len());
    }
    let context = Context::new(&set, &[]);
    let mut engine = Engine::new(&context, questions);
    engine.run(&QUICK[..1], &mut |_, _| ());
    attempt(EFFORT, || {
        engine.run(&[QUICK, &[(Method::Search(8), 20)]].concat(), &mut |_, _| ());
        engine.lower_witnesses(&mut |_, _| ());
    });
    groups.into_iter().map(|group| outcome(ClaimKind::Assert, &engine.tasks[group])).collect()
}

/// `marks` gets each new mark, with the declared variables that were just assigned.
fn add_marks(
    block: &mut Block,
    declared: &dyn Fn(&Var) -> bool,
    marks: &mut Vec<(Site, Vec<Var>)>,
) {
    for mut statement in std::mem::take(block) {
        let mut assigned = Vec::new();
        if matches!(statement.action, Action::If(..) | Action::While(_)) {
            statement
                .action
                .blocks_mut()
                .into_iter()
                .for_each(|inner| add_marks(inner, declared, marks));
        } else {
            assigned
                .extend(assigned_in(std::slice::from_ref(&statement)).into_iter().filter(declared));
        }
        block.push(statement);
        if !assigned.is_empty() {
            let site = Site(FIRST_ANNOTATION_INDEX + marks.len() as u32);
            block.push(Statement { site, action: Action::Mark });
            marks.push((site, assigned));
        }
    }
}

fn condition(program: &mut Program, declaration: &Declaration) -> Condition {
    let variable = Poly::from(declaration.variable);
    let gap = |value: &Rational| &variable - Poly::from(value.clone());
    match &declaration.values {
        DeclaredValues::Listed(values) => Condition::Any(
            values.iter().map(|it| Condition::Compare(gap(it), Relation::Equal)).collect(),
        ),
        DeclaredValues::Range(low, high) => {
            let last = program.slots.keys().next_back().map_or(0, |last| last.0);
            let fraction = Var(FIRST_ANNOTATION_INDEX.max(last + 1));
            let role = Role::Remainder { dividend: variable.clone(), divisor: Poly::one() };
            program.slots.insert(fraction, Slot { name: String::new(), role });
            Condition::All(vec![
                Condition::Compare(gap(low), Relation::GreaterOrEqual),
                Condition::Compare(-gap(high), Relation::GreaterOrEqual),
                Condition::Compare(fraction.into(), Relation::Equal),
            ])
        }
    }
}
