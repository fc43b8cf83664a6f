//! The program as formulas, with each loop cut at its head, where only its invariants are known.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Formula, Point, Region};
use loopinv_algebra::{Rational, Var};
use loopinv_ir::flow::{Ranges, assigned_in};
use loopinv_ir::interpreter::Pick;
use loopinv_ir::passes::Fresh;
use loopinv_ir::program::{
    Action, Block, COUNTER, Loop, Program, Requirement, Site, Sort, Statement, mentioned_in,
    replace_statements, statements,
};
use rustc_hash::FxHashMap;

use super::Invariants;
use super::view::View;
use crate::facts::Predicate;
use crate::logic::encoding::{Encoding, Plan, State, Treatment, encode_program};

/// Loops further back may leave anything in what they assign, so that a long file costs no more for each loop.
const EARLIER_LOOPS: usize = 3;
const REFINEMENTS: usize = 6;

/// The statements that lead to a place. They have all runs of the program, and maybe more.
pub(crate) struct Scope<'p> {
    pub program: &'p Program,
    pub ranges: Ranges,
    pub block: Block,
    variables: BTreeSet<Var>,
}

pub(crate) struct Model<'s> {
    pub scope: &'s Scope<'s>,
    pub encoding: Encoding,
    /// For each predicate that was placed: the proved ones, then the guesses.
    pub(super) believed: Vec<bool>,
    /// For each of those that speak of progress, its index and its head.
    pub(super) progress: Vec<(usize, Site)>,
    proved: usize,
    /// The formulas that have been split into regions.
    pub(super) covers: RefCell<Vec<(Formula, Vec<Region>)>>,
}

impl<'p> Scope<'p> {
    /// For the loop at `head`.
    pub fn new(program: &'p Program, head: Site) -> Scope<'p> {
        Scope::through(program, head, &program.find_loop(head).body)
    }

    /// For claims at and before `site`. They speak of each run up to its fault, so a value that must be an integer is one.
    pub fn of_claims(program: &'p Program, site: Site) -> Scope<'p> {
        Scope::through(program, site, &[])
    }

    fn through(program: &'p Program, site: Site, body: &[Statement]) -> Scope<'p> {
        let lasting = outliving_faults(program, body);
        let ranges = Ranges::of(&lasting);
        let length = lasting.body.iter().rposition(|it| it.contains(site)).map_or(0, |it| it + 1);
        let prefix = &lasting.body[..length];
        let loops = (0..length.saturating_sub(1)).rev().filter(|&it| prefix[it].has_loop());
        let forgotten: BTreeSet<usize> = loops.skip(EARLIER_LOOPS).collect();
        let mut block = Block::new();
        for (index, statement) in prefix.iter().enumerate() {
            if !forgotten.contains(&index) {
                block.push(statement.clone());
                continue;
            }
            let after = ranges.before(prefix[index + 1].site);
            let assigned = assigned_in(std::slice::from_ref(statement)).into_iter();
            let unknown =
                assigned.map(|var| (var, after.sort(var))).chain([(COUNTER, Sort::Natural)]);
            block.extend(unknown.map(|(var, sort)| Statement {
                site: statement.site,
                action: Action::Havoc(var, sort),
            }));
        }

        let states = statements(&block).filter_map(Statement::as_loop).flat_map(|it| &it.state);
        let variables = mentioned_in(&block).chain(states.copied());
        let variables = variables.filter(|var| program.is_variable(*var)).collect();
        Scope { program, ranges, block, variables }
    }

    /// In source order.
    pub fn loops(&self) -> impl Iterator<Item = (Site, &Loop)> {
        statements(&self.block).filter_map(|it| Some((it.site, it.as_loop()?)))
    }

    /// Whether it has a head or a mark with this site.
    pub fn has_stop(&self, site: Site) -> bool {
        statements(&self.block)
            .any(|it| it.site == site && matches!(it.action, Action::While(_) | Action::Mark))
    }

    /// The guesses are believed until [`Model::prove`] has spoken.
    pub fn model(&self, known: &Invariants, guesses: &[(Site, Predicate)]) -> Model<'_> {
        let flags: FxHashMap<Site, Predicate> = (self.loops().filter(|it| it.1.broke.is_some()))
            .map(|(site, inner)| (site, Predicate::from(&inner.has_broken())))
            .collect();
        let (mut placed, mut count) = (FxHashMap::<Site, Vec<_>>::default(), 0);
        let mut place = |site: Site, predicate: &Predicate| {
            let options = flags.get(&site).into_iter().chain([predicate]).cloned().collect();
            placed.entry(site).or_default().push((count, Predicate::any(options)));
            count += 1;
            count - 1
        };
        let mut progress = Vec::new();
        for (kind, is_progress) in
            [(&known.given, false), (&known.bounds, false), (&known.progress, true)]
        {
            for (&site, predicates) in kind {
                for predicate in predicates {
                    let index = place(site, predicate);
                    progress.extend(is_progress.then_some((index, site)));
                }
            }
        }
        guesses.iter().for_each(|(site, guess)| _ = place(*site, guess));
        let treatment = |_| Treatment::LastStep;
        let plan = Plan { tracked: &self.variables, candidates: &placed, treatment: &treatment };
        let encoding = encode_program(self.program, &self.ranges, &self.block, &plan);
        let (believed, proved) = (vec![true; count], count - guesses.len());
        Model { scope: self, encoding, believed, progress, proved, covers: RefCell::default() }
    }
}

/// No bound may hold, and no loop end, only because a fault stops the runs. A fraction still stops them outside the
/// loop's `body`, which keeps the ends of its range whole.
fn outliving_faults<'p>(program: &'p Program, body: &[Statement]) -> Cow<'p, Program> {
    if program.requirements().all(|it| program.is_symbolic(it.1)) {
        return Cow::Borrowed(program);
    }
    let repeated = BTreeSet::from_iter(statements(body).map(|it| it.site));
    let (mut lasting, mut fresh, mut is_doubted) = (program.clone(), Fresh::beside(program), false);
    replace_statements(&mut lasting.body, &mut |statement, block| {
        if let Some(requirement) = statement.action.requirement() {
            let is_kept = program.is_symbolic(requirement)
                || matches!(requirement, Requirement::Integer(_))
                    && !repeated.contains(&statement.site);
            is_doubted |= !is_kept;
            return block.extend(is_kept.then_some(statement));
        }
        // With impossible arguments a draw has no outcome, and would stop the run by itself.
        if std::mem::take(&mut is_doubted)
            && let Action::Draw(target, distribution) = &statement.action
            && let Some(Requirement::Arguments(condition)) = Requirement::of(&statement.action)
        {
            let sort = if distribution.is_discrete() { Sort::Integer } else { Sort::Real };
            let otherwise = vec![fresh.statement(Action::Havoc(*target, sort))];
            return block.push(fresh.branch(condition, vec![statement], otherwise));
        }
        block.push(statement);
    });
    Cow::Owned(lasting)
}

impl Model<'_> {
    /// Tells which of the guesses hold.
    pub fn prove(&mut self) -> &[bool] {
        let refinements = |index| (index >= self.proved).then_some(REFINEMENTS);
        while self.encoding.drop_unproved(&mut self.believed, &refinements) {}
        &self.believed[self.proved..]
    }

    /// How the run that `point` describes settles its forks, as far as the place.
    pub fn picks(&self, place: &State, point: &Point) -> Vec<(Site, Pick<Rational>)> {
        self.encoding.paths.picks((None, place.path), &self.believed, point)
    }

    /// `None` where plainly no run gets to the loop.
    pub fn view(&self, head: Site) -> Option<View<'_>> {
        let statement =
            statements(&self.scope.block).find(|it| it.site == head && it.as_loop().is_some())?;
        View::new(self, statement, self.encoding.passages.get(&head)?)
    }
}
