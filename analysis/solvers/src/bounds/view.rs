//! One loop of a model: the formulas of its entry, of one iteration and of its exit.
//!
//! The formulas are over *unknowns*, which are the symbols and the solver's own. A polynomial over the loop's
//! variables is read at one of those places to become one over the unknowns.

use std::collections::BTreeSet;

use loopinv_algebra::ideal::Solved;
use loopinv_algebra::inequalities::{Answer, Cone, Formula, Region, Sign, Solver};
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{
    Action, Condition, Effects, Loop, Program, Role, Site, Sort, Statement, statements,
};

use super::model::Model;
use super::readable::cost;
use super::regions::{self, conjuncts};
use crate::logic::encoding::{Passage, State};
use crate::schedule;

/// With more variables and symbols that it does not change, those that a loop does not read are left out.
const MOST_FIXED: usize = 12;
const MOST_PRODUCTS: usize = 3;
/// Stands for a value whose limits are sought.
const SOUGHT: Var = Var(7 << 28);

pub(crate) struct View<'m> {
    pub program: &'m Program,
    pub model: &'m Model<'m>,
    pub site: Site,
    pub inner: &'m Loop,
    pub entry: &'m State,
    /// Any visit, and the one after it if an iteration can be completed.
    pub head: &'m State,
    pub next: Option<&'m State>,
    pub exit: Option<&'m State>,
    /// The variables that it assigns and carries from one visit to the next.
    pub moving: Vec<Var>,
    /// The other variables of its state, and the symbols.
    pub fixed: Vec<Var>,
    /// What it reads.
    pub read: BTreeSet<Var>,
    pub is_nested: bool,
    /// 1, 2, and the numerators and denominators of the numbers in it, without their signs.
    pub numbers: BTreeSet<Rational>,
    /// The variables that it, or a loop around it, does not just set or move by fixed steps.
    pub curved: BTreeSet<Var>,
}

/// Variables and symbols in which to say something, each with its value over the unknowns.
pub(crate) type Vocabulary = Vec<(Var, Poly)>;

impl<'m> View<'m> {
    pub(super) fn new(
        model: &'m Model,
        statement: &'m Statement,
        passage: &'m Passage,
    ) -> Option<View<'m>> {
        let (program, inner, site) = (model.scope.program, statement.as_loop()?, statement.site);
        let Passage { entry, head, next, exit } = passage;
        let (read, assigned) =
            (Effects::of(std::slice::from_ref(statement)).reads, assigned_in(&inner.body));
        let mut all =
            BTreeSet::from_iter(inner.state.iter().chain(&inner.symbols).chain(&read).copied());
        all.retain(|var| entry.values.contains_key(var) || is_input(program, *var));
        all.retain(|var| Some(*var) != inner.broke);
        let (moving, mut fixed): (Vec<Var>, Vec<Var>) =
            all.into_iter().partition(|it| assigned.contains(it));
        if fixed.len() > MOST_FIXED {
            let values =
                moving.iter().chain(&read).flat_map(|var| entry.read(&(*var).into()).vars());
            let starts = BTreeSet::from_iter(values);
            fixed.retain(|var| read.contains(var) || starts.contains(var));
        }
        let is_around = |it: (Site, &Loop)| it.1.body.iter().any(|it| it.contains(site));
        let outermost = model.scope.loops().find(|it| is_around(*it));
        let (is_nested, curved) = (outermost.is_some(), curved(outermost.map_or(inner, |it| it.1)));
        let (next, exit) = (next.as_ref(), exit.as_ref());
        let terms = statement.within().flat_map(|it| it.action.polys()).flat_map(Poly::terms);
        let written = terms
            .flat_map(|term| [term.1.abs().numerator(), term.1.denominator()])
            .map(Rational::from);
        let numbers = written.chain([1, 2].map(Rational::from)).collect();
        Some(View {
            program,
            model,
            site,
            inner,
            entry,
            head,
            next,
            exit,
            moving,
            fixed,
            read,
            is_nested,
            numbers,
            curved,
        })
    }

    pub fn integers(&self) -> &'m BTreeSet<Var> {
        &self.model.encoding.integers
    }

    /// Of a polynomial over the unknowns.
    pub fn is_integer(&self, value: &Poly) -> bool {
        let sort = |var| if self.integers().contains(&var) { Sort::Integer } else { Sort::Real };
        Sort::of(value, sort).is_integer()
    }

    pub fn moves(&self, poly: &Poly) -> bool {
        poly.mentions_any(|var| self.moving.contains(&var))
    }

    /// Whether all its variables have a value at the head.
    pub fn can_read(&self, poly: &Poly) -> bool {
        !poly.mentions_any(|var| !self.moving.contains(&var) && !self.fixed.contains(&var))
    }

    /// Whether users know it by a name.
    pub fn is_visible(&self, var: Var) -> bool {
        is_input(self.program, var) || matches!(self.program.role(var), Some(Role::Variable { .. }))
    }

    /// The variables, the symbols, and the products of them that the guard compares.
    pub fn coordinates(&self) -> Vec<Poly> {
        let terms = self.inner.guard.comparisons().flat_map(|it| it.0.terms());
        let products =
            terms.filter(|term| term.0.degree() > 1).map(|term| Poly::from(term.0.clone()));
        let products = BTreeSet::from_iter(products.filter(|it| self.can_read(it)));
        let plain = self.moving.iter().chain(&self.fixed).map(|&var| Poly::from(var));
        plain.chain(products.into_iter().take(MOST_PRODUCTS)).collect()
    }

    /// All that is known of the runs that get to one of its places.
    pub fn runs_to(&self, place: &State) -> Formula {
        self.model.encoding.paths.formula(None, place.path, &self.model.believed)
    }

    /// That `condition` can hold at the place.
    pub fn test(&self, condition: &Condition, place: &State) -> Formula {
        condition.formula(&mut |poly, relation| relation.formula(place.read(poly)))
    }

    /// One iteration, with only what is known outright of the values that it uses. It has all iterations.
    pub fn iteration(&self) -> Formula {
        let Some(next) = self.next else { return Formula::FALSE };
        let (paths, mut believed) = (&self.model.encoding.paths, self.model.believed.clone());
        let own = self.model.progress.iter().filter(|it| it.1 == self.site);
        own.for_each(|it| believed[it.0] = false);
        let local = paths.formula(self.entry.path, next.path, &believed);
        let mut used = regions::vars(&local);
        used.extend(self.fixed.iter().flat_map(|var| self.head.read(&(*var).into()).vars()));
        let before = self.runs_to(self.entry);
        let context = conjuncts(&before).iter().filter(|part| {
            let others = regions::vars(part).difference(&used).count();
            others == 0 || others == 1 && matches!(part, Formula::Atom(_, Sign::Zero))
        });
        Formula::all(context.cloned().chain([local]))
    }

    /// The iterations that do not `break`.
    pub fn completed_iteration(&self) -> Formula {
        let is_clear = self
            .next
            .zip(self.inner.broke)
            .map(|(next, flag)| Formula::zero(next.read(&flag.into())));
        Formula::all([self.iteration()].into_iter().chain(is_clear))
    }

    /// Few regions that together include `formula`.
    pub fn regions(&self, formula: &Formula) -> Vec<Region> {
        if let Some(known) = self.model.covers.borrow().iter().find(|it| it.0 == *formula) {
            return known.1.clone();
        }
        let found = regions::including(formula, self.integers());
        self.model.covers.borrow_mut().push((formula.clone(), found.clone()));
        found
    }

    pub fn solver(&self, premise: &Formula) -> Solver<'m> {
        let mut solver = Solver::new(self.integers());
        solver.assume(premise);
        solver
    }

    /// Whether that can be proved.
    pub fn implies(&self, premise: &Formula, conclusion: &Formula) -> bool {
        self.solver(premise).solve(&conclusion.negated()) == Answer::Impossible
    }

    pub fn is_impossible(&self, formula: &Formula) -> bool {
        self.implies(formula, &Formula::FALSE)
    }

    fn vocabulary(&self, wanted: impl Fn(Var) -> bool) -> Vocabulary {
        let vars = self.fixed.iter().chain(&self.moving).copied().filter(|var| wanted(*var));
        vars.map(|var| (var, self.entry.read(&var.into()))).collect()
    }

    pub fn symbols(&self) -> Vocabulary {
        self.vocabulary(|var| is_input(self.program, var))
    }

    /// What it does not change.
    pub fn constants(&self) -> Vocabulary {
        self.vocabulary(|var| self.fixed.contains(&var))
    }

    /// For counts of its iterations: the symbols and, in an inner loop, the variables as they are on entry.
    pub fn inputs(&self) -> Vocabulary {
        self.vocabulary(|var| is_input(self.program, var) || self.is_nested && self.is_visible(var))
    }

    /// A polynomial in the symbols and the vocabulary that equals `value` wherever `given` holds.
    pub fn express(&self, given: &Formula, value: &Poly, vocabulary: &Vocabulary) -> Option<Poly> {
        self.rewritten(value, vocabulary).or_else(|| {
            let (lower, upper) = self.limits(given, value, vocabulary);
            lower.into_iter().find(|it| upper.contains(it))
        })
    }

    /// The same, where the values of the vocabulary alone give it.
    pub fn rewritten(&self, value: &Poly, vocabulary: &Vocabulary) -> Option<Poly> {
        let is_allowed =
            |var: Var| self.program.is_symbol(var) || vocabulary.iter().any(|it| it.0 == var);
        if !value.mentions_any(|var| !is_allowed(var)) {
            return Some(value.clone());
        }
        let named = vocabulary.iter().map(|(var, value)| Poly::from(*var) - value);
        let solved = Solved::new(&Vec::from_iter(named), |var, _| !is_allowed(var)).apply(value);
        (!solved.mentions_any(|var| !is_allowed(var))).then_some(solved)
    }

    /// Lower and upper bounds on `value` in the vocabulary, simplest first, that hold wherever `given` does.
    pub fn limits(
        &self,
        given: &Formula,
        value: &Poly,
        vocabulary: &Vocabulary,
    ) -> (Vec<Poly>, Vec<Poly>) {
        let mut names = vec![Poly::from(SOUGHT)];
        let mut forms = vec![value.clone()];
        for (var, value) in vocabulary {
            names.push((*var).into());
            forms.push(value.clone());
        }
        let hull_of = |formula: &Formula| {
            let regions = self.regions(formula);
            schedule::HULL.attempt(|| self.hull(&regions, &forms).constraints(&names))
        };
        // After several loops the cases are too many, and what holds in all of them has to do.
        let outright = || {
            Formula::all(
                conjuncts(given).iter().filter(|it| matches!(it, Formula::Atom(..))).cloned(),
            )
        };
        let hull = hull_of(given).or_else(|| hull_of(&outright())).unwrap_or_default();
        let both_ways = hull.zero.iter().flat_map(|it| [it.clone(), -it]);
        let (mut solver, mut lower, mut upper) = (self.solver(given), Vec::new(), Vec::new());
        for bound in both_ways.chain(hull.not_negative.iter().cloned()) {
            let slope = bound.coefficient(&SOUGHT.into());
            if slope.is_zero() {
                continue;
            }
            let limit = Poly::from(SOUGHT) - bound.scale(&slope.inverse());
            let gap = (value - in_unknowns(&limit, vocabulary)).scale(&slope);
            if solver.solve(&Formula::positive(-gap)) == Answer::Impossible {
                (if slope > Rational::zero() { &mut lower } else { &mut upper }).push(limit);
            }
        }
        lower.sort_by_cached_key(|it| cost(self, it));
        upper.sort_by_cached_key(|it| cost(self, it));
        (lower, upper)
    }

    /// A cone that has `(1, forms…)` for all points of the regions.
    pub fn hull(&self, regions: &[Region], forms: &[Poly]) -> Cone {
        let image = |region| regions::linked(region, forms, true).image(forms, self.integers());
        Cone::hull(&Vec::from_iter(regions.iter().map(image)))
    }
}

fn curved(outer: &Loop) -> BTreeSet<Var> {
    let (assigned, mut found) = (assigned_in(&outer.body), BTreeSet::new());
    let varies = |poly: &Poly| poly.mentions_any(|var| assigned.contains(&var));
    for statement in statements(&outer.body) {
        if let Action::Assign(updates) = &statement.action {
            found.extend(
                updates
                    .iter()
                    .filter(|(var, value)| varies(value) && varies(&(value - Poly::from(*var))))
                    .map(|it| it.0),
            );
        }
        found.extend(statement.as_loop().into_iter().flat_map(|it| assigned_in(&it.body)));
    }
    found
}

pub(crate) fn in_unknowns(poly: &Poly, vocabulary: &Vocabulary) -> Poly {
    poly.substitute(|var| vocabulary.iter().find(|it| it.0 == var).map(|it| &it.1))
}

/// Whether it is a parameter or a start symbol.
pub(crate) fn is_input(program: &Program, var: Var) -> bool {
    matches!(program.role(var), Some(Role::Parameter | Role::Start))
}
