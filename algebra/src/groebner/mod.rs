//! Gröbner bases over ℚ, in the order of [`Monomial`] or in blocks of it. All arithmetic is exact.

mod buchberger;
mod packed;
mod whole;

use std::collections::BTreeSet;

use buchberger::Engine;
use packed::Ring;

use crate::{Field, Monomial, Poly, Rational, Var};

/// A Gröbner basis in the order of [`Monomial`], which respects degrees.
///
/// A budget that stops [`GroebnerBasis::insert`] leaves it unfinished: drop it then.
#[derive(Clone, Debug)]
pub struct GroebnerBasis {
    engine: Engine,
    parameters: Vec<Var>,
}

impl GroebnerBasis {
    pub fn new(generators: &[Poly]) -> GroebnerBasis {
        GroebnerBasis::with_parameters(generators, &[])
    }

    /// In the order that compares the `parameters` last, so that normal forms have the lowest degree in the rest.
    pub fn with_parameters(generators: &[Poly], parameters: &[Var]) -> GroebnerBasis {
        let ring = two_blocks(vars_of(generators), |var| !parameters.contains(&var));
        GroebnerBasis { engine: completed(ring, generators, 0), parameters: parameters.to_vec() }
    }

    /// The normal form: the same for two polynomials exactly when they differ by a member.
    pub fn reduce(&self, poly: &Poly) -> Poly {
        let foreign = |var: Var| !self.engine.ring.has(var);
        if !poly.mentions_any(foreign) {
            return self.engine.reduce(poly);
        }
        let parts = poly.split(foreign).into_iter();
        parts
            .map(|(outer, part)| self.engine.reduce(&part).times_term(&outer, &Rational::one()))
            .sum()
    }

    pub fn contains(&self, poly: &Poly) -> bool {
        self.reduce(poly).is_zero()
    }

    /// Adds a generator, and says whether the ideal grew.
    pub fn insert(&mut self, poly: &Poly) -> bool {
        let rest = self.reduce(poly);
        if rest.is_zero() {
            return false;
        }
        if rest.mentions_any(|var| !self.engine.ring.has(var)) {
            let vars: BTreeSet<Var> = self.engine.ring.vars().chain(rest.vars()).collect();
            self.engine.widen(two_blocks(vars, |var| !self.parameters.contains(&var)));
        }
        self.engine.push(&rest);
        self.engine.run();
        true
    }

    /// The reduced basis, each element primitive, by ascending leading monomial.
    pub fn polys(&self) -> Vec<Poly> {
        self.engine.basis(|_| true).into_iter().map(|element| element.1).collect()
    }

    pub(crate) fn leading_monomials(&self) -> Vec<Monomial> {
        self.engine.leading_monomials().collect()
    }

    /// Whether the ideal is the whole ring, so that it has no zero.
    pub fn is_everything(&self) -> bool {
        self.engine.leading_monomials().any(|lead| lead.is_one())
    }
}

pub(crate) fn vars_of(polys: &[Poly]) -> BTreeSet<Var> {
    let mut vars = BTreeSet::new();
    vars.extend(polys.iter().flat_map(Poly::terms).flat_map(|term| term.0.vars()));
    vars
}

fn completed(ring: Ring, generators: &[Poly], component_blocks: usize) -> Engine {
    let mut engine = Engine::new(ring, generators, component_blocks);
    engine.run();
    engine
}

/// Of the reduced basis in the order that compares the `first` variables before all others, the elements
/// whose leading monomial is `wanted`, each with that monomial.
pub(crate) fn block_basis(
    generators: &[Poly],
    first: impl Fn(Var) -> bool,
    wanted: impl Fn(&Monomial) -> bool,
) -> Vec<(Monomial, Poly)> {
    completed(two_blocks(vars_of(generators), first), generators, 0).basis(wanted)
}

/// Generators of the members without the variables that are `gone`.
pub(crate) fn elimination_basis(generators: &[Poly], gone: impl Fn(Var) -> bool) -> Vec<Poly> {
    // A variable that only names a polynomial weighs as much as that does, which makes the input more homogeneous.
    let weight = |var: Var| {
        let mut users = generators.iter().filter(|generator| generator.mentions(var));
        match (users.next(), users.next()) {
            (Some(only), None) if !gone(var) && only.solvable_vars().any(|named| named == var) => {
                only.degree_where(&gone).max(1)
            }
            _ => 1,
        }
    };
    let ring = Ring::eliminating(&Vec::from_iter(vars_of(generators)), &gone, weight);
    let basis = completed(ring, generators, 0).basis(|lead| !lead.vars().any(&gone));
    basis.into_iter().map(|element| element.1.primitive()).collect()
}

fn two_blocks(vars: BTreeSet<Var>, first: impl Fn(Var) -> bool) -> Ring {
    let blocks: (Vec<Var>, Vec<Var>) = vars.into_iter().partition(|var| first(*var));
    Ring::new(&[blocks.0, blocks.1])
}

/// Generators of all tuples s with Σ sᵢ·`polys[i]` = 0.
///
/// They are the members without e in the module that the `polys[i]`·e + eᵢ generate.
pub(crate) fn syzygies(polys: &[Poly]) -> Vec<Vec<Poly>> {
    let vars = vars_of(polys);
    let tags: Vec<Var> = Var::fresh(vars.iter().copied()).take(1 + polys.len()).collect();
    let (sum, places) = (tags[0], &tags[1..]);
    let tagged = polys.iter().zip(places).map(|(poly, e)| poly * Poly::from(sum) + Poly::from(*e));
    let ring = Ring::new(&[vec![sum], places.to_vec(), vars.into_iter().collect()]);
    let found = completed(ring, &tagged.collect::<Vec<Poly>>(), 2).basis(|m| m.exponent(sum) == 0);
    found.iter().map(|(_, row)| places.iter().map(|e| row.derivative(*e)).collect()).collect()
}
