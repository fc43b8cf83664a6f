//! Tries the rules for ending on each outermost loop, the quickest first.

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::Formula;
use loopinv_ir::program::{Condition, Relation, Site, Statement, statements};

use super::analysis::{Analysis, Size};
use super::chain::{self, Chain};
use super::exact;
use super::rules::lexicographic::{self, Ranked};
use super::rules::optional_stopping::wild_variables;
use super::rules::variant::Variant;
use super::rules::{
    Guarantee, Tail, azuma, bounded_variant, doeblin, foster, gundy, kelly, multiplicative_drift,
    outgrowing_steps, ranking_supermartingale,
};
use super::system::{Case, Detail, Runs, System, Transition};
use crate::facts::ChanceEnding;
use crate::schedule;

const MOST_VARIANTS: usize = 8;
const MOST_CASES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Drift,
    Linear,
    SmallChain,
    Phases,
    Cases,
    Lexicographic,
    LargeChain,
    Quadratic,
}

pub(super) struct Endings {
    /// The outermost loops that runs may be in, in source order.
    nests: Vec<Nest>,
    /// The stages that are left.
    stages: &'static [Stage],
}

struct Nest {
    site: Site,
    /// Each with the best tail of a later one whose condition is weaker.
    guarantees: Vec<(Guarantee, Option<Tail>)>,
    is_settled: bool,
}

impl Endings {
    pub fn of(runs: &Runs) -> Endings {
        let mut sites = Vec::new();
        match runs.is_from_entry {
            true => sites.push(runs.site),
            false => _ = outermost(&runs.case.program.body, runs.site, &mut sites),
        }
        use Stage::*;
        Endings {
            nests: sites
                .into_iter()
                .map(|site| Nest { site, guarantees: Vec::new(), is_settled: false })
                .collect(),
            stages: &[
                Drift,
                Linear,
                SmallChain,
                Phases,
                Cases,
                Lexicographic,
                LargeChain,
                Quadratic,
            ],
        }
    }

    pub fn loops(&self) -> impl ExactSizeIterator<Item = Site> {
        self.nests.iter().map(|nest| nest.site)
    }

    /// Once it is known that no more can be proved of the last loop.
    pub fn give_up_last(&mut self) {
        self.nests.last_mut().into_iter().for_each(|nest| nest.is_settled = true);
    }

    /// The condition on the symbols for the last loop alone.
    pub fn of_last(&self, tail: Tail) -> Formula {
        self.nests.last().map_or(Formula::TRUE, |nest| nest.condition(tail))
    }

    /// Whether all loops before the last end with probability 1.
    pub fn get_to_last(&self) -> bool {
        self.nests.iter().rev().skip(1).all(|nest| nest.condition(Tail::Certain) == Formula::TRUE)
    }

    /// The best reason for which the last loop ends under [`Endings::of_last`].
    pub fn reason(&self) -> Option<ChanceEnding> {
        let (nest, widest) = (self.nests.last()?, self.of_last(Tail::Certain));
        let best = nest
            .guarantees
            .iter()
            .rev()
            .map(|it| &it.0)
            .max_by_key(|it| (it.condition == widest, it.tail));
        best.map(|it| it.reason.clone())
    }
}

/// Whether `site` was met.
fn outermost(block: &[Statement], site: Site, found: &mut Vec<Site>) -> bool {
    block.iter().any(|statement| match statement.as_loop() {
        Some(_) => {
            found.push(statement.site);
            statement.contains(site)
        }
        None => {
            statement.site == site
                || statement.action.blocks().into_iter().any(|it| outermost(it, site, found))
        }
    })
}

impl Nest {
    fn condition(&self, tail: Tail) -> Formula {
        let needed = self
            .guarantees
            .iter()
            .filter(|it| it.0.tail >= tail && it.1.is_none_or(|covered| covered < tail));
        Formula::any(needed.map(|it| it.0.condition.clone()))
    }

    /// Keeps the conditions few: where the loop iterates, none implies another, and together they are not just true.
    fn add(&mut self, mut new: Guarantee, heads: Option<(&System, &[usize])>) {
        let implies = |premise: &Formula, conclusion: &Formula| match heads {
            _ if *premise == Formula::FALSE || *conclusion == Formula::TRUE => true,
            Some((system, locations)) if *conclusion != Formula::FALSE => {
                let steps = system.transitions().filter(|it| {
                    locations.contains(&it.0) && it.1.targets().any(|it| locations.contains(&it))
                });
                steps.into_iter().all(|it| it.1.facts.implies(&premise.implies(conclusion.clone())))
            }
            _ => false,
        };
        let known = self.condition(new.tail);
        let is_plainer = || {
            matches!((&new.condition, &known), (Formula::Atom(..), Formula::Any(_)))
                && implies(&known, &new.condition)
        };
        if implies(&new.condition, &known) && !is_plainer() {
            return;
        }
        if implies(&Formula::TRUE, &Formula::any([known, new.condition.clone()])) {
            new.condition = Formula::TRUE;
        }
        for old in
            self.guarantees.iter_mut().filter(|old| implies(&old.0.condition, &new.condition))
        {
            old.1 = old.1.max(Some(new.tail));
        }
        self.guarantees.push((new, None));
    }
}

impl Analysis<'_> {
    /// Runs the stages up to `last` on the loops that are not settled.
    pub fn find_endings(&mut self, last: Stage) {
        while let Some((&stage, rest)) =
            self.endings.stages.split_first().filter(|it| *it.0 <= last)
        {
            self.endings.stages = rest;
            for index in 0..self.endings.nests.len() {
                let nest = &self.endings.nests[index];
                let wanted =
                    if stage == Stage::Lexicographic { Tail::Certain } else { Tail::Light };
                if nest.is_settled
                    || nest.condition(wanted) == Formula::TRUE
                    || stage > Stage::SmallChain && nest.condition(Tail::Finite) == Formula::TRUE
                {
                    continue;
                }
                let (site, heads) = (nest.site, self.heads());
                let locations = heads.as_ref().map(|it| self.locations(it, site));
                for guarantee in self.attempt(stage, site).unwrap_or_default() {
                    self.endings.nests[index]
                        .add(guarantee, heads.as_deref().zip(locations.as_deref()));
                }
            }
        }
    }

    /// The condition on the symbols under which the time in all loops together has this tail.
    pub fn ending(&mut self, tail: Tail) -> Formula {
        let nests = &self.endings.nests;
        let Some((last, earlier)) = nests.split_last() else { return Formula::TRUE };
        // The time in a loop is bounded in the state at its entry, which must then have all moments.
        let needed = if tail == Tail::Certain { tail } else { Tail::Light };
        let all = Formula::all(
            earlier.iter().map(|it| it.condition(needed)).chain([last.condition(tail)]),
        );
        if tail == Tail::Certain || all == Formula::FALSE {
            return all;
        }
        let is_alone = earlier.is_empty();
        let is_tame = self.heads().is_some_and(|system| {
            if is_alone {
                return self.enters_tamely(&system);
            }
            let wild = wild_variables(&system, &Formula::TRUE);
            system.locations.iter().flat_map(|it| &it.vars).all(|var| !wild.contains(var))
        });
        if is_tame || self.chains(&[], Size::Small).is_some() { all } else { Formula::FALSE }
    }

    /// A value that no polynomial describes may have any law once chance has had a say, even one with no mean.
    fn enters_tamely(&self, system: &System) -> bool {
        let is_last = |it: &&Statement| self.endings.loops().any(|site| site == it.site);
        let mut before = statements(&self.runs.case.program.body).take_while(|it| !is_last(it));
        let is_tame = |start: &Transition| {
            let read = start
                .outcomes
                .iter()
                .flat_map(|it| it.values.values().flat_map(|value| it.inputs(value)));
            read.into_iter().all(|var| start.facts.confines(var))
        };
        !before.any(|it| it.action.is_random()) || system.starts().all(is_tame)
    }

    /// The best tail that is proved for all symbols.
    pub fn tail(&mut self) -> Option<Tail> {
        [Tail::Light, Tail::Finite, Tail::Certain]
            .into_iter()
            .find(|tail| self.ending(*tail) == Formula::TRUE)
    }

    pub fn locations(&self, system: &System, site: Site) -> Vec<usize> {
        self.inside(system, site).into_iter().enumerate().filter(|it| it.1).map(|it| it.0).collect()
    }

    fn attempt(&mut self, stage: Stage, site: Site) -> Option<Vec<Guarantee>> {
        let (detail, degree) = match stage {
            Stage::SmallChain => return self.by_chain(site, Size::Small),
            Stage::LargeChain => return self.by_chain(site, Size::Large),
            Stage::Cases => return self.by_cases(site),
            Stage::Drift | Stage::Linear | Stage::Lexicographic => (Detail::Heads, 1),
            Stage::Phases => (Detail::Phases, 1),
            Stage::Quadratic => (Detail::Heads, 2),
        };
        let system = self.system(&[], detail)?;
        let (case, locations) = (&self.runs.case, self.locations(&system, site));
        match stage {
            Stage::Drift => schedule::DRIFT.attempt(|| by_drift(&system, case, &locations)),
            Stage::Lexicographic => {
                schedule::SUPERMARTINGALE.attempt(|| by_rounds(&system, case, &locations))?
            }
            _ => {
                let search = || ranking_supermartingale::apply(&system, case, &locations, degree);
                schedule::SUPERMARTINGALE.attempt(search)?.map(|it| vec![it])
            }
        }
    }

    /// The drift rules for each way to enter apart. A walk until `x == 0` stays on the side that it starts on.
    fn by_cases(&mut self, site: Site) -> Option<Vec<Guarantee>> {
        let (system, case) = (self.heads()?, &self.runs.case);
        let entering = Vec::from_iter(system.starts().filter(|it| it.targets().next().is_some()));
        (2..=MOST_CASES).contains(&entering.len()).then_some(())?;
        let best = |start: &&Transition| {
            let own =
                start.facts.atoms().iter().filter(|it| case.is_plain(&it.0) && !case.facts.has(it));
            let narrowed = case.narrowed(Condition::all(
                own.map(|it| Condition::Compare(it.0.clone(), exact::relation(it.1))),
            ));
            let mut analysis = self.related(Runs { case: narrowed, ..self.runs.clone() });
            let found = analysis.attempt(Stage::Drift, site)?;
            found.into_iter().filter(|it| it.condition == Formula::TRUE).max_by_key(|it| it.tail)
        };
        let found: Vec<Guarantee> = entering.iter().map(best).collect::<Option<_>>()?;
        Some(Vec::from_iter(found.into_iter().min_by_key(|it| it.tail)))
    }

    fn by_chain(&mut self, site: Site, size: Size) -> Option<Vec<Guarantee>> {
        let chains = self.chains(&[], size)?;
        let mut parts = Vec::new();
        for Chain { case, system } in chains.iter() {
            let inside = self.inside(system, site);
            for start in system.starts() {
                let leaves = chain::leaves(system, start, &inside, true);
                let narrowing = case
                    .narrowing()
                    .iter()
                    .map(|it| it.formula(&mut |poly, it| it.formula(poly.clone())));
                let own = start
                    .facts
                    .atoms()
                    .iter()
                    .filter(|it| !case.facts.has(it) && start.facts.is_fixed(&it.0));
                let here =
                    Formula::all(narrowing.chain(own.map(|it| Formula::atom(it.0.clone(), it.1))));
                let part = if leaves == Formula::FALSE { here.negated() } else { leaves };
                parts.extend((!parts.contains(&part)).then_some(part));
            }
        }
        let reason = ChanceEnding::Chain(chain::states(&chains));
        Some(vec![Guarantee { tail: Tail::Light, condition: Formula::all(parts), reason }])
    }
}

/// What the loop at the `locations` compares with zero, as far as it has no other loop in it.
pub(super) fn variants<'s>(
    system: &'s System,
    case: &Case,
    locations: &'s [usize],
) -> Vec<Variant<'s>> {
    let head = locations.first().and_then(|it| system.locations[*it].head);
    let Some(head) = head.filter(|_| locations.iter().all(|it| system.locations[*it].head == head))
    else {
        return Vec::new();
    };
    let (inner, mut polys) = (case.program.find_loop(head), Vec::<Poly>::new());
    let tests =
        statements(&inner.body).flat_map(Statement::tests).flat_map(|it| it.1.comparisons());
    for (poly, relation) in
        inner.guard.comparisons().chain(tests.map(|it| (it.0, Relation::NotEqual)))
    {
        let (poly, is_signed) =
            (case.pinned(poly), matches!(relation, Relation::Greater | Relation::GreaterOrEqual));
        for poly in [poly.clone(), -poly].into_iter().take(if is_signed { 1 } else { 2 }) {
            polys.extend((!polys.contains(&poly) && !case.facts.is_fixed(&poly)).then_some(poly));
        }
    }
    polys
        .into_iter()
        .filter_map(|poly| Variant::new(system, locations, poly))
        .take(MOST_VARIANTS)
        .collect()
}

fn by_drift(system: &System, case: &Case, locations: &[usize]) -> Vec<Guarantee> {
    let rules = [
        foster::apply,
        bounded_variant::apply,
        azuma::apply,
        outgrowing_steps::apply,
        kelly::apply,
        multiplicative_drift::apply,
        doeblin::apply,
        gundy::apply,
    ];
    let (variants, mut found) = (variants(system, case, locations), Vec::new());
    for guarantee in rules.iter().flat_map(|rule| variants.iter().filter_map(rule)) {
        if guarantee.tail == Tail::Light && guarantee.condition == Formula::TRUE {
            return vec![guarantee];
        }
        found.push(guarantee);
    }
    found
}

fn by_rounds(system: &System, case: &Case, locations: &[usize]) -> Option<Vec<Guarantee>> {
    let (mut ranked, mut rounds, mut conditions) = (Ranked::new(), 0, Vec::new());
    let is_open = |ranked: &Ranked, source: usize, place: usize| {
        locations.contains(&source) && !ranked.contains(&(source, place))
    };
    while let Some(cycle) = system.cycles(|source, place| is_open(&ranked, source, place)).pop() {
        rounds += 1;
        if let Some(more) = lexicographic::round(system, case, &cycle, &ranked) {
            ranked.extend(more);
            continue;
        }
        // An inner loop may end for a reason of its own.
        let own = Formula::any(by_drift(system, case, &cycle).into_iter().map(|it| it.condition));
        (own != Formula::FALSE && rounds > 1).then_some(())?;
        conditions.push(own);
        let places = |source: usize| {
            (0..system.locations[source].transitions.len()).map(move |place| (source, place))
        };
        let stays = |it: &(usize, usize)| {
            system.locations[it.0].transitions[it.1].targets().any(|it| cycle.contains(&it))
        };
        ranked.extend(cycle.iter().copied().flat_map(places).filter(stays));
    }
    Some(vec![Guarantee {
        tail: Tail::Certain,
        condition: Formula::all(conditions),
        reason: ChanceEnding::Lexicographic(rounds),
    }])
}
