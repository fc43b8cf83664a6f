//! Searches the cases of a formula, with the simplex as its guide.
//!
//! Only a disjunction that the current solution breaks is split, and a conflict jumps back over the splits
//! that had no part in it. A solution that gets a product or a whole number wrong is split away in turn
//! (branch and bound; incremental linearisation, Cimatti and others 2018), a limited number of times.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::simplex::Conflict;
use super::system::{Atom, Bounds, System};
use super::{Formula, Point, Sign, lemmas};
use crate::{Monomial, Poly, Rational, Var, budget};

/// Keeps the recursion within any stack.
const MOST_LEVELS: usize = 600;
/// In a conflict, the tags from here on name open disjunctions, and not levels.
const FIRST_CHOICE_TAG: usize = 2 * MOST_LEVELS;
/// Each refinement can square the numbers in the tableau.
const MOST_PIN_BITS: usize = 32;
const LEMMA_EFFORT: u64 = 4 * budget::MILLISECOND;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// No real point satisfies the formulas.
    Impossible,
    /// This one does.
    Point(Point),
    Unknown,
}

/// A solver that the budget has stopped must not be used again.
pub struct Solver<'a> {
    integers: &'a BTreeSet<Var>,
    system: System,
    /// The atoms in force, and the disjunctions, each with the level of the split that brought it in.
    atoms: Vec<(Rc<(Atom, Bounds)>, usize)>,
    choices: Vec<Choice>,
    is_contradictory: bool,
    refinements: usize,
}

#[derive(Clone)]
enum Node {
    Atom(Rc<(Atom, Bounds)>),
    All(Rc<[Node]>),
    Any(Rc<[Node]>),
}

struct Choice {
    options: Rc<[Node]>,
    level: usize,
    is_open: bool,
}

/// `Err` has the levels of the splits that leave no solution.
type Search = Result<Option<Point>, Conflict>;

impl Node {
    fn holds(&self, test: &impl Fn(&(Atom, Bounds)) -> bool) -> bool {
        budget::spend(1);
        match self {
            Node::Atom(atom) => test(atom),
            Node::All(parts) => parts.iter().all(|part| part.holds(test)),
            Node::Any(parts) => parts.iter().any(|part| part.holds(test)),
        }
    }
}

impl<'a> Solver<'a> {
    /// How often [`Solver::solve`] splits a wrong product or whole number away before it gives up.
    pub const REFINEMENTS: usize = 24;

    /// The variables `integers` take only whole values.
    pub fn new(integers: &'a BTreeSet<Var>) -> Solver<'a> {
        let (system, atoms, choices) = Default::default();
        Solver { integers, system, atoms, choices, is_contradictory: false, refinements: 0 }
    }

    pub fn assume(&mut self, formula: &Formula) {
        let node = self.node(formula);
        self.is_contradictory |= self.impose(&node, 0).is_err();
    }

    /// Looks for a point that satisfies `formula` and all that was assumed.
    pub fn solve(&mut self, formula: &Formula) -> Answer {
        self.solve_within(formula, Solver::REFINEMENTS)
    }

    pub fn solve_within(&mut self, formula: &Formula, refinements: usize) -> Answer {
        if self.is_contradictory {
            return Answer::Impossible;
        }
        let node = self.node(formula);
        self.refinements = refinements;
        match self.explore(&node, 1, true) {
            Ok(point) => point.map_or(Answer::Unknown, Answer::Point),
            Err(_) => Answer::Impossible,
        }
    }

    fn node(&mut self, formula: &Formula) -> Node {
        budget::spend(30);
        match formula {
            Formula::Atom(poly, sign) => match Atom::new(poly, *sign, self.integers) {
                Ok(atom) => {
                    let bounds = self.system.bounds(&atom);
                    Node::Atom(Rc::new((atom, bounds)))
                }
                Err(true) => Node::All(Rc::new([])),
                Err(false) => Node::Any(Rc::new([])),
            },
            Formula::All(parts) => Node::All(parts.iter().map(|part| self.node(part)).collect()),
            Formula::Any(parts) => Node::Any(parts.iter().map(|part| self.node(part)).collect()),
        }
    }

    fn impose(&mut self, node: &Node, level: usize) -> Result<(), Conflict> {
        match node {
            Node::Atom(atom) => {
                self.atoms.push((atom.clone(), level));
                self.system.impose(&atom.1, level)
            }
            Node::All(parts) => parts.iter().try_for_each(|part| self.impose(part, level)),
            Node::Any(options) => {
                self.choices.push(Choice { options: options.clone(), level, is_open: true });
                Ok(())
            }
        }
    }

    /// Searches with `node` imposed, and takes it back.
    fn explore(&mut self, node: &Node, level: usize, wants_lemmas: bool) -> Search {
        let marks = (self.system.simplex.checkpoint(), self.atoms.len(), self.choices.len());
        let found = self.impose(node, level).and_then(|()| self.search(level, wants_lemmas));
        self.system.simplex.restore(marks.0);
        self.atoms.truncate(marks.1);
        self.choices.truncate(marks.2);
        found
    }

    fn search(&mut self, level: usize, wants_lemmas: bool) -> Search {
        self.system.simplex.check()?;
        if level > MOST_LEVELS {
            return Ok(None);
        }
        let solution = self.system.simplex.solution();
        if let Some(index) = self.broken_choice(&|atom| atom.1.hold_in(&solution)) {
            return self.split_choice(index, level);
        }
        let vars = self.system.monomials.iter().take_while(|entry| entry.0.degree() == 1);
        let values = vars.map(|(var, &column)| (var.powers()[0].0, solution[column].clone()));
        let mut point = Point(values.collect());
        // Rounding is harmless where the atoms hold all the same.
        for (_, value) in point.0.iter_mut().filter(|entry| self.integers.contains(entry.0)) {
            *value = value.floor();
        }
        let holds = |atom: &(Atom, Bounds)| atom.0.sign.admits(&point.evaluate(&atom.0.poly));
        let Some(broken) = self.atoms.iter().rev().find(|atom| !holds(&atom.0)).cloned() else {
            return match self.broken_choice(&holds) {
                Some(index) => self.split_choice(index, level),
                None => Ok(Some(point)),
            };
        };
        if wants_lemmas && let Some(conflict) = self.lemma_conflict(&solution) {
            return match conflict.last().and_then(|tag| tag.checked_sub(FIRST_CHOICE_TAG)) {
                Some(index) => self.split_choice(index, level),
                None => Err(conflict),
            };
        }
        let Some(left) = self.refinements.checked_sub(1) else { return Ok(None) };
        self.refinements = left;
        let Some(cases) = self.refinement(&broken.0.0.poly, &solution) else { return Ok(None) };
        let options: Vec<Node> = cases.iter().map(|case| self.node(case)).collect();
        // Three cases start with a value pinned down, which the simplex copes with alone.
        self.split(&options, level, options.len() == 3).map_err(|mut conflict| {
            conflict.remove(&(level + 1));
            conflict
        })
    }

    /// Besides the atoms in force, the lemmas get those by which `solution` satisfies the open disjunctions.
    fn lemma_conflict(&self, solution: &[Rational]) -> Option<Conflict> {
        let mut atoms: Vec<(&Atom, usize)> = self.atoms.iter().map(|it| (&it.0.0, it.1)).collect();
        let mut pending = Vec::new();
        let holds = |node: &&Node| node.holds(&|atom| atom.1.hold_in(solution));
        for (index, choice) in self.choices.iter().enumerate().filter(|choice| choice.1.is_open) {
            pending.extend(choice.options.iter().find(holds));
            while let Some(node) = pending.pop() {
                match node {
                    Node::Atom(atom) => atoms.push((&atom.0, FIRST_CHOICE_TAG + index)),
                    Node::All(parts) => pending.extend(parts.iter()),
                    Node::Any(options) => pending.extend(options.iter().find(holds)),
                }
            }
        }
        budget::attempt(LEMMA_EFFORT, || lemmas::check(atoms.into_iter(), self.integers))?.err()
    }

    /// The disjunction to split next: that with the fewest options left, and of those the latest.
    fn broken_choice(&self, test: &impl Fn(&(Atom, Bounds)) -> bool) -> Option<usize> {
        let open = self.choices.iter().enumerate().rev().filter(|choice| choice.1.is_open);
        let broken = open.filter(|choice| !choice.1.options.iter().any(|node| node.holds(test)));
        let is_viable = |node: &&Node| node.holds(&|atom| !self.system.excludes(&atom.1));
        let options_left =
            |choice: &Choice| choice.options.iter().filter(is_viable).take(2).count();
        broken.min_by_key(|choice| options_left(choice.1)).map(|choice| choice.0)
    }

    fn split_choice(&mut self, index: usize, level: usize) -> Search {
        self.choices[index].is_open = false;
        let found = self.split(&self.choices[index].options.clone(), level, false);
        self.choices[index].is_open = true;
        found.map_err(|mut conflict| {
            // A conflict that had no use for this split does not rest on its disjunction.
            if conflict.remove(&(level + 1)) {
                conflict.insert(self.choices[index].level);
            }
            conflict
        })
    }

    /// The conflict has `level + 1` if it needed all the options.
    fn split(&mut self, options: &[Node], level: usize, first_is_linear: bool) -> Search {
        let mut causes = Conflict::from([level + 1]);
        for (index, option) in options.iter().enumerate() {
            match self.explore(option, level + 1, index > 0 || !first_is_linear) {
                Err(conflict) if conflict.contains(&(level + 1)) => causes.extend(conflict),
                other => return other,
            }
        }
        Err(causes)
    }

    /// Cases that cover all real points, and get right what the solution has wrong in `poly`.
    fn refinement(&self, poly: &Poly, solution: &[Rational]) -> Option<Vec<Formula>> {
        let value =
            |monomial: &Monomial| Some(solution[*self.system.monomials.get(monomial)?].clone());
        let of_var = |var: Var| value(&var.into());
        let is_fractional = |var: &Var| of_var(*var).is_some_and(|value| !value.is_integer());
        if let Some(var) = poly.vars().intersection(self.integers).copied().find(is_fractional) {
            let gap = Poly::from(var) - Poly::from(of_var(var)?.floor());
            return Some(vec![Formula::not_negative(-&gap), Formula::positive(gap)]);
        }
        let mut products = poly.terms().iter().map(|term| &term.0).filter(|m| m.degree() > 1);
        let wrong = products.find(|&m| Poly::from(m.clone()).evaluate(of_var) != value(m))?;
        let is_pinned = |var: Var| {
            let linear = self.atoms.iter().map(|atom| &atom.0.0).filter(|a| a.poly.degree() == 1);
            linear.filter(|atom| atom.poly.vars() == [var].into()).any(|a| a.sign == Sign::Zero)
        };
        let var =
            wrong.vars().min_by_key(|&var| (is_pinned(var), of_var(var).map(|v| v.bits())))?;
        let pin = Poly::from(of_var(var).filter(|value| value.bits() <= MOST_PIN_BITS)?);
        let gap = Poly::from(var) - &pin;
        let multiples = self.system.monomials.keys().filter(|m| m.exponent(var) > 0);
        let pinned = multiples.map(|monomial| Poly::from(monomial.clone()));
        let pinned = pinned.map(|poly| Formula::zero(poly.substitute_one(var, &pin) - poly));
        Some(vec![Formula::all(pinned), Formula::positive(gap.clone()), Formula::positive(-gap)])
    }
}
