//! Rounds of guessing and proving. Each round sees the paths under all that the earlier ones have proved.

use loopinv_ir::program::{COUNTER, Condition, Site, Statement};
use rustc_hash::FxHashSet;

use super::entailment::novel;
use super::model::Scope;
use super::readable::{is_telling, weight};
use super::view::View;
use super::{Invariants, guesses, hulls};
use crate::facts::Predicate;

/// One more for each level of nesting, since a loop and the one around it each build on the other's bounds.
const PLAIN_ROUNDS: usize = 3;
const MOST_PLAIN_ROUNDS: usize = 6;
const ROUNDS_BY_CASES: usize = 3;
const MOST_GUESSES: usize = 96;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    Plain,
    /// With implications too.
    ByCases,
    /// These come last, since products make every later question harder for the solver.
    Products,
}

impl Invariants {
    /// Adds what it can prove, and stops early once it has all the `goals`, if there are any. It stays valid
    /// wherever the budget stops it.
    pub(crate) fn strengthen(&mut self, scope: &Scope, goals: &[(Site, Predicate)]) {
        let plain = MOST_PLAIN_ROUNDS.min(PLAIN_ROUNDS + depth(&scope.block).saturating_sub(1));
        for (rounds, kind) in
            [(plain, Round::Plain), (ROUNDS_BY_CASES, Round::ByCases), (1, Round::Products)]
        {
            for _ in 0..rounds {
                if !goals.is_empty() && self.includes(goals) || !self.round(scope, goals, kind) {
                    break;
                }
            }
        }
    }

    /// For a program that has gained an assumption, so that most is known already.
    pub(crate) fn strengthen_briefly(&mut self, scope: &Scope) {
        _ = self.round(scope, &[], Round::Plain) && self.round(scope, &[], Round::Plain);
    }

    pub(crate) fn includes(&self, goals: &[(Site, Predicate)]) -> bool {
        goals.iter().all(|(site, goal)| self.is_given(*site, goal))
    }

    fn is_given(&self, site: Site, goal: &Predicate) -> bool {
        self.given.get(&site).is_some_and(|it| it.contains(goal))
    }

    /// Tells whether it has proved anything new.
    fn round(&mut self, scope: &Scope, goals: &[(Site, Predicate)], kind: Round) -> bool {
        let model = scope.model(self, &[]);
        let views = Vec::from_iter(scope.loops().filter_map(|it| model.view(it.0)));
        let open = Vec::from_iter(
            goals.iter().filter(|it| scope.has_stop(it.0) && !self.is_given(it.0, &it.1)).cloned(),
        );
        let hints = guesses::hints(&scope.block, &open);
        let has_cases = views.iter().any(|view| !guesses::cases(view, &hints).is_empty());
        if kind == Round::ByCases && !has_cases {
            return false;
        }
        let mut placed = Vec::new();
        for view in &views {
            let own = match kind {
                Round::Plain | Round::ByCases => self.guesses(
                    view,
                    &hints,
                    kind == Round::ByCases,
                    goals.is_empty() && !view.inner.has_guard() && !view.is_nested,
                ),
                Round::Products => guesses::products(view),
            };
            placed.extend(own.into_iter().map(|it| (view.site, it)));
        }
        let guessed = placed.len();
        placed.extend(open);
        if placed.is_empty() {
            return false;
        }
        let holds = scope.model(self, &placed).prove().to_vec();
        let mut proved = Vec::from_iter(
            placed.into_iter().zip(holds).enumerate().filter(|it| it.1.1).map(|it| (it.0, it.1.0)),
        );
        let mut is_new = proved.iter().any(|it| it.0 >= guessed);
        for (_, (site, goal)) in proved.extract_if(.., |it| it.0 >= guessed) {
            self.given.entry(site).or_default().push(goal);
        }
        for view in &views {
            let own = proved.iter().filter(|it| it.1.0 == view.site).map(|it| it.1.1.clone());
            is_new |= self.learn(view, own.collect(), !goals.is_empty());
        }
        is_new
    }

    /// Where no guard and no goal needs them, bounds are `only_shown`, and those that would not be are not worth a proof.
    fn guesses(
        &self,
        view: &View,
        hints: &[Condition],
        by_cases: bool,
        only_shown: bool,
    ) -> Vec<Predicate> {
        let (entries, steps) = (view.runs_to(view.entry), view.completed_iteration());
        let (entries, steps) = (view.regions(&entries), view.regions(&steps));
        let mut all = guesses::plain(view, hints);
        all.extend(guesses::congruences(view, &steps));
        all.extend(hulls::stable_facets(view, &entries, &steps));
        if !only_shown {
            all.extend(hulls::progress(view, &steps));
        }
        for case in if by_cases { guesses::cases(view, hints) } else { Vec::new() } {
            all.extend(hulls::within_case(view, &entries, &steps, &case));
        }
        let mut seen = FxHashSet::default();
        all.retain(|guess| {
            seen.insert(guess.clone())
                && (!only_shown || is_hidden(view, guess) || is_telling(view, guess))
        });
        all.sort_by_cached_key(|guess| weight(view, guess));
        let mut fresh = self.sift(view, all, false).concat();
        fresh.truncate(MOST_GUESSES * (1 + usize::from(by_cases)));
        fresh
    }

    /// The plain bounds, the others, and what speaks of progress, as far as each says something new. A plain
    /// bound stays even where implications make it redundant, since it reads better and costs no case split.
    fn sift(&self, view: &View, predicates: Vec<Predicate>, in_turn: bool) -> [Vec<Predicate>; 3] {
        let is_progress = |predicate: &Predicate| {
            predicate
                .vars()
                .into_iter()
                .any(|var| var == COUNTER || view.program.role(var).is_none())
        };
        let is_plain = |predicate: &Predicate| {
            !matches!(predicate, Predicate::Implies(..) | Predicate::Any(_))
        };
        let (progress, rest): (Vec<_>, Vec<_>) = predicates.into_iter().partition(is_progress);
        let (plain, cases): (Vec<_>, Vec<_>) = rest.into_iter().partition(is_plain);
        let mut known = self.at(view.site).to_vec();
        let plain = novel(
            view,
            &Vec::from_iter(known.iter().filter(|it| is_plain(it)).cloned()),
            plain,
            in_turn,
        );
        known.extend(plain.iter().filter(|_| in_turn).cloned());
        let cases = novel(view, &known, cases, in_turn);
        let earlier = self.progress.get(&view.site).map_or(&[][..], |it| it);
        [plain, cases, novel(view, earlier, progress, in_turn)]
    }

    /// Tells whether some of it is worth another round, as anything is for one who `is_eager`.
    fn learn(&mut self, view: &View, proved: Vec<Predicate>, is_eager: bool) -> bool {
        let [plain, cases, progress] = self.sift(view, proved, true);

        let is_news = plain
            .iter()
            .chain(&cases)
            .any(|it| is_eager || is_hidden(view, it) || is_telling(view, it))
            || view.is_nested && !progress.is_empty();
        self.bounds.entry(view.site).or_default().extend(plain.into_iter().chain(cases));
        self.progress.entry(view.site).or_default().extend(progress);
        is_news
    }
}

fn is_hidden(view: &View, predicate: &Predicate) -> bool {
    predicate.vars().into_iter().any(|var| !view.is_visible(var))
}

/// How deeply its loops are nested.
fn depth(block: &[Statement]) -> usize {
    let of = |statement: &Statement| {
        let inside = statement.action.blocks().into_iter().map(|it| depth(it)).max().unwrap_or(0);
        inside + usize::from(statement.as_loop().is_some())
    };
    block.iter().map(of).max().unwrap_or(0)
}
