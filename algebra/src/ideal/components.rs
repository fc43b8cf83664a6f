//! The irreducible components, over ℚ, of the zeros of an ideal.
//!
//! A generator that factors splits the zeros. Otherwise, with a maximal set of independent variables as
//! parameters, the ideal has finitely many zeros, and its contraction is prime exactly when the quotient is a
//! field: when some linear form has an irreducible minimal polynomial of the quotient's dimension. The rest
//! of the zeros lie where a leading coefficient vanishes (Gianni, Trager and Zacharias 1988).

use std::collections::BTreeSet;

use super::elimination::leading_coefficients;
use super::{GroebnerBasis, Solved, Staircase, eliminate, saturate};
use crate::factor::factor;
use crate::gcd::gcd_of_all;
use crate::groebner::{block_basis, vars_of};
use crate::{Monomial, Poly, Rational, Var};

const MOST_COMPONENTS: usize = 256;
const MOST_DEGREE: usize = 64;

/// A prime ideal.
#[derive(Clone, Debug)]
pub struct Component {
    pub generators: Vec<Poly>,
    pub codimension: usize,
}

pub struct Decomposition {
    /// None lies in another, and together they have the zeros of the ideal.
    pub components: Vec<Component>,
    /// Whether the ideal was seen to be their intersection.
    pub is_radical: bool,
}

/// `None` where there are too many components, or one could not be proved prime.
pub fn decompose(generators: &[Poly]) -> Option<Decomposition> {
    let mut found = Decomposition { components: Vec::new(), is_radical: true };
    found.split(Vec::new(), generators)?;
    if !found.is_radical {
        let mut all = std::mem::take(&mut found.components);
        all.sort_by_key(|component| component.codimension);
        for component in all {
            let basis = GroebnerBasis::new(&component.generators);
            let holds =
                |wider: &Component| wider.generators.iter().all(|poly| basis.contains(poly));
            if !found.components.iter().any(holds) {
                found.components.push(component);
            }
        }
    }
    Some(found)
}

impl Decomposition {
    /// Each of `equations` gives a variable that `generators` do not have.
    fn split(&mut self, mut equations: Vec<Poly>, generators: &[Poly]) -> Option<()> {
        let solved = Solved::new(generators, |_, _| true);
        equations.extend(solved.equations().map(|entry| entry.1));
        let mut rest: Vec<Poly> = solved.rest.iter().map(Poly::primitive).collect();
        rest.sort_by_cached_key(|poly| (poly.vars().len(), poly.clone()));
        rest.dedup();
        if rest.iter().any(Poly::is_constant) {
            return Some(());
        }
        for poly in &rest {
            let factors = factor(poly).1;
            if !matches!(factors[..], [(_, 1)]) {
                // Distinct factors in one variable have no common zero, so nothing is lost between them.
                self.is_radical &= poly.vars().len() == 1 && factors.iter().all(|f| f.1 == 1);
                let others: Vec<Poly> =
                    rest.iter().filter(|other| *other != poly).cloned().collect();
                return self.branch(&equations, &others, factors.into_iter().map(|f| f.0));
            }
        }
        if rest.len() < 2 {
            let codimension = rest.len();
            return self.add(equations, rest, codimension);
        }
        let basis = GroebnerBasis::new(&rest);
        let polys = basis.polys();
        if polys.len() != rest.len() || !polys.iter().all(|poly| rest.contains(poly)) {
            return self.split(equations, &polys);
        }
        self.split_over_parameters(equations, rest, &basis)
    }

    fn branch(
        &mut self,
        equations: &[Poly],
        rest: &[Poly],
        cases: impl IntoIterator<Item = Poly>,
    ) -> Option<()> {
        cases
            .into_iter()
            .try_for_each(|case| self.split(equations.to_vec(), &[rest, &[case]].concat()))
    }

    fn add(&mut self, equations: Vec<Poly>, rest: Vec<Poly>, codimension: usize) -> Option<()> {
        let codimension = equations.len() + codimension;
        self.components.push(Component { generators: [equations, rest].concat(), codimension });
        (self.components.len() <= MOST_COMPONENTS).then_some(())
    }

    fn split_over_parameters(
        &mut self,
        equations: Vec<Poly>,
        rest: Vec<Poly>,
        basis: &GroebnerBasis,
    ) -> Option<()> {
        let mut main: Vec<Var> = vars_of(&rest).into_iter().collect();
        let (mut leads, mut blocked) = (basis.leading_monomials(), Vec::new());
        while free_more(&mut main, &leads) || blocked.is_empty() {
            blocked = block_basis(&rest, |var| main.contains(&var), |_| true);
            leads =
                blocked.iter().map(|element| element.0.part(|var| main.contains(&var))).collect();
        }
        let coefficients = leading_coefficients(&blocked, |var| main.contains(&var));
        let poles: BTreeSet<Poly> =
            coefficients.iter().flat_map(|c| factor(c).1).map(|f| f.0).collect();
        let contracted = saturate(&rest, &poles.iter().cloned().product());
        if !contracted.iter().all(|poly| basis.contains(poly)) {
            self.is_radical = false;
            self.split(equations.clone(), &contracted)?;
            return self.branch(&equations, &rest, poles);
        }

        let stairs = Staircase::new(&main, &leads, u32::MAX, MOST_DEGREE);
        let degree = stairs.is_exhausted().then(|| stairs.monomials().len())?;
        if degree == 1 {
            return self.add(equations, rest, main.len());
        }
        let name = Var::after(vars_of(&rest));
        let weighted = |base: i64| -> Poly {
            let weights =
                std::iter::successors(Some(Rational::from(1)), |w| Some(w * Rational::from(base)));
            main.iter().rev().zip(weights).map(|(var, weight)| ((*var).into(), weight)).collect()
        };
        for form in [0, 1, 3, -7].map(weighted) {
            let system = [&rest[..], &[Poly::from(name) - &form]].concat();
            let minimal = gcd_of_all(eliminate(&system, &main));
            let factors = factor(&minimal).1;
            if !matches!(factors[..], [(_, 1)]) {
                self.is_radical = false;
                return self.branch(
                    &equations,
                    &rest,
                    factors.iter().map(|f| f.0.substitute_one(name, &form)),
                );
            }
            if minimal.degree_in(name) as usize == degree {
                return self.add(equations, rest, main.len());
            }
        }
        None
    }
}

/// Takes variables out of `main` as long as every lead keeps one in it, and says whether any went.
fn free_more(main: &mut Vec<Var>, leads: &[Monomial]) -> bool {
    let before = main.len();
    for index in (0..main.len()).rev() {
        let var = main.remove(index);
        if !leads.iter().all(|lead| lead.vars().any(|other| main.contains(&other))) {
            main.insert(index, var);
        }
    }
    main.len() < before
}
