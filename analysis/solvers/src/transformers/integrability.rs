//! Proves that means exist, before any is computed.
//!
//! Every distribution of the language has all its moments, and so has a polynomial in finitely many draws. A value
//! can lose them in three ways: by a loop whose number of iterations is random and unbounded, by a division or an exponential, and by
//! being opaque or freely chosen. Such a value is *heavy*, and so is all that is computed from it. A pre-expectation
//! cannot see this, since a heavy value may cancel: after a stake `w` that doubles until heads,
//! `x = w {1/2} -w` has the pre-expectation 0, but E|x| is infinite.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Monomial, Poly, Rational, Var, budget};
use loopinv_ir::flow::{Definition, Dependencies, Origin, assigned_in};
use loopinv_ir::program::{Action, Operation, Site, Special, Statement, no_jumps, statements};
use rustc_hash::FxHashSet;

use super::expectation::PreExpectation;
use super::steps::before_updates;

impl PreExpectation {
    /// The variables that may lack a moment at the head or mark `site`, after a fixed number of iterations of the
    /// loops around it. All polynomials in the others are integrable there.
    pub(crate) fn heavy_variables(&mut self, site: Site) -> BTreeSet<Var> {
        let program = self.program.clone();
        let last = program.body.iter().rposition(|it| it.contains(site)).unwrap_or(0);
        let may_be_source = |it: &Statement| {
            matches!(it.action, Action::Compute(..) | Action::Havoc(..) | Action::Opaque { .. })
                || it.as_loop().is_some() && it.site != site
        };
        let before = || statements(&program.body[..=last]);
        if !before().any(may_be_source) || !before().any(|it| it.action.is_random()) {
            return BTreeSet::new();
        }
        let dependencies = Dependencies::of(&program);
        let mut growing: BTreeMap<Site, BTreeSet<Var>> = BTreeMap::new();
        for (statement, inner) in before().filter_map(|it| Some((it, it.as_loop()?))) {
            let is_chosen = !dependencies.choices_affecting_guard(statement.site).is_empty()
                || inner.guard.has_free_choice();
            if is_chosen && !statement.contains(site) {
                let own = self.growing_variables(statement.site, inner);
                growing.entry(statement.site).or_default().extend(own);
            } else if is_chosen {
                // What its earlier entries have left comes back through the loops around it.
                let left = assigned_in(&inner.body);
                for outer in
                    before().filter(|it| it.site != statement.site && it.contains(statement.site))
                {
                    let mut carried =
                        outer.as_loop().map(|it| assigned_in(&it.body)).unwrap_or_default();
                    carried.retain(|var| !dependencies.cone([*var]).is_disjoint(&left));
                    growing.entry(outer.site).or_default().extend(carried);
                }
            }
        }
        let sites: BTreeSet<Site> = before().map(|it| it.site).collect();
        let is_source = |it: &Definition| match it.origin {
            _ if !sites.contains(&it.site) => false,
            Origin::Carried => it
                .var
                .is_some_and(|var| growing.get(&it.site).is_some_and(|all| all.contains(&var))),
            Origin::Action(Action::Compute(_, Operation::Call(Special::Sin | Special::Cos, _))) => {
                false
            }
            // How heavy an exponential is depends on the moment, so [`crate::special`] checks each one.
            Origin::Action(Action::Compute(_, Operation::Call(Special::Exp, _))) => {
                !self.is_extended()
            }
            Origin::Action(Action::Compute(_, operation)) => {
                let is_sure = |divisor: &Poly| {
                    let is_read = |read: &usize| {
                        dependencies.definitions[*read].var.is_some_and(|var| divisor.mentions(var))
                    };
                    let mut seen = FxHashSet::default();
                    let mut inputs =
                        dependencies.visit(it.reads.iter().copied().filter(is_read), &mut seen);
                    !inputs.any(|input| input.is_random() || input.is_free_for(site))
                };
                let is_finite = |divisor: &Poly| {
                    self.ranges.before(it.site).is_finite(
                        &divisor
                            .vars()
                            .into_iter()
                            .filter(|var| program.is_variable(*var))
                            .map(Poly::from)
                            .sum(),
                    )
                };
                let is_tame = |divisor: &Poly| {
                    is_finite(divisor)
                        || self.ranges.before(it.site).sort_of(divisor).is_integer()
                        || self.is_extended() && is_sure(divisor)
                };
                !matches!(operation, Operation::Remainder { .. })
                    && !operation.divisor().is_some_and(is_tame)
            }
            Origin::Action(action) => matches!(action, Action::Havoc(..) | Action::Opaque { .. }),
            Origin::Value(_) | Origin::Test(_) | Origin::Merge => false,
        };
        let mut readers = vec![Vec::new(); dependencies.definitions.len()];
        let mut pending = Vec::new();
        for (index, definition) in
            dependencies.definitions.iter().enumerate().filter(|it| it.1.var.is_some())
        {
            budget::spend(2 + definition.reads.len() as u64);
            definition.reads.iter().for_each(|&read| readers[read].push(index));
            pending.extend(is_source(definition).then_some(index));
        }
        let mut heavy = FxHashSet::default();
        while let Some(index) = pending.pop() {
            if heavy.insert(index) {
                pending.append(&mut readers[index]);
            }
        }
        let is_head = program.loops().any(|it| it.0 == site);
        let is_heavy = |var: &Var| {
            let at_head =
                Some(dependencies.at_head(site, [*var])).filter(|it| is_head && !it.is_empty());
            self.ranges.before(site).get(*var).is_none()
                && at_head
                    .unwrap_or_else(|| dependencies.of_variables([*var]))
                    .iter()
                    .any(|it| heavy.contains(it))
        };
        program.slots.keys().copied().filter(is_heavy).collect()
    }
}

/// A polynomial with positive coefficients whose value in the absolute values of the variables before `block`
/// bounds E|`poly`| after it, up to a factor. Nothing cancels in it. `None` where a statement has no such bound.
pub(crate) fn majorant(poly: &Poly, block: &[Statement]) -> Option<Poly> {
    let absolute = |poly: &Poly| -> Poly {
        poly.terms().iter().map(|term| (term.0.clone(), Rational::from(1))).collect()
    };
    let size = |polys: Vec<&Poly>| {
        polys.into_iter().map(absolute).sum::<Poly>() + Poly::from(Monomial::one())
    };
    block.iter().rev().try_fold(absolute(poly), |poly, statement| {
        if !assigned_in(std::slice::from_ref(statement)).iter().any(|var| poly.mentions(*var)) {
            return Some(poly);
        }
        Some(absolute(&match &statement.action {
            Action::Assign(updates) => before_updates(
                &poly,
                &Vec::from_iter(updates.iter().map(|it| (it.0, absolute(&it.1)))),
            ),
            Action::Draw(target, law) => poly.substitute_one(
                *target,
                &size(law.arguments()).pow(law.arguments().len().clamp(1, 2) as u32),
            ),
            Action::Compute(target, Operation::Remainder { divisor, .. }) => {
                poly.substitute_one(*target, &absolute(divisor))
            }
            Action::Random(_) | Action::Free(_) | Action::If(..) => statement
                .action
                .blocks()
                .into_iter()
                .map(|inner| majorant(&poly, inner))
                .sum::<Option<Poly>>()?,
            Action::Compute(..) | Action::Havoc(..) | Action::Opaque { .. } | Action::While(_) => {
                return None;
            }
            Action::Assume(_) | Action::Require(_) | Action::Mark => poly,
            Action::Break | Action::Continue => no_jumps(),
        }))
    })
}
