//! The equations from which the passes start, and the weights of their variables.

use std::collections::BTreeSet;

use super::graph::Graph;
use crate::factor::factor;
use crate::gcd::split_content;
use crate::relations::substitute_fractions;
use crate::{Field, Fp, Fraction, Poly, Var};

/// A parameter weighs 1. This is heavier, so that a goal of higher order outweighs one of lower order.
const AUXILIARY_WEIGHT: u32 = 2;

/// Which auxiliary variables are solved for at the outset. None is, where that would divide by more than parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    /// Those that the relations among them give. Without denominators, the equations are then a Gröbner basis already,
    /// whose Hilbert series guides the elimination.
    Graph,
    /// Also those that the goals give. That leaves less to eliminate, and more to saturate by.
    Solved,
}

pub(super) struct Graded {
    pub var: Var,
    /// Positive. That of a goal is the degree of its image, which keeps the bases and their coefficients small.
    pub weight: u32,
    /// The degree in the auxiliary variables, but at least 1; and 0 for a parameter.
    pub order: u32,
}

/// Where no divisor vanishes, the equations have the same consequences for the goals as the graph. That holds modulo
/// every prime at which no divisor is the zero polynomial, since it rests on one substitution that divides by them.
pub(super) struct System {
    /// Primitive.
    pub equations: Vec<Poly>,
    /// From the greatest down: the auxiliary variables that are left, the goals, the parameters.
    pub vars: Vec<Graded>,
    /// How many auxiliary variables are left.
    pub auxiliary: usize,
    /// In the parameters, with whole coefficients.
    divisors: Vec<Poly>,
}

impl System {
    pub fn new(graph: &Graph, start: Start) -> System {
        let equations = graph.equations().map(|poly| without_content(&poly, graph)).collect();
        let mut solving = Solving { graph, equations, solved: Vec::new() };
        solving.run(false);
        let mut goals = Vec::from_iter(graph.goals.iter().map(|&goal| solving.graded(goal)));
        // Writing heavy goals in light ones mostly gives the smallest basis. Where it does not, the other start helps.
        match start {
            Start::Graph => {
                goals.sort_by_key(|goal| goal.weight);
                goals.reverse();
            }
            Start::Solved => solving.run(true),
        }
        let Solving { equations, solved, .. } = solving;
        // Only the final values count: the divisor of one step often cancels in the next.
        let slopes = solved.iter().map(|(var, equation)| equation.derivative(*var));
        let divisors = slopes.chain(graph.denominators().into_iter().cloned()).collect();
        let left =
            graph.auxiliary.iter().filter(|&&var| equations.iter().any(|it| it.mentions(var)));
        let mut vars =
            Vec::from_iter(left.map(|&var| Graded { var, weight: AUXILIARY_WEIGHT, order: 1 }));
        let auxiliary = vars.len();
        vars.extend(goals);
        vars.extend(graph.parameters.iter().map(|&var| Graded { var, weight: 1, order: 0 }));
        System { equations, vars, auxiliary, divisors }
    }

    /// The divisors' irreducible factors, the simplest first.
    pub fn factors(&self) -> Vec<Poly> {
        let distinct = BTreeSet::from_iter(self.divisors.iter().map(Poly::primitive));
        let factors = distinct.iter().flat_map(|it| factor(it).1).map(|it| it.0.primitive());
        let mut factors = Vec::from_iter(BTreeSet::from_iter(factors));
        factors.sort_by_key(|factor| (factor.degree(), factor.terms().len()));
        factors
    }

    /// Whether no divisor is zero modulo the thread's prime.
    pub fn suits_prime(&self) -> bool {
        self.divisors
            .iter()
            .all(|it| Fp::from_rational(&it.content()).is_some_and(|c| !c.is_zero()))
    }
}

fn without_content(poly: &Poly, graph: &Graph) -> Poly {
    if poly.is_zero() { Poly::zero() } else { split_content(poly, |var| graph.is_main(var)).1 }
}

/// Gauss and Jordan's elimination over the parameters' field, without fractions.
struct Solving<'a> {
    graph: &'a Graph,
    equations: Vec<Poly>,
    /// Each variable with the equation that gives it, which has none of the others.
    solved: Vec<(Var, Poly)>,
}

impl Solving<'_> {
    fn run(&mut self, through_goals: bool) {
        while let Some((index, var)) = self.simplest_solution(through_goals) {
            let equation = self.equations.remove(index);
            let parts = equation.coefficients_in(var);
            let image = [(var, Fraction::new(-&parts[0], parts[1].clone()))];
            let earlier = self.solved.iter_mut().map(|entry| &mut entry.1);
            for other in self.equations.iter_mut().chain(earlier).filter(|it| it.mentions(var)) {
                *other = without_content(&substitute_fractions(other, &image), self.graph);
            }
            self.equations.retain(|poly| !poly.is_zero());
            self.solved.push((var, equation));
        }
    }

    /// An equation, and an auxiliary variable that it gives.
    fn simplest_solution(&self, through_goals: bool) -> Option<(usize, Var)> {
        let main = |var: Var| self.graph.is_main(var);
        let has_goals = |poly: &Poly| poly.mentions_any(|var| self.graph.goals.contains(&var));
        let allowed =
            self.equations.iter().enumerate().filter(|it| through_goals || !has_goals(it.1));
        let offers = allowed.flat_map(|(index, poly)| {
            self.graph.auxiliary.iter().filter_map(move |&var| {
                let slope = poly.derivative(var);
                let cost = (poly.degree_where(main), slope.degree(), poly.terms().len());
                (!slope.is_zero() && !slope.mentions_any(main)).then_some((cost, index, var))
            })
        });
        offers.min().map(|offer| (offer.1, offer.2))
    }

    /// While each goal still has its own equation.
    fn graded(&self, goal: Var) -> Graded {
        let equation = self.equations.iter().find(|it| it.mentions(goal)).expect("it has an image");
        let is_auxiliary = |var: Var| self.graph.auxiliary.contains(&var);
        let weight = |var: Var| if is_auxiliary(var) { AUXILIARY_WEIGHT } else { 1 };
        let degrees = equation.terms().iter().map(|term| {
            term.0.powers().iter().map(|&(var, exponent)| weight(var) * exponent).sum::<u32>()
        });
        let weight = degrees.max().unwrap_or(0) - equation.derivative(goal).degree();
        Graded { var: goal, weight, order: equation.degree_where(is_auxiliary).max(1) }
    }
}
