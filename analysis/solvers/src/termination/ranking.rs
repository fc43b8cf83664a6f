//! Puts ranking functions together into an argument that a loop makes only finitely many iterations.
//!
//! One linear function for all paths comes first. Otherwise a function that no path raises rules out the paths
//! that it ranks, and the rest are ranked in turn (Bradley, Manna and Sipma 2005): in `if y > 0: y -= 1 else:
//! x, y = x - 1, *` under `x > 0`, first `x` rules out the second path, and then `y` the first. Paths that cannot
//! follow each other in a cycle are ranked apart.

use loopinv_algebra::inequalities::{Formula, Region};
use loopinv_ir::program::Relation;

use super::rules;
use super::succession::Succession;
use super::templates::Search;
use crate::bounds::iterations::{Count, longest_stay};
use crate::bounds::readable::predicates;
use crate::bounds::view::View;
use crate::facts::{Ending, Predicate, Rank};

const MOST_PHASES: usize = 4;
/// So many of the last iterations of a run may go without a rank.
const MOST_UNRANKED: u32 = 5;

/// Looks for a function that ranks the first paths, and that the others do not raise.
type Finder<'f> = &'f dyn Fn(&[&Region], &[&Region]) -> Option<Rank>;

pub(super) struct Argument {
    pub ending: Ending,
    /// Whether the first function ranks every iteration by itself, except perhaps a last one.
    pub is_single: bool,
}

impl From<Ending> for Argument {
    fn from(ending: Ending) -> Argument {
        Argument { ending, is_single: false }
    }
}

/// Why the loop makes only finitely many iterations from one entry.
pub(super) fn argue(view: &View) -> Option<Argument> {
    let entries = view.runs_to(view.entry);
    if view.is_impossible(&entries) {
        return Some(Ending::Unreached.into());
    }
    if view.implies(&entries, &view.test(&view.inner.guard, view.entry).negated()) {
        return Some(Ending::Within(0).into());
    }
    let Some(next) = view.next else { return Some(Ending::Within(1).into()) };
    if let Some((count, parts)) = Count::of(view, &view.inputs())
        && count.conditions.is_empty()
        && let Some(part) =
            parts.into_iter().find(|it| it.relation != Relation::NotEqual && !view.moves(&it.step))
        && part.poly.vars().into_iter().all(|var| view.is_visible(var))
    {
        return Some(Ending::Counted { distance: part.poly, step: part.step }.into());
    }
    // An iteration after which the guard fails needs no rank, but functions read better if it has one.
    let followed = Formula::all([view.completed_iteration(), view.test(&view.inner.guard, next)]);
    let all_paths = [view.completed_iteration(), followed].map(|it| view.regions(&it));
    if all_paths[1].is_empty() {
        return Some(Ending::Within(1).into());
    }
    let search = Search { view, next };
    let paths = all_paths.each_ref().map(Vec::from_iter);
    if let Some(rank) = paths.iter().find_map(|paths| search.linear(paths, &[], 1)) {
        return Some(Argument { ending: Ending::Ranked(vec![rank]), is_single: true });
    }
    if let Some((n, _)) = longest_stay(view) {
        return Some(
            if view.is_nested { Ending::Within(n as u32) } else { Ending::Executed(n) }.into(),
        );
    }
    (!Succession::of(view)?.can_go_on(&all_paths[1], Formula::TRUE)).then_some(())?;
    let mut tries = paths.iter().take(1 + usize::from(paths[0] != paths[1]));
    let in_turn = tries.find_map(|paths| {
        let mut ranks = Vec::new();
        search.in_turn(paths.clone(), &mut ranks)?;
        let is_single = matches!(&ranks[..], [only] if rules::holds(view, only, paths, &[]));
        let ending = if ranks.is_empty() {
            Ending::Within(paths.len() as u32 + 1)
        } else {
            Ending::Ranked(ranks)
        };
        Some(Argument { ending, is_single })
    });
    let mut lasting = all_paths[1].clone();
    in_turn.or_else(|| {
        (2..=MOST_UNRANKED).find_map(|unranked| {
            let shorter = search.followed(&lasting);
            (shorter != lasting).then_some(())?;
            lasting = shorter;
            if lasting.is_empty() {
                return Some(Ending::Within(unranked).into());
            }
            Some(Ending::Ranked(vec![search.linear(&Vec::from_iter(&lasting), &[], 1)?]).into())
        })
    })
}

impl Search<'_> {
    /// Adds functions that together leave no endless run along the `paths`.
    fn in_turn(&self, paths: Vec<&Region>, ranks: &mut Vec<Rank>) -> Option<()> {
        for cycle in Succession::of(self.view)?.cycles(&paths) {
            let others = |index: usize| [&cycle[..index], &cycle[index + 1..]].concat();
            let for_one = |find: Finder| {
                let alone = (0..cycle.len()).filter(|_| cycle.len() > 1);
                find(&cycle, &[])
                    .or_else(|| alone.into_iter().find_map(|it| find(&[cycle[it]], &others(it))))
            };
            let is_linear = cycle.iter().all(|path| path.atoms().all(|atom| atom.0.degree() <= 1))
                && self.view.moving.iter().all(|&var| self.next.read(&var.into()).degree() <= 1);
            let rank = for_one(&|ranked, others| self.linear(ranked, others, 1))
                .or_else(|| {
                    for_one(&|ranked, others| {
                        self.by_step(ranked, others, 1 + u32::from(!is_linear))
                    })
                })
                .or_else(|| self.by_factor(&cycle))
                .or_else(|| (2..=MOST_PHASES).find_map(|count| self.in_phases(&cycle, count)))
                .or_else(|| (!is_linear).then(|| self.linear(&cycle, &[], 2))?)?;
            let mut left = cycle.clone();
            left.retain(|path| !rules::holds(self.view, &rank, &[path], &[]));
            (left.len() < cycle.len()).then_some(())?;
            ranks.extend((!ranks.contains(&rank)).then_some(rank));
            self.in_turn(left, ranks)?;
        }
        Some(())
    }

    /// The parts of the paths after which one of them can be taken again.
    fn followed(&self, paths: &[Region]) -> Vec<Region> {
        let (view, coordinates) = (self.view, self.view.coordinates());
        let forms = Vec::from_iter(coordinates.iter().map(|it| view.head.read(it)));
        let starts = predicates(view, &view.hull(paths, &forms).constraints(&coordinates));
        let all = Formula::any(paths.iter().map(Region::formula));
        let starts = starts
            .iter()
            .filter_map(Predicate::condition)
            .filter(|it| view.implies(&all, &view.test(it, view.head)));
        let again = Formula::all(starts.map(|it| view.test(&it, self.next)));
        paths
            .iter()
            .flat_map(|path| view.regions(&Formula::all([path.formula(), again.clone()])))
            .collect()
    }
}
