//! Expected values of tests on a fresh draw.
//!
//! Where the density is a polynomial and the tests are linear, they cut out an interval whose ends are linear in
//! the other variables. Integrating over it leaves polynomials and new linear tests, so the volume of a polytope
//! comes out exactly, one draw after another. Any other probability is named as a constant.

use std::collections::BTreeSet;

use loopinv_algebra::{Field, Integer, Monomial, Poly, Rational, UniPoly, Var};
use loopinv_ir::flow::{ValueSets, assigned_in};
use loopinv_ir::program::{
    Action, Distribution, Effects, Loop, Program, Relation, Site, statements,
};

use super::atoms::{Atom, Atoms, Drawn, Test};
use super::laws::power_sums;

/// The variables that are made, without a cycle, from draws with fixed arguments, finite variables and symbols.
/// Tests on them are gone after a bounded number of iterations, so it is safe to carry them as atoms.
#[derive(Default)]
pub(super) struct Fresh {
    pub all: BTreeSet<Var>,
    /// Those whose draws all have polynomial densities.
    pub flat: BTreeSet<Var>,
}

impl Fresh {
    pub fn of(program: &Program, finite: impl Fn(Site, Var) -> bool) -> Fresh {
        // What only some branches overwrite can keep an old draw for any number of iterations.
        let kept: BTreeSet<Var> =
            program.loops().flat_map(|found| kept_by_some_branch(found.1)).collect();
        let closure = |admits: &dyn Fn(&Distribution) -> bool| {
            let mut fresh = BTreeSet::new();
            loop {
                let (mut written, mut spoiled) = (BTreeSet::new(), kept.clone());
                for statement in statements(&program.body) {
                    let stale = |var: Var| {
                        program.is_variable(var)
                            && !fresh.contains(&var)
                            && !finite(statement.site, var)
                    };
                    written.extend(statement.action.targets());
                    match &statement.action {
                        Action::Assign(updates) => spoiled.extend(
                            updates.iter().filter(|u| u.1.mentions_any(stale)).map(|u| u.0),
                        ),
                        Action::Draw(_, law)
                            if admits(law) && has_fixed_arguments(law, program) => {}
                        Action::Draw(target, _)
                        | Action::Compute(target, _)
                        | Action::Havoc(target, _)
                        | Action::Opaque { target, .. } => _ = spoiled.insert(*target),
                        Action::Random(_)
                        | Action::Free(_)
                        | Action::If(..)
                        | Action::While(_)
                        | Action::Assume(_)
                        | Action::Require(_)
                        | Action::Break
                        | Action::Continue
                        | Action::Mark => {}
                    }
                }
                loopinv_algebra::budget::spend(8 * written.len() as u64);
                let grown: BTreeSet<Var> = written.difference(&spoiled).copied().collect();
                if grown.len() == fresh.len() {
                    return fresh;
                }
                fresh = grown;
            }
        };
        Fresh { all: closure(&|_| true), flat: closure(&|law| density(law).is_some()) }
    }
}

fn kept_by_some_branch(target: &Loop) -> BTreeSet<Var> {
    let sometimes = &assigned_in(&target.body) - &Effects::of(&target.body).overwrites;
    target.state.iter().copied().filter(|var| sometimes.contains(var)).collect()
}

fn has_fixed_arguments(law: &Distribution, program: &Program) -> bool {
    law.arguments().iter().all(|argument| !argument.mentions_any(|var| program.is_variable(var)))
}

/// One draw, about to be integrated out.
pub(super) struct Draw<'a> {
    pub site: Site,
    pub var: Var,
    pub law: &'a Distribution,
    pub sets: &'a ValueSets,
    pub program: &'a Program,
    pub fresh: &'a Fresh,
}

impl Draw<'_> {
    /// E(`var`^power · `guards`), where `guards` is a product of atoms that read the drawn variable.
    pub fn expectation(&self, power: u32, guards: &Monomial, atoms: &mut Atoms) -> Poly {
        let origin =
            guards.vars().find_map(|var| atoms.get(var)).map_or(self.site, |found| found.1);
        let found = self.merge(guards, atoms).and_then(|(tests, mut drawn)| {
            if self.is_null(&tests, &drawn) {
                return Some(Poly::zero());
            }
            let exact =
                if drawn.is_empty() { self.integrate(power, &tests, atoms, origin) } else { None };
            if exact.is_some() || power > 0 || !has_fixed_arguments(self.law, self.program) {
                return exact;
            }
            drawn.push((self.var, self.law.clone()));
            Some(atoms.event(tests, drawn, self.program, origin))
        });
        found.unwrap_or_else(|| {
            atoms.intern(Atom::Lost(self.site, guards * &Monomial::power(self.var, power)), origin)
        })
    }

    /// The atoms as one event, unless a name stands for different draws in two of them.
    fn merge(&self, guards: &Monomial, atoms: &Atoms) -> Option<(Vec<Test>, Drawn)> {
        let (mut all_tests, mut all_drawn) = (Vec::new(), Drawn::new());
        for &(var, exponent) in guards.powers() {
            match &atoms.get(var)?.0 {
                Atom::Test(test) => all_tests.push(test.clone()),
                Atom::Event { tests, drawn } if exponent == 1 => {
                    all_tests.extend(tests.iter().cloned());
                    all_drawn.extend(drawn.iter().cloned());
                }
                _ => return None,
            }
        }
        let mut names: BTreeSet<Var> = guards.vars().flat_map(|var| atoms.reads(var)).collect();
        all_tests.sort();
        all_drawn.iter().all(|drawn| names.insert(drawn.0)).then_some((all_tests, all_drawn))
    }

    /// A polynomial that is not zero has finitely many roots, which a continuous draw misses.
    fn is_null(&self, tests: &[Test], drawn: &[(Var, Distribution)]) -> bool {
        let varies = |poly: &Poly| {
            poly.coefficients_in(self.var).iter().skip(1).any(|c| !c.is_zero() && c.is_constant())
        };
        drawn.is_empty()
            && is_continuous(self.law)
            && tests.iter().any(|test| test.1 == Relation::Equal && varies(&test.0))
    }

    fn integrate(
        &self,
        power: u32,
        tests: &[Test],
        atoms: &mut Atoms,
        origin: Site,
    ) -> Option<Poly> {
        if let Distribution::DiscreteUniform { low, high } = self.law {
            return self.count(power, tests, low, high);
        }
        let (density, low, high) = density(self.law)?;
        let (mut lows, mut highs) = (vec![Poly::from(low)], vec![Poly::from(high)]);
        for test in tests {
            let curved = |var: Var| self.sets.get(var).is_none();
            let (root, rising) = self.root(&test.0)?;
            if root.degree_where(curved) > 1
                || root.mentions_any(|var| curved(var) && !self.fresh.flat.contains(&var))
            {
                return None;
            }
            if rising { lows.push(root) } else { highs.push(root) }
        }
        let terms = (i64::from(power) + 1..).zip(density.coefficients());
        let primitive: Poly = terms
            .map(|(k, c)| (Monomial::power(self.var, k as u32), c / Rational::from(k)))
            .collect();
        let mut holds =
            |poly: Poly, relation: Relation| atoms.indicator(&poly, relation, self.sets, origin);
        // Of equal ends the first counts, so that exactly one is the tightest.
        let mut tightest = |ends: &[Poly], sign: i64| -> Vec<Poly> {
            let beats = |i: usize, j: usize| {
                if j < i { Relation::Greater } else { Relation::GreaterOrEqual }
            };
            let gap = |i: usize, j: usize| (&ends[i] - &ends[j]).scale(&sign.into());
            (0..ends.len())
                .map(|i| (0..ends.len()).map(|j| holds(gap(i, j), beats(i, j))).product())
                .collect()
        };
        let (is_low, is_high) = (tightest(&lows, 1), tightest(&highs, -1));
        let mut total = Poly::zero();
        for (low, is_low) in lows.iter().zip(&is_low) {
            for (high, is_high) in highs.iter().zip(&is_high) {
                let area = primitive.substitute_one(self.var, high)
                    - primitive.substitute_one(self.var, low);
                total += is_low * is_high * holds(high - low, Relation::Greater) * area;
            }
        }
        Some(total)
    }

    fn count(&self, power: u32, tests: &[Test], low: &Integer, high: &Integer) -> Option<Poly> {
        let (mut first, mut last) = (Rational::from(low.clone()), Rational::from(high.clone()));
        let size = &last - &first + Rational::one();
        for (poly, relation) in tests {
            let (root, rising) = self.root(poly)?;
            let root = root.as_constant()?;
            let (floor, ceiling, strict) =
                (root.floor(), -(-root).floor(), *relation == Relation::Greater);
            if rising || *relation == Relation::Equal {
                first = first.max(if strict { &floor + Rational::one() } else { ceiling.clone() });
            }
            if !rising || *relation == Relation::Equal {
                last = last.min(if strict { ceiling - Rational::one() } else { floor });
            }
        }
        let sum = if first > last {
            None
        } else {
            power_sums(&first.numerator(), &last.numerator(), power).pop()
        };
        Some((sum.unwrap_or_default() / size).into())
    }

    /// Where `poly` is linear in the draw with a numeric slope: its root, and whether it is positive above that.
    fn root(&self, poly: &Poly) -> Option<(Poly, bool)> {
        let [rest, slope] = &poly.coefficients_in(self.var)[..] else { return None };
        let slope = slope.as_constant()?;
        Some((rest.scale(&-slope.inverse()), slope.is_positive()))
    }
}

/// One half for a linear test that continuous symmetric draws meet at their centres, and for a test that
/// swapping two like draws negates; zero for two tests that contradict each other.
pub(super) fn known_probability(tests: &[Test], drawn: &[(Var, Distribution)]) -> Option<Rational> {
    let opposed = |a: &Test, b: &Test| {
        a.1 == Relation::Greater
            && (&a.0 + &b.0).as_constant().is_some_and(|sum| !sum.is_positive())
    };
    if tests.iter().any(|a| tests.iter().any(|b| opposed(a, b))) {
        return Some(Rational::zero());
    }
    let [(poly, Relation::Greater | Relation::GreaterOrEqual)] = tests else { return None };
    let centres: Option<Vec<Poly>> = drawn.iter().map(|drawn| centre(&drawn.1)).collect();
    let balanced = centres.is_some_and(|centres| {
        poly.substitute(|var| drawn.iter().position(|drawn| drawn.0 == var).map(|i| &centres[i]))
            .is_zero()
    });
    let swapped = matches!(drawn, [a, b] if a.1 == b.1
        && (poly + poly.rename(|var| if var == a.0 { b.0 } else if var == b.0 { a.0 } else { var })).is_zero());
    let smooth = poly.degree() == 1 && drawn.iter().all(|drawn| is_continuous(&drawn.1));
    (smooth && (balanced || swapped)).then(|| Rational::ratio(1, 2))
}

fn centre(law: &Distribution) -> Option<Poly> {
    match law {
        Distribution::Normal { mean, .. } | Distribution::Laplace { mean, .. } => {
            Some(mean.clone())
        }
        Distribution::Uniform { low, high } => Some((low + high).scale(&Rational::ratio(1, 2))),
        _ => None,
    }
}

/// Whether it has a density, whatever the symbols and variables are.
fn is_continuous(law: &Distribution) -> bool {
    let positive = |poly: &Poly| poly.as_constant().is_some_and(|value| value.is_positive());
    match law {
        Distribution::TruncNormal { .. } => true,
        Distribution::DiscreteUniform { .. }
        | Distribution::Integers { .. }
        | Distribution::Binomial { .. }
        | Distribution::Poisson { .. }
        | Distribution::Geometric { .. } => false,
        Distribution::Uniform { low, high } => positive(&(high - low)),
        Distribution::Normal { variance: width, .. }
        | Distribution::Laplace { scale: width, .. } => positive(width),
        Distribution::Gamma { .. } | Distribution::Beta { .. } => {
            law.arguments().into_iter().all(positive)
        }
    }
}

/// The density and the ends of the support, where the density is a polynomial with numbers as coefficients.
fn density(law: &Distribution) -> Option<(UniPoly<Rational>, Rational, Rational)> {
    let whole = |poly: &Poly| {
        u64::try_from(poly.as_constant()?.to_i64()? - 1).ok().filter(|&exponent| exponent < 100)
    };
    let (shape, low, high) = match law {
        _ if !is_continuous(law) => return None,
        Distribution::Uniform { low, high } => {
            (UniPoly::one(), low.as_constant()?, high.as_constant()?)
        }
        Distribution::Beta { alpha, beta, scale } => {
            let high = scale.as_constant()?;
            (
                &UniPoly::variable().pow(whole(alpha)?)
                    * &UniPoly::with_root(&high).pow(whole(beta)?),
                Rational::zero(),
                high,
            )
        }
        _ => return None,
    };
    let areas = (1..)
        .zip(shape.coefficients())
        .map(|(k, c)| c * (high.pow(k) - low.pow(k)) / Rational::from(k as i64));
    Some((shape.scale(&areas.sum::<Rational>().inverse()), low, high))
}
