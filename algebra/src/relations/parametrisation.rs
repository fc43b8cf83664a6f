//! Settled sequences as polynomials in n and the coordinates of the exponentials.

use std::collections::BTreeMap;

use super::exponentials::{Exponential, related_groups};
use crate::sequence::{RootPoly, Sequence, trace};
use crate::{Field, Fraction, Monomial, Poly, Var};

/// The closure of the settled values is that of the image of the variety of `relations` under `images`.
#[derive(Clone, Debug)]
pub struct Parametrisation {
    /// The counter, then the coordinates of the exponentials.
    pub auxiliary: Vec<Var>,
    /// Their values at n = 0.
    pub at_zero: Vec<i64>,
    /// Generates all relations among them, over the field of the parameters that the eigenvalues use.
    pub relations: Vec<Poly>,
    pub images: Vec<Fraction>,
}

impl Parametrisation {
    /// It divides by nothing that the weights or the eigenvalues do not, so it stays right when parameters that
    /// the sequences are polynomial in, such as start symbols, take special values.
    pub fn of(sequences: &[Sequence], fresh: &mut dyn Iterator<Item = Var>) -> Parametrisation {
        let frame = Frame::new(sequences.iter(), false, fresh);
        let image = |sequence: &Sequence| {
            frame
                .terms(sequence)
                .into_iter()
                .map(|(term, factor)| factor * Fraction::from(Poly::from(term)))
                .sum()
        };
        let one = |exponential: &Exponential| {
            (0..exponential.coordinates.len()).map(|j| i64::from(j == 0))
        };
        Parametrisation {
            auxiliary: frame.auxiliary(),
            at_zero: std::iter::once(0).chain(frame.exponentials.iter().flat_map(one)).collect(),
            relations: related_groups(&frame.exponentials, None)
                .iter()
                .flat_map(|group| group.ideal(&frame.exponentials))
                .collect(),
            images: sequences.iter().map(image).collect(),
        }
    }
}

/// The variables for n and for each eigenvalue but 1.
pub(super) struct Frame {
    pub counter: Var,
    pub exponentials: Vec<Exponential>,
    places: BTreeMap<RootPoly, usize>,
}

impl Frame {
    /// With `absorb`, each exponential takes in its first symbolic weight. The start symbols then tend to
    /// appear once, in the relations, instead of in a matrix that has to be inverted.
    pub fn new<'a>(
        sequences: impl Iterator<Item = &'a Sequence>,
        absorb: bool,
        fresh: &mut dyn Iterator<Item = Var>,
    ) -> Frame {
        let counter = fresh.next().expect("variables never run out");
        let (mut exponentials, mut places) = (Vec::new(), BTreeMap::new());
        for (factor, weights) in sequences.flat_map(Sequence::modes) {
            if *factor != RootPoly::with_root(&Fraction::one()) && !places.contains_key(factor) {
                let symbolic =
                    weights.last().filter(|weight| absorb && weight.without_parameters().is_none());
                places.insert(factor.clone(), exponentials.len());
                exponentials.push(Exponential::new(
                    factor,
                    symbolic,
                    (&mut *fresh).take(factor.degree()).collect(),
                ));
            }
        }
        Frame { counter, exponentials, places }
    }

    pub fn auxiliary(&self) -> Vec<Var> {
        let coordinates = self
            .exponentials
            .iter()
            .flat_map(|exponential| exponential.coordinates.iter().copied());
        std::iter::once(self.counter).chain(coordinates).collect()
    }

    /// `None` for the eigenvalue 1.
    pub fn place(&self, factor: &RootPoly) -> Option<usize> {
        self.places.get(factor).copied()
    }

    /// The modes of `sequence`, as a combination of monomials in the auxiliary variables.
    pub fn terms(&self, sequence: &Sequence) -> Vec<(Monomial, Fraction)> {
        let mut terms = Vec::new();
        for (factor, weights) in sequence.modes() {
            for (k, weight) in (0..).zip(weights) {
                let power = Monomial::power(self.counter, k);
                let Some(exponential) = self.place(factor).map(|place| &self.exponentials[place])
                else {
                    terms.push((power, weight.coefficient(0)));
                    continue;
                };
                let mut weight = weight.times_modulo(&exponential.inverse_scale, factor);
                for &coordinate in &exponential.coordinates {
                    terms.push((&power * &coordinate.into(), trace(&weight, factor)));
                    weight = weight.times_modulo(&RootPoly::variable(), factor);
                }
            }
        }
        terms.retain(|term| !term.1.is_zero());
        terms
    }
}
