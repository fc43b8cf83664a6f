//! The relations among the powers of eigenvalues, without a splitting field.
//!
//! For an irreducible factor f of degree d, the power rⁿ is an element of K[r]/f, with d coordinates that are
//! sequences over K. Over the algebraic closure they are a linear change of the d sequences rᵢⁿ, so their ideal
//! is the lattice ideal of the roots' multiplicative relations. Where every relation treats conjugate roots
//! alike, that is a lattice ideal in the norms; the other case is [`super::root_relations`].
//!
//! Giving the parameters values can only add relations. So a lattice found that way is the true one once its
//! relations are proved for the parameters themselves, and otherwise other values are tried.

use std::collections::{BTreeMap, BTreeSet};

use super::{root_relations, substitute_fractions};
use crate::ideal::lattice_ideal;
use crate::lattice::{relations_among_fractions, relations_among_roots};
use crate::number::is_prime;
use crate::partition::linked_parts;
use crate::sequence::{RootPoly, trace};
use crate::{Field, Fraction, Poly, Rational, UniPoly, Var};

/// The coordinates of scale·rⁿ in the basis 1, r, r², … of K[r]/factor.
pub(super) struct Exponential {
    pub factor: RootPoly,
    pub coordinates: Vec<Var>,
    scale: RootPoly,
    pub inverse_scale: RootPoly,
}

impl Exponential {
    pub fn new(factor: &RootPoly, scale: Option<&RootPoly>, coordinates: Vec<Var>) -> Exponential {
        let scale = scale.cloned().unwrap_or_else(RootPoly::one);
        let inverse_scale = scale
            .inverse_modulo(factor)
            .expect("the factor is irreducible and the scale is not zero");
        Exponential { factor: factor.clone(), coordinates, scale, inverse_scale }
    }

    fn element(&self) -> RootPoly {
        RootPoly::new(self.coordinates.iter().map(|&coordinate| coordinate.into()).collect())
    }

    /// The product of `element` over the roots.
    fn norm(&self, element: &RootPoly) -> Fraction {
        let (factor, degree) = (&self.factor, self.factor.degree());
        let powers = std::iter::successors(Some(RootPoly::one()), |power| {
            Some(power.times_modulo(element, factor))
        });
        let sums: Vec<Fraction> =
            powers.take(degree + 1).map(|power| trace(&power, factor)).collect();
        RootPoly::from_power_sums(&sums).product_of_roots()
    }
}

/// Exponentials that no relation connects to any others.
pub(super) struct Group {
    /// Places among the exponentials.
    pub members: Vec<usize>,
    /// The rank of the lattice.
    pub rank: usize,
    pub relations: GroupRelations,
}

pub(super) enum GroupRelations {
    /// A basis of the relations among the members' norms.
    Norms(Vec<Vec<i64>>),
    /// The ideal of the coordinates of the unscaled powers.
    Coordinates(Vec<Poly>),
}

/// `lattice` is that of the roots, where they are numbers and it is at hand.
pub(super) fn related_groups(
    exponentials: &[Exponential],
    lattice: Option<Vec<Vec<i64>>>,
) -> Vec<Group> {
    if exponentials.iter().all(|exponential| exponential.factor.degree() == 1) {
        let roots: Vec<Fraction> =
            exponentials.iter().map(|e| e.factor.product_of_roots()).collect();
        let group = |(members, basis): (Vec<usize>, Vec<Vec<i64>>)| Group {
            members,
            rank: basis.len(),
            relations: GroupRelations::Norms(basis),
        };
        return components(exponentials, &relations_among_fractions(&roots))
            .into_iter()
            .map(group)
            .collect();
    }
    let mut rng = fastrand::Rng::with_seed(7);
    let tries = (6..).map(|round: u32| specialise(exponentials, round.min(60), &mut rng));
    let proved = tries.flatten().find_map(|factors| {
        let lattice = lattice.clone().unwrap_or_else(|| relations_among_roots(&factors));
        let groups = components(exponentials, &lattice).into_iter();
        groups.map(|(members, basis)| Group::prove(exponentials, members, &basis)).collect()
    });
    proved.expect("only the budget ends the tries")
}

/// The factors with primes of about `bits` bits for the parameters, if they stay irreducible and distinct.
fn specialise(
    exponentials: &[Exponential],
    bits: u32,
    rng: &mut fastrand::Rng,
) -> Option<Vec<UniPoly<Rational>>> {
    let mut values: BTreeMap<Var, Rational> = BTreeMap::new();
    let mut value = |var: Var| {
        let mut primes = (rng.u64(1 << bits..2 << bits)..).filter(|&candidate| is_prime(candidate));
        Some(
            values.entry(var).or_insert_with(|| (primes.next().unwrap_or(2) as i64).into()).clone(),
        )
    };
    let mut factors = Vec::new();
    for exponential in exponentials {
        let special = exponential.factor.try_map(|coefficient| coefficient.evaluate(&mut value))?;
        let irreducible = exponential.factor.without_parameters().is_some()
            || matches!(crate::factor::factor(&special.to_poly(Var(0))).1[..], [(_, 1)]);
        if !irreducible || special.coefficient(0).is_zero() || factors.contains(&special) {
            return None;
        }
        factors.push(special);
    }
    Some(factors)
}

/// Splits a basis, with one column a root, into its connected parts.
fn components(
    exponentials: &[Exponential],
    basis: &[Vec<i64>],
) -> Vec<(Vec<usize>, Vec<Vec<i64>>)> {
    let owners: Vec<usize> =
        exponentials.iter().enumerate().flat_map(|(i, e)| vec![i; e.factor.degree()]).collect();
    let mut uses = vec![Vec::new(); exponentials.len()];
    for (index, vector) in basis.iter().enumerate() {
        let used = vector.iter().zip(&owners).filter(|entry| *entry.0 != 0);
        used.for_each(|(_, &owner)| uses[owner].push(index));
    }
    let with_basis = |members: Vec<usize>| {
        let own: BTreeSet<usize> = members.iter().flat_map(|&m| &uses[m]).copied().collect();
        let restricted = |index: usize| {
            let inside = basis[index].iter().zip(&owners).filter(|entry| members.contains(entry.1));
            inside.map(|entry| *entry.0).collect()
        };
        let basis = own.into_iter().map(restricted).collect();
        (members, basis)
    };
    linked_parts(uses.iter()).into_iter().map(with_basis).collect()
}

impl Group {
    /// `None` where `basis` has a relation that only the special values have.
    fn prove(
        exponentials: &[Exponential],
        members: Vec<usize>,
        basis: &[Vec<i64>],
    ) -> Option<Group> {
        let chosen: Vec<&Exponential> =
            members.iter().map(|&member| &exponentials[member]).collect();
        let in_norms = |vector: &Vec<i64>| -> Option<Vec<i64>> {
            let mut rest = &vector[..];
            let exponents = chosen.iter().map(|exponential| {
                let own = rest.split_off(..exponential.factor.degree())?;
                own.iter().all(|exponent| *exponent == own[0]).then(|| own[0])
            });
            exponents.collect()
        };
        let holds = |exponents: &Vec<i64>| {
            let side = |sign: i64| -> Fraction {
                let powers = chosen.iter().zip(exponents);
                powers
                    .map(|(e, exponent)| {
                        e.factor.product_of_roots().pow((exponent * sign).max(0) as u64)
                    })
                    .product()
            };
            side(1) == side(-1)
        };
        let relations = match basis.iter().map(in_norms).collect::<Option<Vec<Vec<i64>>>>() {
            Some(norms) => norms.iter().all(holds).then_some(GroupRelations::Norms(norms))?,
            None => GroupRelations::Coordinates(root_relations::ideal(&chosen, basis)?),
        };
        Some(Group { members, rank: basis.len(), relations })
    }

    /// Generates the relations among the members' coordinates, over the parameters' field.
    pub fn ideal(&self, exponentials: &[Exponential]) -> Vec<Poly> {
        let members = self.members.iter().map(|&member| &exponentials[member]);
        let (generators, images): (Vec<Poly>, Vec<Vec<(Var, Fraction)>>) = match &self.relations {
            GroupRelations::Norms(basis) if basis.is_empty() => return Vec::new(),
            GroupRelations::Norms(basis) => {
                let norms: Vec<Var> = members.clone().map(|e| e.coordinates[0]).collect();
                let image = |e: &Exponential| {
                    vec![(e.coordinates[0], e.norm(&e.element()) / e.norm(&e.scale))]
                };
                (lattice_ideal(&norms, basis), members.map(image).collect())
            }
            GroupRelations::Coordinates(ideal) => {
                (ideal.clone(), members.map(unscaled_coordinates).collect())
            }
        };
        let change = |generator: Poly| {
            images.iter().fold(generator, |poly, images| change_coordinates(&poly, images))
        };
        generators.into_iter().map(change).collect()
    }
}

fn unscaled_coordinates(exponential: &Exponential) -> Vec<(Var, Fraction)> {
    let unscaled =
        exponential.element().times_modulo(&exponential.inverse_scale, &exponential.factor);
    exponential
        .coordinates
        .iter()
        .enumerate()
        .map(|(j, &coordinate)| (coordinate, unscaled.coefficient(j)))
        .collect()
}

/// Substitutes images that mention the very variables they replace.
fn change_coordinates(poly: &Poly, images: &[(Var, Fraction)]) -> Poly {
    if images.iter().all(|(var, image)| *image == Fraction::from(*var)) {
        return poly.clone();
    }
    let used = poly
        .vars()
        .into_iter()
        .chain(images.iter().flat_map(|image| image.1.vars().chain([image.0])));
    let stand_ins: BTreeMap<Var, Var> =
        images.iter().map(|image| image.0).zip(Var::fresh(used)).collect();
    let images: Vec<(Var, Fraction)> =
        images.iter().map(|(var, image)| (stand_ins[var], image.clone())).collect();
    substitute_fractions(&poly.rename(|var| stand_ins.get(&var).copied().unwrap_or(var)), &images)
}
