//! From settled sequences to their relations over the parameters' field.
//!
//! Linear relations are taken out first. The sequences that remain fall into blocks that share neither n nor
//! related exponentials; their variety is the product of the blocks', so each is done alone. In a block,
//! linear algebra solves for as many auxiliary variables as it can, and a Gröbner basis eliminates the rest;
//! a block with a single relation may be quicker by [`super::hypersurface`].

use std::collections::{BTreeMap, BTreeSet};

use super::bounded::linear_relation;
use super::exponentials::{Group, related_groups};
use super::independence::{
    has_codimension_one_at_most, proved_independent, takes_infinitely_many_values,
};
use super::parametrisation::Frame;
use super::root_jacobian::RootLattice;
use super::{Goals, hypersurface, substitute_fractions};
use crate::gcd::split_content;
use crate::ideal::eliminate_over;
use crate::linear::{Span, Vector};
use crate::partition::linked_parts;
use crate::sequence::Sequence;
use crate::{Field, Fraction, Monomial, Poly, Var, budget};

const FIRST_TURN: u64 = 20 * budget::MILLISECOND;
const TURNS: u32 = 5;

/// A goal, with its coefficients over the terms.
struct Row<'a> {
    var: Var,
    sequence: &'a Sequence,
    vector: Vector<Fraction>,
}

/// The monomials in the auxiliary variables that occur, ascending from 1.
struct Terms {
    frame: Frame,
    monomials: Vec<Poly>,
}

pub(super) fn settled_relations(goals: &Goals, parameters: &[Var]) -> Vec<Poly> {
    let mut fresh = Var::fresh(goals.iter().map(|goal| goal.0).chain(parameters.iter().copied()));
    let frame = Frame::new(goals.iter().map(|goal| &goal.1), true, &mut fresh);
    let (terms, rows) = tabulate(goals, frame);
    let (mut relations, independent) = take_out_linear(rows);
    if independent.is_empty()
        || matches!(&independent[..], [only] if takes_infinitely_many_values(only.sequence))
    {
        return relations;
    }
    let lattice = RootLattice::of(&terms.frame);
    let sequences: Vec<&Sequence> = independent.iter().map(|row| row.sequence).collect();
    if lattice.as_ref().is_some_and(|it| it.proves_independent(&sequences, &terms.frame)) {
        return relations;
    }
    let groups = related_groups(&terms.frame.exponentials, lattice.map(|it| it.basis));
    for (rows, groups) in blocks(&independent, &terms.frame, &groups) {
        let sequences: Vec<&Sequence> = rows.iter().map(|row| row.sequence).collect();
        if proved_independent(&sequences, &terms.frame, &groups) {
            continue;
        }
        let eliminate = || implicitise(&rows, &groups, &terms, parameters);
        if !has_codimension_one_at_most(&sequences, &terms.frame, &groups) {
            relations.extend(eliminate());
            continue;
        }
        // Sparse relations of high degree suit the elimination, and dense ones the sampling; so they take turns.
        let settled: Vec<(Var, Sequence)> =
            rows.iter().map(|row| (row.var, row.sequence.settled())).collect();
        let sample = || Some(vec![hypersurface::relation(&settled)?]);
        let turns = (0..TURNS).map(|turn| [FIRST_TURN << (2 * turn); 2]);
        relations.extend(budget::in_turns(turns, eliminate, sample));
    }
    relations
}

fn tabulate(goals: &Goals, frame: Frame) -> (Terms, Vec<Row<'_>>) {
    let expansions: Vec<Vec<(Monomial, Fraction)>> =
        goals.iter().map(|goal| frame.terms(&goal.1)).collect();
    let occurring = expansions.iter().flatten().map(|term| term.0.clone()).chain([Monomial::one()]);
    let places: BTreeMap<Monomial, usize> =
        occurring.collect::<BTreeSet<Monomial>>().into_iter().zip(0..).collect();
    let rows = goals.iter().zip(expansions).map(|((var, sequence), terms)| Row {
        var: *var,
        sequence,
        vector: terms
            .into_iter()
            .map(|(monomial, coefficient)| (places[&monomial], coefficient))
            .collect(),
    });
    let rows = rows.collect();
    (Terms { frame, monomials: places.into_keys().map(Poly::from).collect() }, rows)
}

/// The linear relations, and the goals that they leave free. The simplest are left, so that the others are
/// written in them, as far as possible without dividing by a parameter.
fn take_out_linear(mut rows: Vec<Row>) -> (Vec<Poly>, Vec<Row>) {
    rows.sort_by_cached_key(|row| {
        let top = row.vector.entries().next_back();
        top.map(|(term, lead)| (term, if lead.as_number().is_some() { 0 } else { lead.weight() }))
    });
    let (mut span, mut members) = (Span::default(), vec![Poly::one()]);
    span.insert(&Vector::unit(0));
    let mut relations = BTreeMap::new();
    rows.retain(|row| match span.insert(&row.vector) {
        Some(combination) => {
            relations.insert(row.var, linear_relation(&row.var.into(), &combination, &members));
            false
        }
        None => {
            members.push(row.var.into());
            true
        }
    });
    (relations.into_values().collect(), rows)
}

fn blocks<'a>(
    rows: &'a [Row],
    frame: &Frame,
    groups: &'a [Group],
) -> Vec<(Vec<&'a Row<'a>>, Vec<&'a Group>)> {
    // A link is an exponential's place, or `None` for the counter.
    let of_row = |row: &Row| -> Vec<Option<usize>> {
        let places = row.sequence.modes().filter_map(|mode| frame.place(mode.0)).map(Some);
        let counts = row.sequence.modes().any(|mode| mode.1.len() > 1);
        places.chain(counts.then_some(None)).collect()
    };
    let of_group = |group: &Group| group.members.iter().copied().map(Some).collect();
    let links: Vec<_> = rows.iter().map(of_row).chain(groups.iter().map(of_group)).collect();
    let block = |part: Vec<usize>| {
        let (own_rows, own_groups) = part.split_at(part.partition_point(|&i| i < rows.len()));
        (
            own_rows.iter().map(|&i| &rows[i]).collect(),
            own_groups.iter().map(|&i| &groups[i - rows.len()]).collect(),
        )
    };
    linked_parts(links.into_iter()).into_iter().map(block).collect()
}

fn implicitise(rows: &[&Row], groups: &[&Group], terms: &Terms, parameters: &[Var]) -> Vec<Poly> {
    let mut span = Span::default();
    span.insert(&Vector::unit(0));
    rows.iter().for_each(|row| _ = span.insert(&row.vector));
    let goals: Vec<Poly> =
        std::iter::once(Poly::one()).chain(rows.iter().map(|row| row.var.into())).collect();
    let combine = |factors: &Vector<Fraction>, polys: &[Poly]| -> Fraction {
        factors.entries().map(|(index, factor)| factor * Fraction::from(polys[index].clone())).sum()
    };
    // Terms ascend by degree, so a row whose pivot is a variable is linear. Each uses up one goal's equation.
    let (mut solved, mut used_up) = (Vec::new(), Span::default());
    for (pivot, row) in span.rows() {
        if let Some(var) = terms.monomials[pivot].as_var() {
            let others = combine(&row.vector, &terms.monomials) - Fraction::from(var);
            solved.push((var, combine(&row.recipe, &goals) - others));
            used_up.insert(&row.recipe);
        }
    }
    let used_up: BTreeSet<usize> = used_up.rows().map(|row| row.0).collect();
    let unused = (1..).zip(rows).filter(|(member, _)| !used_up.contains(member));
    let equations =
        unused.map(|(_, row)| linear_relation(&row.var.into(), &row.vector, &terms.monomials));
    let generators =
        equations.chain(groups.iter().flat_map(|group| group.ideal(&terms.frame.exponentials)));
    let generators: Vec<Poly> = generators
        .map(|generator| {
            split_content(&substitute_fractions(&generator, &solved), |var| {
                !parameters.contains(&var)
            })
            .1
        })
        .collect();
    let mut left = terms.frame.auxiliary();
    left.retain(|&var| generators.iter().any(|generator| generator.mentions(var)));
    if left.is_empty() { generators } else { eliminate_over(&generators, &left, parameters) }
}
