//! A loop's problem as the solvers read it, with the hypotheses that their results then rest on.
//!
//! Solvers find facts of the prepared program. [`Prepared::discharge`] is the one routine that makes them facts of the
//! user's: it adds what was assumed, names what stays open, and withdraws the promises that no longer stand.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use loopinv_algebra::Poly;
use loopinv_ir::flow::Dependencies;
use loopinv_ir::flow::Origin;
use loopinv_ir::passes;
use loopinv_ir::program::{Action, Program, Relation, replace_statements};
use loopinv_ir::program::{ClaimSet, Condition, Goal, LoopProblem};

use super::{Validity, repair, settle};
use crate::facts::{Completeness, Findings, Ideal};
use crate::hypotheses::{Domain, Premises, open_divisors, pin_symbols};
use crate::logic::context::{Context, Question};
use crate::runs::faults::Marked;
use crate::runs::{faults, search};
use crate::schedule;

pub struct Prepared {
    problem: LoopProblem,
    pub validity: Validity,
    /// The polynomials in the symbols that are assumed to be zero.
    pub zeros: Vec<Poly>,
    is_dense: OnceCell<bool>,
    divisors: OnceCell<Vec<Poly>>,
}

impl Prepared {
    pub fn new(problem: &LoopProblem) -> Prepared {
        let mut prepared = Prepared::unpinned(problem);
        prepared.zeros = pin_symbols(&mut prepared.problem.program, &problem.target().symbols);
        prepared
    }

    /// For solvers that read the assumptions themselves.
    pub fn unpinned(problem: &LoopProblem) -> Prepared {
        let mut problem = problem.clone();
        let validity = settle(&mut problem.program);
        repair(&mut problem.program, &validity.faults);
        Prepared {
            problem,
            validity,
            zeros: Vec::new(),
            is_dense: OnceCell::new(),
            divisors: OnceCell::new(),
        }
    }

    /// As [`Prepared::with_all_runs`]. Moments speak only of the symbols that avoid every fault, so where those
    /// are dense, the open requirements change neither a closed form nor an ideal, and go.
    pub fn for_moments(&self, goals: &[Goal]) -> LoopProblem {
        let mut problem = self.problem.clone();
        if !self.validity.open.is_empty() && is_valid_in_a_box(&problem.program) {
            let is_open = |site| self.validity.open.iter().any(|it| it.0 == site);
            replace_statements(&mut problem.program.body, &mut |it, block| {
                block.extend((!is_open(it.site)).then_some(it))
            });
        }
        observing(problem, goals)
    }

    /// Settled and repaired, with no pass applied.
    pub fn problem(&self) -> &LoopProblem {
        &self.problem
    }

    /// For moments and for the exit, where a run that leaves by `break` counts. The `goals` read only variables in it.
    pub fn with_all_runs(&self, goals: &[Goal]) -> LoopProblem {
        observing(self.problem.clone(), goals)
    }

    /// For what holds at each visit of the head.
    pub fn with_visits(&self, goals: &[Goal]) -> LoopProblem {
        let mut problem = self.problem.clone();
        passes::only_visits(&mut problem.program, problem.head);
        observing(problem, goals)
    }

    /// Whether it is proved that no run gets to the loop, so that it has no moments.
    pub fn is_unreachable(&self) -> bool {
        let LoopProblem { program, head } = &self.problem;
        if program.loops().count() == 1 && !program.has_filter(&program.body) {
            return false;
        }
        let set = ClaimSet { program: program.clone(), claims: Vec::new(), defined: Vec::new() };
        let (context, question) =
            (Context::new(&set), Question { site: *head, safe: Condition::Constant(false) });
        let run = || {
            schedule::ARRIVAL.attempt(|| {
                search::search(&context, &question, u64::MAX, 4, schedule::ARRIVAL.effort)
            })?
        };
        context.may_be_missed(*head)
            && run().is_none()
            && faults::prove(&context, &[&question]) == [true]
    }

    /// `are_moments` says whether the closed forms are expected values.
    pub fn discharge(&self, mut findings: Findings, are_moments: bool) -> Findings {
        findings.open_requirements = self.validity.open.clone();
        findings.invariants.iter_mut().for_each(|ideal| self.widen(ideal));
        if are_moments {
            let divisors = self.open_divisors();
            for form in
                findings.closed_forms.iter_mut().filter(|it| self.rests_on_divisor(&it.goal))
            {
                let new = Vec::from_iter(
                    divisors.iter().filter(|it| !form.formula.excluded.contains(it)).cloned(),
                );
                form.formula.excluded.extend(new);
            }
            if let Some(moments) = &mut findings.moments {
                // Each relation holds again once it is multiplied by the divisors that it rests on.
                if moments.symbols.iter().any(|goal| self.rests_on_divisor(goal)) {
                    let factor: Poly = divisors.iter().cloned().product();
                    moments.ideal = Ideal::new(
                        moments.ideal.generators.iter().map(|it| it * &factor).collect(),
                        Completeness::NoPromise,
                    );
                }
                self.widen(&mut moments.ideal);
            }
        }
        findings
    }

    /// Those of all moments of the loop.
    pub fn open_divisors(&self) -> &[Poly] {
        let program = &self.problem.program;
        self.divisors.get_or_init(|| self.divisors_of(program.slots.keys().copied()))
    }

    fn rests_on_divisor(&self, goal: &Goal) -> bool {
        !self.open_divisors().is_empty() && {
            let read =
                self.problem.program.made_of(goal.arguments().into_iter().flat_map(Poly::vars));
            !self.divisors_of(Dependencies::of(&self.problem.program).cone(read)).is_empty()
        }
    }

    fn divisors_of(&self, vars: impl IntoIterator<Item = loopinv_algebra::Var>) -> Vec<Poly> {
        let LoopProblem { program, head } = &self.problem;
        open_divisors(program, &vars.into_iter().collect(), || {
            Premises::at(program, *head, None).always
        })
    }

    fn widen(&self, ideal: &mut Ideal) {
        let keeps_degrees = self.zeros.iter().all(|zero| zero.degree() == 1);
        let is_dense =
            || *self.is_dense.get_or_init(|| Domain::of(&self.problem.program).is_dense());
        let stands = match ideal.completeness {
            Completeness::NoPromise => true,
            _ if !self.validity.faults.is_empty() => false,
            Completeness::UpTo(_) => keeps_degrees && is_dense(),
            Completeness::Complete => is_dense(),
        };
        if !stands {
            (ideal.completeness, ideal.complete_because) = (Completeness::NoPromise, None);
        }
        let symbols = &self.problem.target().symbols;
        let shown =
            self.zeros.iter().filter(|zero| !zero.mentions_any(|var| !symbols.contains(&var)));
        for generators in
            ideal.later.iter_mut().map(|it| &mut it.generators).chain([&mut ideal.generators])
        {
            if !self.zeros.is_empty() && !generators.iter().any(Poly::is_constant) {
                generators.extend(shown.clone().map(Poly::primitive));
                generators.sort_by_key(Poly::degree);
            }
        }
    }
}

/// Whether no run meets a fault while the symbols that no loop's guard depends on lie between 0 and 1.
fn is_valid_in_a_box(program: &Program) -> bool {
    let dependencies = Dependencies::of(program);
    let is_guard = |site| program.loops().any(|found| found.0 == site && found.1.has_guard());
    let counted =
        dependencies.symbols_under(|it| matches!(it.origin, Origin::Test(_)) && is_guard(it.site));
    let required =
        dependencies.symbols_under(|it| matches!(it.origin, Origin::Action(Action::Require(_))));
    let mut boxed = program.clone();
    for symbol in required
        .difference(&counted)
        .filter(|it| program.operands(**it).is_empty())
        .map(|it| Poly::from(*it))
    {
        boxed.assumptions.extend(
            [Poly::one() - &symbol, symbol].map(|it| Condition::Compare(it, Relation::Greater)),
        );
    }
    let marked = Marked::new(&boxed, |it| !program.is_symbolic(it));
    let questions = Vec::from_iter(marked.questions.iter().map(|it| &it.1));
    Domain::of(&boxed).is_dense()
        && !faults::prove(&Context::new(&marked.set), &questions).contains(&false)
}

fn observing(mut problem: LoopProblem, goals: &[Goal]) -> LoopProblem {
    let read = goals.iter().flat_map(Goal::arguments).flat_map(Poly::vars).collect();
    passes::observe(&mut problem.program, &BTreeMap::from([(problem.head, read)]));
    passes::simplify(&mut problem.program);
    problem
}
