//! Solves a linear system v(n + 1) = A·v(n) in closed form.
//!
//! The strongly connected blocks of A are solved in turn, each driven by the earlier ones. Within a block,
//! pulling one unknown back through A until it repeats (Krylov's method) gives its minimal recurrence modulo
//! what is known, and with it the closed forms of all the linear forms met on the way. A block whose solution
//! stays in a small [`subspace`] is solved there.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{RootPoly, Sequence, recurrence, subspace};
use crate::linear::{Span, Vector};
use crate::{Field, Fraction, Rational};

/// The closed forms of v, where v(0) = `start` and v(n + 1) = `rows`·v(n).
pub fn solve_system(rows: &[Vector<Fraction>], start: &[Fraction]) -> Vec<Sequence> {
    extend_system(&[], rows, start)
}

/// As [`solve_system`], for unknowns that follow the `known` ones in v.
pub fn extend_system(
    known: &[Sequence],
    rows: &[Vector<Fraction>],
    start: &[Fraction],
) -> Vec<Sequence> {
    let mut system = System { rows: Vec::new(), inputs: Vec::new(), start: start.to_vec() };
    for row in rows {
        let (mut own, mut input) = (Vector::zero(), Sequence::default());
        for (index, factor) in row.entries() {
            match index.checked_sub(known.len()) {
                Some(unknown) => own.add_entry(unknown, factor),
                None => input.add_multiple(factor, &known[index]),
            }
        }
        system.rows.push(own);
        system.inputs.push(input);
    }
    system.solve()
}

/// Each after those that it reads.
fn blocks(rows: &[Vector<Fraction>]) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
    let nodes: Vec<_> = rows.iter().map(|_| graph.add_node(())).collect();
    for (row, &node) in rows.iter().zip(&nodes) {
        graph.extend_with_edges(row.entries().map(|(other, _)| (node, nodes[other])));
    }
    let sorted = |mut block: Vec<usize>| {
        block.sort_unstable();
        block
    };
    kosaraju_scc(&graph)
        .into_iter()
        .map(|block| sorted(block.iter().map(|node| node.index()).collect()))
        .collect()
}

/// x(n + 1) = rows·x(n) + inputs(n)
struct System {
    rows: Vec<Vector<Fraction>>,
    inputs: Vec<Sequence>,
    start: Vec<Fraction>,
}

impl System {
    fn solve(mut self) -> Vec<Sequence> {
        let mut solved = vec![Sequence::default(); self.rows.len()];
        for block in blocks(&self.rows) {
            let mut part = System { rows: Vec::new(), inputs: Vec::new(), start: Vec::new() };
            for &unknown in &block {
                let (mut row, mut input) =
                    (Vector::zero(), std::mem::take(&mut self.inputs[unknown]));
                for (other, factor) in self.rows[unknown].entries() {
                    match block.binary_search(&other) {
                        Ok(place) => row.add_entry(place, factor),
                        Err(_) => input.add_multiple(factor, &solved[other]),
                    }
                }
                part.rows.push(row);
                part.inputs.push(input);
                part.start.push(self.start[unknown].clone());
            }
            for (&unknown, sequence) in block.iter().zip(part.solve_connected()) {
                solved[unknown] = sequence;
            }
        }
        solved
    }

    fn solve_connected(&self) -> Vec<Sequence> {
        if let [row] = &self.rows[..] {
            let ratio = row.get(0).cloned().unwrap_or_else(Fraction::zero);
            return vec![recurrence::solve(
                &RootPoly::with_root(&ratio),
                &self.inputs[0],
                &self.start,
            )];
        }
        // A restriction that saves few unknowns is not worth the denser matrix.
        let most = self.rows.len() * 3 / 4;
        if let Some(subspace) = subspace::confining(&self.rows, &self.inputs, &self.start, most) {
            return self.solve_within(&subspace);
        }
        let (mut span, mut members) = (Span::default(), Vec::new());
        let unknowns = (0..self.rows.len()).map(|unknown| {
            let form = Vector::unit(unknown);
            if let Some(combination) = span.express(&form) {
                return Sequence::combination(&combination, &members);
            }
            let first_new = members.len();
            self.solve_chain(form, &mut span, &mut members);
            members[first_new].clone()
        });
        unknowns.collect()
    }

    /// The unknowns at the pivots are coordinates on the subspace, and obey a system of their own.
    fn solve_within(&self, subspace: &Span<Rational>) -> Vec<Sequence> {
        let pivots: Vec<usize> = subspace.rows().map(|row| row.0).collect();
        let mut in_pivots = vec![Vector::zero(); self.rows.len()];
        for (place, (_, row)) in subspace.rows().enumerate() {
            for (unknown, factor) in row.vector.entries() {
                in_pivots[unknown].add_entry(place, &factor.clone().into());
            }
        }
        let restricted = System {
            rows: pivots.iter().map(|&pivot| self.rows[pivot].combine(&in_pivots)).collect(),
            inputs: pivots.iter().map(|&pivot| self.inputs[pivot].clone()).collect(),
            start: pivots.iter().map(|&pivot| self.start[pivot].clone()).collect(),
        };
        let solved = restricted.solve();
        in_pivots.iter().map(|factors| Sequence::combination(factors, &solved)).collect()
    }

    /// With yₖ = form·Aᵏ·x, each y_{k+1} is S·yₖ − pushₖ, and so yₖ = Sᵏ·y₀ − driftₖ.
    fn solve_chain(
        &self,
        mut form: Vector<Fraction>,
        span: &mut Span<Fraction>,
        members: &mut Vec<Sequence>,
    ) {
        let (mut pushes, mut drifts, mut first) = (Vec::new(), Vec::new(), Vec::new());
        let mut drift = Sequence::default();
        let repeat = loop {
            if let Some(combination) = span.insert(&form) {
                break combination;
            }
            let push = Sequence::combination(&form, &self.inputs);
            first.push(form.dot(&self.start) + drift.at(0));
            let next = drift.shifted().plus(&push);
            drifts.push(std::mem::replace(&mut drift, next));
            pushes.push(push);
            form = form.combine(&self.rows);
        };
        let mut operator = vec![Fraction::zero(); drifts.len()];
        for (member, factor) in repeat.entries() {
            match member.checked_sub(members.len()) {
                None => drift.add_multiple(factor, &members[member]),
                Some(k) => {
                    operator[k] = -factor;
                    drift.add_multiple(&operator[k], &drifts[k]);
                }
            }
        }
        operator.push(Fraction::one());
        let mut member = recurrence::solve(&RootPoly::new(operator), &drift, &first);
        for push in &pushes[..pushes.len() - 1] {
            let next = member.shifted().minus(push);
            members.push(std::mem::replace(&mut member, next));
        }
        members.push(member);
    }
}
