//! Settles which `Require` statements matter, once, before any other solver reads the program.
//!
//! Each is one of four kinds:
//!
//! - It *holds* in every run, as that of `Bernoulli(i/10)` does under `while i < 10`. It is dropped.
//! - It is a *fault*: a run fails it whatever the symbols are, as with `Bernoulli(t)` once `t` is 2. The program is
//!   *repaired*: the statement gives opaque values and runs go on. So nothing that is proved of the repaired
//!   program rests on that statement, or on the death of the runs.
//! - It reads symbols alone, as that of `Bernoulli(p)` does. It stays, and [`crate::hypotheses`] says what it implies.
//! - It is *open*: none of the above is known. It stays, and results name it.

mod prepared;
mod repair;
mod settled;
#[cfg(test)]
mod tests;

use loopinv_algebra::inequalities::{Answer, Solver};
use loopinv_ir::passes::{drop_evident_requirements, state_requirements_in_symbols};
use loopinv_ir::program::{Condition, Program, Requirement, Site, replace_statements};

pub use prepared::Prepared;
pub use repair::repair;
pub use settled::{Settled, knowing};

use crate::hypotheses::{Domain, Premises};
use crate::logic::context::{Context, Question};
use crate::runs::faults::{self, Marked};
use crate::runs::{Witness, search};
use crate::schedule;
use crate::terms::{Terms, Values};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// That of the `Require`.
    pub site: Site,
    pub requirement: Requirement,
    /// `None` where the requirements on the symbols contradict each other, and no one run was found to show it.
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Validity {
    pub faults: Vec<Fault>,
    /// Each with its site.
    pub open: Vec<(Site, Requirement)>,
}

/// Whether [`settle`] can find a fault at all.
pub fn may_fault(program: &Program) -> bool {
    program.requirements().any(|it| !program.is_symbolic(it.1)) || has_doubtful_symbols(program)
}

fn has_doubtful_symbols(program: &Program) -> bool {
    program.requirements().any(|it| program.is_symbolic(it.1))
        && !Domain::of(program).has_plain_point()
}

/// Drops the requirements that hold, and sorts the others. The runs of the program stay what they were.
pub fn settle(program: &mut Program) -> Validity {
    let Some(known) = settled::recall(program) else { return sort_requirements(program) };
    program.clone_from(&known.program);
    known.validity.clone()
}

fn sort_requirements(program: &mut Program) -> Validity {
    drop_evident_requirements(program);
    state_requirements_in_symbols(program);
    if !may_fault(program) {
        return Validity::default();
    }
    let doubts_symbols = has_doubtful_symbols(program);
    let marked = Marked::new(program, |it| doubts_symbols || !program.is_symbolic(it));
    let context = Context::new(&marked.set);
    let holds = faults::prove(&context, &Vec::from_iter(marked.questions.iter().map(|it| &it.1)));
    let proved =
        Vec::from_iter(marked.questions.iter().zip(&holds).filter(|it| *it.1).map(|it| it.0.0));
    replace_statements(&mut program.body, &mut |statement, block| {
        block.extend((!proved.contains(&statement.site)).then_some(statement))
    });

    let (contradictory, mut validity) = (contradictory_statement(program), Validity::default());
    for (site, requirement) in program.requirements() {
        let Some((_, question)) = marked.questions.iter().find(|it| it.0 == site) else { continue };
        let (is_symbolic, requirement) = (program.is_symbolic(requirement), requirement.clone());
        let witness = (!is_symbolic).then(|| faults::certain_fault(&context, question)).flatten();
        if witness.is_some() || contradictory == Some(site) {
            validity.faults.push(Fault {
                site,
                requirement,
                witness: witness.or_else(|| any_run(&context, question)),
            });
        } else if !is_symbolic {
            validity.open.push((site, requirement));
        }
    }
    validity
}

fn any_run(context: &Context, question: &Question) -> Option<Witness> {
    let method = schedule::FAULT_SEARCH;
    method.attempt(|| search::search(context, question, u64::MAX, 2, method.effort))?
}

/// The first `Require` after which no symbols are left that the assumptions allow.
fn contradictory_statement(program: &Program) -> Option<Site> {
    let is_contradictory = |conditions: &[Condition]| {
        let mut terms = Terms::new(program);
        let formula = terms.conjunction(conditions, &Values::new());
        schedule::SIGN.attempt(|| Solver::new(&terms.integers()).solve(&formula))
            == Some(Answer::Impossible)
    };
    let (sites, premises): (Vec<Site>, Vec<Condition>) =
        Premises::by_statement(program).into_iter().unzip();
    let with =
        |count: usize| is_contradictory(&[&program.assumptions, &premises[..count]].concat());
    (!sites.is_empty() && with(sites.len()) && !with(0)).then_some(())?;
    (0..sites.len()).find(|index| with(index + 1)).map(|index| sites[index])
}
