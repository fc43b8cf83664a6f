//! The methods for the settled ideal, taking turns. Any of them can be a thousand times as fast as the others.

use super::modular::{self, Graph, Start};
use super::{Goals, Relations, parameters, settled, with_values_at};
use crate::budget::{self, MILLISECOND};
use crate::ideal::small_generators;
use crate::{Poly, Var};

#[derive(Clone, Copy)]
enum Method {
    /// Splits the problem where it can, and has the least to set up.
    Exact,
    Modular(Start),
}

/// Each with its effort in milliseconds. After them, the exact method runs to its end.
const TURNS: [(Method, u64); 12] = [
    (Method::Exact, 5),
    (Method::Modular(Start::Graph), 65),
    (Method::Exact, 100),
    (Method::Modular(Start::Solved), 250),
    (Method::Modular(Start::Graph), 700),
    (Method::Modular(Start::Solved), 1000),
    (Method::Exact, 1000),
    (Method::Modular(Start::Graph), 5000),
    (Method::Modular(Start::Solved), 5000),
    (Method::Exact, 5000),
    (Method::Modular(Start::Graph), 40_000),
    (Method::Modular(Start::Solved), 40_000),
];

/// A search for all relations among some goals. Where the budget stops it, it can go on from the turn that it was in.
pub struct Search<'a> {
    goals: &'a Goals,
    parameters: Vec<Var>,
    turn: usize,
    graph: Option<Graph>,
    settled: Option<Vec<Poly>>,
}

impl Search<'_> {
    pub fn new(goals: &Goals) -> Search<'_> {
        Search { goals, parameters: parameters(goals), turn: 0, graph: None, settled: None }
    }

    pub fn finish(&mut self) -> Relations {
        let settled = self.settled.clone().unwrap_or_else(|| self.take_turns());
        self.settled = Some(settled.clone());
        let settles_at = self.goals.iter().map(|goal| goal.1.settles_at()).max().unwrap_or(0);
        let (mut always, mut from) = (settled.clone(), 0);
        for n in (0..settles_at).rev() {
            if let Some(smaller) = with_values_at(&always, self.goals, n, &self.parameters) {
                (always, from) = (smaller, from.max(n + 1));
            }
        }
        Relations { always, later: (from > 0).then_some((from, settled)) }
    }

    fn take_turns(&mut self) -> Vec<Poly> {
        let exact = || settled::ideal(self.goals, &self.parameters);
        while let Some(&(method, milliseconds)) = TURNS.get(self.turn) {
            let effort = milliseconds * MILLISECOND;
            match method {
                Method::Exact => {
                    if let Some(generators) = budget::attempt(effort, exact) {
                        return small_generators(&generators);
                    }
                }
                Method::Modular(start) => {
                    let graph = || Graph::of(self.goals, &self.parameters);
                    let work = || modular::ideal(self.graph.get_or_insert_with(graph), start);
                    match budget::attempt(effort, work) {
                        Some(Some(generators)) => return generators,
                        Some(None) => self.turn = TURNS.len(),
                        None => {}
                    }
                }
            }
            self.turn += 1;
        }
        small_generators(&exact())
    }
}
