//! Cheap proofs that sequences have no relation, which spare the elimination.

use std::collections::BTreeMap;

use super::exponentials::{Group, GroupRelations};
use super::parametrisation::Frame;
use crate::linear::{Span, Vector};
use crate::sequence::{RootPoly, Sequence, trace};
use crate::{Field, Fp, Fraction, Rational, UniPoly, Var};

/// Whether `sequence` is seen to take infinitely many values. One with finitely many is periodic in the end,
/// so it has no power of n and only roots of unity; their polynomials have whole coefficients, the last ±1.
pub(super) fn takes_infinitely_many_values(sequence: &Sequence) -> bool {
    let may_be_cyclotomic = |factor: &RootPoly| {
        factor.without_parameters().is_some_and(|factor| {
            factor.coefficients().iter().all(Rational::is_integer)
                && factor.coefficient(0).abs().is_one()
        })
    };
    sequence.modes().any(|(factor, weights)| weights.len() > 1 || !may_be_cyclotomic(factor))
}

/// The Jacobian criterion. The exponentials move in an algebraic group, whose tangent directions at a point u
/// are u·ξ for the ξ that satisfy one linear constraint for each rank of the lattice. If the sequences'
/// differentials are independent of each other and of the constraints, the sequences are algebraically
/// independent. A rank at one point modulo a prime is at most the true rank, so `true` is a proof.
pub(super) fn proved_independent(
    sequences: &[&Sequence],
    frame: &Frame,
    groups: &[&Group],
) -> bool {
    let wanted = sequences.len() + groups.iter().map(|group| group.rank).sum::<usize>();
    let coordinates: usize = groups
        .iter()
        .flat_map(|group| &group.members)
        .map(|&m| frame.exponentials[m].factor.degree())
        .sum();
    wanted <= coordinates + 1 && Point::new(frame, 0).rank(sequences, groups) == Some(wanted)
}

/// Whether the sequences are seen to have at most one independent relation along every residue class of n.
/// Relations among norms leave no roots of unity but ±1, so then the even and the odd n are all the classes.
pub(super) fn has_codimension_one_at_most(
    sequences: &[&Sequence],
    frame: &Frame,
    groups: &[&Group],
) -> bool {
    let wanted = sequences.len() - 1 + groups.iter().map(|group| group.rank).sum::<usize>();
    groups.iter().all(|group| matches!(group.relations, GroupRelations::Norms(_)))
        && (0..2).all(|parity| Point::new(frame, parity).rank(sequences, groups) >= Some(wanted))
}

struct Point<'a> {
    frame: &'a Frame,
    rng: fastrand::Rng,
    parameters: BTreeMap<Var, Fp>,
    counter: Fp,
    exponent: u64,
}

impl<'a> Point<'a> {
    fn new(frame: &'a Frame, parity: u64) -> Point<'a> {
        let mut rng = fastrand::Rng::with_seed(8);
        Point {
            frame,
            counter: Fp::random(&mut rng),
            exponent: 2 * rng.u64(500..2000) + parity,
            parameters: BTreeMap::new(),
            rng,
        }
    }

    fn value(&mut self, var: Var) -> Fp {
        *self.parameters.entry(var).or_insert_with(|| Fp::random(&mut self.rng))
    }

    fn reduce(&mut self, poly: &RootPoly) -> Option<UniPoly<Fp>> {
        poly.try_map(|coefficient: &Fraction| coefficient.evaluate(|var| Some(self.value(var))))
    }

    /// Columns are named by the auxiliary variables.
    fn rank(&mut self, sequences: &[&Sequence], groups: &[&Group]) -> Option<usize> {
        let mut span = Span::default();
        for group in groups {
            for constraint in self.constraints(group)? {
                span.insert(&constraint);
            }
        }
        for sequence in sequences {
            span.insert(&self.differential(sequence)?);
        }
        Some(span.rank())
    }

    fn constraints(&mut self, group: &Group) -> Option<Vec<Vector<Fp>>> {
        let members: Vec<_> =
            group.members.iter().map(|&member| &self.frame.exponentials[member]).collect();
        match &group.relations {
            GroupRelations::Norms(basis) => {
                let mut traces: Vec<Vector<Fp>> = Vec::new();
                for member in &members {
                    let sums = self.reduce(&member.factor)?.power_sums(member.coordinates.len());
                    traces.push(
                        member.coordinates.iter().map(|var| var.0 as usize).zip(sums).collect(),
                    );
                }
                let exponents = |vector: &[i64]| {
                    vector.iter().map(|&e| Fp::from_integer(e)).enumerate().collect::<Vector<Fp>>()
                };
                Some(basis.iter().map(|vector| exponents(vector).combine(&traces)).collect())
            }
            GroupRelations::Coordinates(ideal) => {
                let identity: BTreeMap<Var, Fp> =
                    (members.iter().flat_map(|member| member.coordinates.iter().enumerate()))
                        .map(|(j, &var)| (var, Fp::from_integer((j == 0).into())))
                        .collect();
                let mut value =
                    |var: Var| Some(identity.get(&var).copied().unwrap_or_else(|| self.value(var)));
                let gradients = ideal.iter().map(|generator| {
                    let slope = |&var: &Var| {
                        Some((var.0 as usize, generator.derivative(var).evaluate(&mut value)?))
                    };
                    identity.keys().map(slope).collect()
                });
                gradients.collect()
            }
        }
    }

    fn differential(&mut self, sequence: &Sequence) -> Option<Vector<Fp>> {
        let mut row = Vector::zero();
        for (exact_factor, weights) in sequence.modes() {
            let factor = self.reduce(exact_factor)?;
            let power = UniPoly::variable().pow_modulo(self.exponent, &factor);
            let (mut value, mut slope) = (UniPoly::zero(), UniPoly::zero());
            for weight in weights.iter().rev() {
                slope = &slope.scale(&self.counter) + &value;
                value = &value.scale(&self.counter)
                    + &self.reduce(weight)?.times_modulo(&power, &factor);
            }
            row.add_entry(self.frame.counter.0 as usize, &trace(&slope, &factor));
            let place = self.frame.place(exact_factor);
            for coordinate in
                place.iter().flat_map(|&place| &self.frame.exponentials[place].coordinates)
            {
                row.add_entry(coordinate.0 as usize, &trace(&value, &factor));
                value = value.times_modulo(&UniPoly::variable(), &factor);
            }
        }
        Some(row)
    }
}
