//! Solves a linear system v(n + 1) = A·v(n) in closed form.
//!
//! The strongly connected blocks of A are solved in turn, each driven by the earlier ones. Within a block,
//! pulling one unknown back through A until it repeats (Krylov's method) gives its minimal recurrence modulo
//! what is known, and with it the closed forms of all the linear forms met on the way.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{RootPoly, Sequence, recurrence};
use crate::linear::{Span, Vector};
use crate::{Field, Fraction};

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
    let offset = known.len();
    let mut solved = vec![Sequence::default(); rows.len()];
    for block in blocks(offset, rows) {
        let mut system = Block { rows: Vec::new(), inputs: Vec::new(), start: Vec::new() };
        for &unknown in &block {
            let (mut row, mut input) = (Vector::zero(), Sequence::default());
            for (index, factor) in rows[unknown].entries() {
                match index.checked_sub(offset).map(|other| (other, block.binary_search(&other))) {
                    None => input.add_multiple(factor, &known[index]),
                    Some((other, Err(_))) => input.add_multiple(factor, &solved[other]),
                    Some((_, Ok(place))) => row.add_entry(place, factor),
                }
            }
            system.rows.push(row);
            system.inputs.push(input);
            system.start.push(start[unknown].clone());
        }
        block
            .iter()
            .zip(system.solve())
            .for_each(|(&unknown, sequence)| solved[unknown] = sequence);
    }
    solved
}

/// Each after those that it reads.
fn blocks(offset: usize, rows: &[Vector<Fraction>]) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
    let nodes: Vec<_> = rows.iter().map(|_| graph.add_node(())).collect();
    for (row, &node) in rows.iter().zip(&nodes) {
        let read = row.entries().filter_map(|(index, _)| index.checked_sub(offset));
        graph.extend_with_edges(read.map(|other| (node, nodes[other])));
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
struct Block {
    rows: Vec<Vector<Fraction>>,
    inputs: Vec<Sequence>,
    start: Vec<Fraction>,
}

impl Block {
    fn solve(&self) -> Vec<Sequence> {
        if let [row] = &self.rows[..] {
            let ratio = row.get(0).cloned().unwrap_or_else(Fraction::zero);
            return vec![recurrence::solve(
                &RootPoly::with_root(&ratio),
                &self.inputs[0],
                &self.start,
            )];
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
