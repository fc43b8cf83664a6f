//! The values of the symbols that meet the assumptions, their sorts, and every requirement on symbols alone.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::program::{Condition, Operation, Program, Relation, Requirement, Role, Sort};
use loopinv_ir::slots;

use crate::schedule;
use crate::terms::{Terms, Values};

/// A value for each of some parameters and start symbols.
pub type Symbols = BTreeMap<Var, Rational>;

pub struct Domain<'p> {
    program: &'p Program,
    /// None is a conjunction.
    conditions: Vec<Condition>,
    /// These must be integers.
    integers: Vec<Poly>,
    /// The symbols that some integer or remainder confines to a lattice.
    discrete: BTreeSet<Var>,
}

impl<'p> Domain<'p> {
    pub fn of(program: &'p Program) -> Domain<'p> {
        let written = program.requirements().map(|it| it.1).filter(|it| program.is_symbolic(it));
        Domain::with(program, written.chain(&program.summarised))
    }

    /// Without any requirement.
    pub fn assumed(program: &'p Program) -> Domain<'p> {
        Domain::with(program, [])
    }

    fn with(
        program: &'p Program,
        requirements: impl IntoIterator<Item = &'p Requirement>,
    ) -> Domain<'p> {
        let (mut all, mut integers) = (program.assumptions.clone(), Vec::new());
        for requirement in requirements {
            match requirement.condition() {
                Some(condition) => all.push(condition),
                None => integers.extend(requirement.polys().into_iter().cloned()),
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let conditions: Vec<Condition> = all
            .iter()
            .flat_map(Condition::conjuncts)
            .filter(|it| seen.insert(*it))
            .cloned()
            .collect();
        let sorted = program.slots.iter().filter(|it| it.1.sort.is_integer()).map(|it| *it.0);
        let periodic =
            conditions.iter().filter(|it| is_periodic(program, it)).flat_map(Condition::vars);
        let mut discrete =
            program.made_of(sorted.chain(periodic).chain(integers.iter().flat_map(Poly::vars)));
        discrete.retain(|var| program.is_symbol(*var));
        Domain { program, conditions, integers, discrete }
    }

    pub fn is_everything(&self) -> bool {
        self.conditions.is_empty() && self.integers.is_empty() && self.discrete.is_empty()
    }

    /// Whether it is proved to have no point.
    pub fn is_empty(&self) -> bool {
        let mut terms = Terms::new(self.program);
        let formula = self.formula(&mut terms);
        schedule::SIGN.attempt(|| Solver::new(&terms.integers()).solve(&formula))
            == Some(Answer::Impossible)
    }

    pub fn is_discrete(&self, symbol: Var) -> bool {
        self.discrete.contains(&symbol)
    }

    /// Whether nothing is said of the symbol.
    pub fn is_free(&self, symbol: Var) -> bool {
        !self.is_discrete(symbol) && self.conditions_on(symbol).next().is_none()
    }

    fn conditions_on(&self, symbol: Var) -> impl Iterator<Item = &Condition> {
        self.conditions.iter().filter(move |it| self.program.made_of(it.vars()).contains(&symbol))
    }

    /// Whether the symbol can be moved as far as one likes in this direction, from any point and with all others
    /// fixed. A discrete one moves in steps.
    pub fn is_unbounded(&self, symbol: Var, direction: Ordering) -> bool {
        self.conditions_on(symbol).all(|condition| match condition {
            _ if is_periodic(self.program, condition) => true,
            Condition::Compare(poly, relation) if self.is_plain(poly) => {
                let slope = poly.derivative(symbol).as_constant().map(|slope| slope.sign());
                *relation == Relation::NotEqual
                    || *relation != Relation::Equal && slope == Some(direction)
            }
            _ => false,
        })
    }

    /// Whether the symbol can outweigh any number in this direction or, with none, avoid any finitely many values.
    pub fn has_room(&self, symbol: Var, direction: Option<Ordering>) -> bool {
        let either = || {
            [Ordering::Greater, Ordering::Less].into_iter().any(|it| self.is_unbounded(symbol, it))
        };
        direction.map_or_else(
            || !self.is_discrete(symbol) || either(),
            |it| self.is_unbounded(symbol, it),
        )
    }

    fn is_plain(&self, poly: &Poly) -> bool {
        !poly.mentions_any(|var| {
            !matches!(self.program.role(var), Some(Role::Parameter | Role::Start))
        })
    }

    /// The symbols of the first demand that `given` does not meet. With `strictly`, an inequality on a symbol that is
    /// not discrete must hold with room to spare.
    pub fn violation(
        &self,
        given: &dyn Fn(Var) -> Option<Rational>,
        strictly: bool,
    ) -> Option<BTreeSet<Var>> {
        let program = self.program;
        let fails = |condition: &&Condition| {
            let truth = condition.decide(&mut |poly, relation| {
                let relation = if strictly { self.strict(poly, relation)? } else { relation };
                Some(relation.admits(slots::value(program, poly, given)?.sign()))
            });
            truth != Some(true)
        };
        let is_fraction =
            |poly: &&Poly| !slots::value(program, poly, given).is_some_and(|it| it.is_integer());
        let is_missorted =
            |var: &&Var| given(**var).is_some_and(|it| !program.sort(**var).admits(&it));
        let vars = (self.discrete.iter().find(is_missorted).map(|var| BTreeSet::from([*var])))
            .or_else(|| self.integers.iter().find(is_fraction).map(Poly::vars))
            .or_else(|| self.conditions.iter().find(fails).map(Condition::vars))?;
        Some(program.made_of(vars))
    }

    /// The relation that holds in a whole neighbourhood of the symbols that are not discrete.
    fn strict(&self, poly: &Poly, relation: Relation) -> Option<Relation> {
        let is_continuous = |var: &Var| {
            matches!(self.program.role(*var), Some(Role::Parameter | Role::Start))
                && !self.is_discrete(*var)
        };
        match relation {
            _ if !self.program.made_of(poly.vars()).iter().any(is_continuous) => Some(relation),
            Relation::Equal => None,
            Relation::GreaterOrEqual => Some(Relation::Greater),
            Relation::NotEqual | Relation::Greater => Some(relation),
        }
    }

    pub fn contains(&self, symbols: &Symbols) -> bool {
        self.violation(&|var| symbols.get(&var).cloned(), false).is_none()
    }

    /// Its conditions that need no unknown of their own, so that any solver can be given them.
    pub(crate) fn comparisons(&self) -> Formula {
        let plain = self
            .conditions
            .iter()
            .filter(|it| it.comparisons().all(|(poly, _)| self.is_plain(poly)));
        Formula::all(
            plain.map(|it| it.formula(&mut |poly, relation| relation.formula(poly.clone()))),
        )
    }

    /// Whether one of a few plain points is in it. Most programs have such a point, which costs no solver.
    pub fn has_plain_point(&self) -> bool {
        let count = self.program.slots.len() as i64 + 2;
        let is_given = |var| matches!(self.program.role(var), Some(Role::Parameter | Role::Start));
        let values = |var: Var| {
            [Rational::ratio(1, count + i64::from(var.0)), (i64::from(var.0) + 2).into()]
        };
        let point = |which: usize, var| {
            is_given(var).then(|| values(var)[which.max(self.is_discrete(var).into())].clone())
        };
        (0..2).any(|which| self.violation(&|var| point(which, var), false).is_none())
    }

    fn formula(&self, terms: &mut Terms) -> Formula {
        self.formula_of(&self.conditions, terms)
    }

    fn formula_of(&self, conditions: &[Condition], terms: &mut Terms) -> Formula {
        let integers = self
            .integers
            .iter()
            .map(|it| terms.requirement(&Requirement::Integer(it.clone()), &Values::new()));
        let integers = Formula::all(Vec::from_iter(integers));
        Formula::all([integers, terms.conjunction(conditions, &Values::new())])
    }

    /// A point that grants one wish after the other, as far as the domain allows.
    pub fn nearest(&self, wished: &Symbols) -> Option<Symbols> {
        let mut terms = Terms::new(self.program);
        let (required, integers) = (self.formula(&mut terms), terms.integers());
        let mut solver = Solver::new(&integers);
        solver.assume(&required);
        let Answer::Point(mut point) = solver.solve(&Formula::TRUE) else { return None };
        for (&var, wish) in wished {
            let now = point.evaluate(&var.into());
            for value in [wish.clone(), now.floor() + wish.abs(), now.floor() - wish.abs()] {
                let granted = Formula::zero(Poly::from(var) - Poly::from(value));
                if let Answer::Point(better) = solver.solve(&granted) {
                    solver.assume(&granted);
                    point = better;
                    break;
                }
            }
        }
        Some(wished.keys().map(|&var| (var, point.evaluate(&var.into()))).collect())
            .filter(|it| self.contains(it))
    }

    /// Whether no polynomial but 0 vanishes on all of it, as far as that can be proved.
    ///
    /// It takes a point with room around it in the continuous symbols, and a direction along which every
    /// inequality on a discrete symbol gains. Far enough along that, a box of any size fits in.
    pub fn is_dense(&self) -> bool {
        self.is_everything()
            || schedule::DENSITY.attempt(|| self.has_inner_point() && self.widens()) == Some(true)
    }

    fn has_inner_point(&self) -> bool {
        let mut strict = |poly: &Poly, relation| {
            self.strict(poly, relation)
                .map_or(Condition::Constant(false), |it| Condition::Compare(poly.clone(), it))
        };
        let conditions: Vec<Condition> =
            self.conditions.iter().map(|it| it.map_comparisons(&mut strict)).collect();
        let mut terms = Terms::new(self.program);
        let formula = self.formula_of(&conditions, &mut terms);
        let Answer::Point(point) = Solver::new(&terms.integers()).solve(&formula) else {
            return false;
        };
        let is_given = |var| matches!(self.program.role(var), Some(Role::Parameter | Role::Start));
        self.violation(&|var| is_given(var).then(|| point.evaluate(&var.into())), true).is_none()
    }

    fn widens(&self) -> bool {
        let mut demands = Vec::new();
        for condition in self.conditions.iter().filter(|it| !is_periodic(self.program, it)) {
            let inputs = self.program.made_of(condition.vars());
            match condition {
                _ if inputs
                    .iter()
                    .any(|var| matches!(self.program.role(*var), Some(Role::Derived(_)))) =>
                {
                    return false;
                }
                Condition::Compare(poly, Relation::NotEqual) if self.is_plain(poly) => {}
                _ if inputs.is_disjoint(&self.discrete) => {
                    demands.extend(inputs.into_iter().map(|var| Formula::zero(var.into())))
                }
                Condition::Compare(poly, Relation::Greater | Relation::GreaterOrEqual)
                    if poly.degree() == 1 && self.is_plain(poly) =>
                {
                    demands.push(Formula::positive(poly - Poly::from(poly.constant_term())));
                }
                _ => return false,
            }
        }
        let is_lattice = |poly: &Poly| self.is_plain(poly);
        self.integers.iter().all(is_lattice)
            && (self.discrete.is_empty()
                || matches!(
                    Solver::new(&BTreeSet::new()).solve(&Formula::all(demands)),
                    Answer::Point(_)
                ))
    }

    /// The sort that a sample of the symbol should have.
    pub fn sort(&self, symbol: Var) -> Sort {
        self.program.sort(symbol).min(if self.is_discrete(symbol) {
            Sort::Integer
        } else {
            Sort::Real
        })
    }
}

/// Whether it only compares remainders by numbers, as `m % 2 == 1` does, and so repeats along a lattice.
fn is_periodic(program: &Program, condition: &Condition) -> bool {
    let is_residue = |var: &Var| match program.role(*var) {
        Some(Role::Derived(Operation::Remainder { dividend, divisor })) => {
            divisor.as_constant().is_some_and(|it| !it.is_zero())
                && !dividend.mentions_any(|var| {
                    !matches!(program.role(var), Some(Role::Parameter | Role::Start))
                })
        }
        _ => false,
    };
    let vars = condition.vars();
    !vars.is_empty() && vars.iter().all(is_residue)
}
