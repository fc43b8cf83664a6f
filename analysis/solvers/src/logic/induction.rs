//! Proves claims by induction, all together, with the ideals, the finite ranges and simple guesses beside them.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Answer, Solver};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::Sort;
use loopinv_ir::program::{Action, COUNTER, Condition, Relation, Role, Site, Statement};
use rustc_hash::FxHashMap;

use super::candidates;
use super::context::{Context, Question};
use super::encoding::{Plan, Treatment, encode};
use crate::facts::Proof;
pub(crate) use crate::schedule::Setting;
use crate::terms::{Terms, Values};

/// In a program with no more variables, those that the claims do not depend on may still help through the ideal.
const FEW_VARIABLES: usize = 12;
const REFINEMENTS_FOR_A_GUESS: usize = 4;
const MOST_GENERATORS: usize = 24;
const MOST_GENERATOR_TERMS: usize = 32;
/// A body with no more branching statements is never worth cutting up.
const FEW_BRANCHES: usize = 4;

#[derive(Default)]
struct Candidates {
    placed: FxHashMap<Site, Vec<(usize, Condition)>>,
    believed: Vec<bool>,
    is_proved: Vec<bool>,
    /// The first so many are the parts of the open questions.
    claimed: usize,
}

impl Candidates {
    fn add(&mut self, site: Site, condition: Condition, is_proved: bool) -> usize {
        self.placed.entry(site).or_default().push((self.believed.len(), condition));
        self.believed.push(true);
        self.is_proved.push(is_proved);
        self.believed.len() - 1
    }

    /// Accepts the claims at `site` that follow, with no induction, from what is proved there.
    fn take_implied(&mut self, context: &Context, site: Site) {
        let placed = self.placed[&site].iter().cloned();
        let (known, open): (Vec<_>, Vec<_>) = placed.partition(|it| self.is_proved[it.0]);
        let mut facts: Vec<Condition> = known.into_iter().map(|it| it.1).collect();
        // Induction finds all that follows linearly.
        if facts.iter().flat_map(Condition::comparisons).all(|it| it.0.degree() <= 1) {
            return;
        }
        facts.retain(|it| {
            it.vars()
                .into_iter()
                .all(|var| !matches!(context.program.role(var), Some(Role::Inverse(_))))
        });
        facts.extend_from_slice(&context.program.assumptions);
        let mut terms = Terms::new(context.program);
        let vars = facts.iter().chain(open.iter().map(|it| &it.1)).flat_map(Condition::vars);
        let mut vars = context.program.made_of(vars);
        vars.retain(|&var| var == COUNTER || context.program.is_variable(var));
        let sort = |var| {
            if var == COUNTER { Sort::Natural } else { context.ranges.before(site).sort(var) }
        };
        let values: Values =
            vars.into_iter().map(|var| (var, terms.unknown_of(sort(var)))).collect();
        let (known, integers) = (terms.conjunction(&facts, &values), terms.integers());
        let mut solver = Solver::new(&integers);
        solver.assume(&known);
        for (index, claim) in open.into_iter().filter(|it| it.0 < self.claimed) {
            let broken = terms.conjunction(&[claim.negated()], &values);
            self.is_proved[index] =
                solver.solve_within(&broken, REFINEMENTS_FOR_A_GUESS) == Answer::Impossible;
        }
    }
}

fn branching(body: &[Statement]) -> Vec<Site> {
    let branches =
        |it: &&Statement| matches!(it.action, Action::If(..) | Action::Random(_) | Action::Free(_));
    body.iter().filter(branches).map(|statement| statement.site).collect()
}

impl Setting {
    /// Whether it can prove anything that a plainer one cannot.
    pub fn applies(self, context: &Context) -> bool {
        let mut loops = context.program.loops();
        if self.cuts_branches {
            return loops.any(|(_, inner)| branching(&inner.body).len() > FEW_BRANCHES);
        }
        self.degree == 1
            || loops.any(|(site, _)| context.ideal(site).iter().any(|it| it.degree() > 1))
    }

    pub fn proof(self) -> Proof {
        Proof::Induction { length: self.length, has_inferred_bounds: self.guesses }
    }
}

/// Tells which of the `open` questions hold, given that the `proved` ones do.
pub(crate) fn prove(
    context: &Context,
    open: &[&Question],
    proved: &[&Question],
    setting: Setting,
) -> Vec<bool> {
    let Some(block) = open.iter().map(|it| context.prefix(it.site)).max_by_key(|block| block.len())
    else {
        return Vec::new();
    };
    let program = context.program;
    let mut tracked: BTreeSet<Var> =
        open.iter().flat_map(|question| context.cone(question)).collect();
    let named =
        program.slots.iter().filter(|it| program.is_variable(*it.0) && !it.1.name.is_empty());
    if named.count() <= FEW_VARIABLES {
        let helpers = proved.iter().flat_map(|question| context.reads(question));
        let linked = program.loops().flat_map(|it| context.ideal(it.0)).flat_map(Poly::vars);
        tracked.extend(context.dependencies.cone(helpers.chain(linked)));
        tracked.retain(|&var| program.is_variable(var));
    }
    let is_tracked = |var: Var| tracked.contains(&var) || !program.is_variable(var);

    let mut all = Candidates::default();
    let mut add_parts = |question: &Question, is_proved| -> Vec<usize> {
        let parts = question.safe.conjuncts().into_iter();
        parts.map(|part| all.add(question.site, part.clone(), is_proved)).collect()
    };
    let parts: Vec<Vec<usize>> = open.iter().map(|question| add_parts(question, false)).collect();
    let claimed = parts.iter().map(Vec::len).sum();
    for question in proved.iter().filter(|it| context.reads(it).into_iter().all(is_tracked)) {
        add_parts(question, true);
    }
    all.claimed = claimed;
    let questions = [open, proved].concat();
    for (site, inner) in program.loops().filter(|it| context.prefix(it.0).len() <= block.len()) {
        let usable = context.ideal(site).iter().filter(|it| {
            it.degree() <= setting.degree
                && it.terms().len() <= MOST_GENERATOR_TERMS
                && it.vars().into_iter().all(is_tracked)
        });
        let equations =
            usable.take(MOST_GENERATORS).map(|it| Condition::Compare(it.clone(), Relation::Equal));
        for equation in equations {
            all.add(site, Condition::any([inner.has_broken(), equation]), true);
        }
        for fact in candidates::ranges(context, site, &tracked) {
            all.add(site, fact, true);
        }
        if setting.guesses {
            for guess in candidates::guesses(program, inner, &tracked, &questions) {
                all.add(site, guess, false);
            }
        }
        if setting.cuts_branches {
            let at_head = all.placed.get(&site).cloned().unwrap_or_default();
            for cut in branching(&inner.body) {
                at_head.iter().for_each(|it| _ = all.add(cut, it.1.clone(), false));
            }
        }
    }

    for site in BTreeSet::from_iter(open.iter().map(|question| question.site)) {
        all.take_implied(context, site);
    }

    let treatment = |_| Treatment::Cut(setting.length);
    let plan = Plan { tracked: &tracked, candidates: &all.placed, treatment: &treatment };
    let encoding = encode(context, block, &plan);
    let standing = |believed: &[bool]| -> Vec<bool> {
        parts.iter().map(|parts| parts.iter().all(|&index| believed[index])).collect()
    };
    let refinements = |index: usize| {
        let most = if index < all.claimed { Solver::REFINEMENTS } else { REFINEMENTS_FOR_A_GUESS };
        (!all.is_proved[index]).then_some(most)
    };
    while standing(&all.believed).contains(&true)
        && encoding.drop_unproved(&mut all.believed, &refinements)
    {}
    standing(&all.believed)
}
