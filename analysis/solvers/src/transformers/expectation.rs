//! The pre-expectation of a polynomial: its expected value after some statements, as a polynomial in the state
//! before them (Kozen 1985; for these loops Moosbrugger, Stankovič, Bartocci and Kovács 2022).
//!
//! Tests on finite variables become indicator polynomials. Where a statement has no such description (a general
//! guard, a free choice, most loops), the part of the polynomial that it could change is set aside as an
//! *obligation*. Value and obligations are linear in the polynomial, and the value is right for every
//! combination whose obligations are all zero.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use loopinv_algebra::{Field, Fraction, Integer, Monomial, Poly, Rational, Var, budget};
use loopinv_ir::flow::{Ranges, assigned_in};
use loopinv_ir::program::{
    Action, Condition, Distribution, Loop, Operation, Program, Relation, Role, Site, Special,
    Statement, no_jumps,
};
use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms, Extension};
use super::coins::{Draw, Fresh};
use super::loops::Summaries;
use super::waves::Wave;
use super::{Conditioning, SURVIVES, finite, integrals, laws};
use crate::facts::Constant;

/// Up to so many values, a discrete draw under a test is taken value by value.
const MOST_VALUES: u32 = 256;

/// What is made of random choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Expected,
    /// They count as free choices, so a value is that of every run.
    Sure,
}

/// Each with the statement or test that it arose at, and the option there.
pub type Obligations = Vec<((Site, usize), Poly)>;

pub struct PreExpectation {
    pub(super) program: Rc<Program>,
    pub(super) ranges: Rc<Ranges>,
    pub(super) summaries: Summaries,
    reading: Reading,
    pub(crate) conditioning: Conditioning,
    atoms: Atoms,
    fresh: Option<Rc<Fresh>>,
    written: FxHashMap<Site, BTreeSet<Var>>,
    /// The indicators of where a test surely holds, and of where it may go either way.
    indicators: FxHashMap<Site, (Poly, Poly)>,
    /// The loops of which it is being asked whether their count has all its moments.
    pub(super) open_counts: BTreeSet<Site>,
}

/// A polynomial pulled back to the start of one side of a test.
struct Arm {
    value: Poly,
    entry: Option<Site>,
}

impl Arm {
    fn of(block: &[Statement], value: Poly) -> Arm {
        Arm { value, entry: block.first().map(|first| first.site) }
    }
}

impl PreExpectation {
    pub fn new(program: Rc<Program>, reading: Reading) -> PreExpectation {
        let ranges = Rc::new(Ranges::of(&program));
        let (summaries, atoms, written, indicators) = Default::default();
        let conditioning = if reading == Reading::Expected {
            Conditioning::of(&program)
        } else {
            Conditioning::default()
        };
        PreExpectation {
            program,
            ranges,
            conditioning,
            summaries,
            reading,
            atoms,
            fresh: None,
            open_counts: Default::default(),
            written,
            indicators,
        }
    }

    pub(crate) fn extend(&mut self, extension: Option<Extension>) {
        self.atoms.extension = extension;
    }

    pub(crate) fn is_extended(&self) -> bool {
        self.atoms.extension.is_some()
    }

    /// What `var` is one over, if it is such an atom.
    pub(crate) fn divisor(&self, var: Var) -> Option<&Poly> {
        if let (Atom::Reciprocal(divisor), _) = self.atoms.get(var)? { Some(divisor) } else { None }
    }

    /// `poly` before the first statement.
    pub(crate) fn at_start(&mut self, poly: &Poly) -> Poly {
        let Some(first) = self.program.body.first().filter(|_| self.is_extended()) else {
            return self.program.at_start(poly);
        };
        let starts =
            self.reads(poly).into_iter().map(|var| (var, self.program.at_start(&var.into())));
        let images = starts.filter(|(var, start)| start.as_var() != Some(*var)).collect();
        self.assign(first.site, images, poly)
    }

    /// The probabilities that had to be named so far.
    pub fn constants(&self) -> Vec<Constant> {
        self.atoms.constants(&self.program)
    }

    /// Whether `var` is a variable of the program, or an atom that may depend on one.
    pub fn varies(&self, var: Var) -> bool {
        self.atoms.get(var).map_or_else(
            || self.program.is_variable(var) || var == SURVIVES,
            |atom| !matches!(atom.0, Atom::Scalar(_)),
        )
    }

    /// The program's variables and symbols that `poly` is a function of.
    pub fn reads(&self, poly: &Poly) -> BTreeSet<Var> {
        let vars = poly.vars();
        if self.atoms.is_empty() {
            vars
        } else {
            vars.into_iter().flat_map(|var| self.atoms.reads(var)).collect()
        }
    }

    /// `poly` by its monomials in what [`PreExpectation::varies`].
    pub fn collect(&self, poly: &Poly) -> Vec<(Monomial, Fraction)> {
        let scalar = |var: Var| match self.atoms.get(var) {
            Some((Atom::Scalar(value), _)) => Some(value),
            _ => None,
        };
        let fraction = |coefficient: Poly| -> Fraction {
            if self.atoms.is_empty() && !self.is_extended() {
                return self.program.fraction(&coefficient);
            }
            let coefficient = match &self.atoms.extension {
                Some(extension) => extension.constants.borrow().shortened(&coefficient),
                None => coefficient,
            };
            let parts = coefficient.split(|var| scalar(var).is_some()).into_iter().map(
                |(scalars, rest)| {
                    let powers = scalars
                        .powers()
                        .iter()
                        .filter_map(|&(var, k)| Some(scalar(var)?.pow(k.into())));
                    powers.fold(self.program.fraction(&rest), |product, power| product * power)
                },
            );
            parts.sum()
        };
        let parts = poly.split(|var| self.varies(var)).into_iter();
        parts
            .map(|(monomial, coefficient)| (monomial, fraction(coefficient)))
            .filter(|part| !part.1.is_zero())
            .collect()
    }

    /// The simplest polynomial that equals `poly` whenever `site` is reached.
    pub fn simplify(&self, poly: Poly, site: Site) -> Poly {
        finite::reduce(self.atoms.flatten(poly), self.ranges.before(site))
    }

    /// From the head of a loop to the head again. A run whose guard fails keeps its state, and `*` holds.
    pub fn iteration(
        &mut self,
        head: Site,
        target: &Loop,
        poly: Poly,
        obligations: &mut Obligations,
    ) -> Poly {
        let pulled = self.block(&target.body, poly.clone(), obligations);
        match target.guard {
            Condition::Free => self.simplify(pulled, head),
            _ => self.branch(
                head,
                &target.guard,
                Arm::of(&target.body, pulled),
                Arm::of(&[], poly),
                obligations,
            ),
        }
    }

    pub fn block(
        &mut self,
        block: &[Statement],
        mut poly: Poly,
        obligations: &mut Obligations,
    ) -> Poly {
        let mut reads = self.reads(&poly);
        budget::spend(block.len() as u64);
        for statement in block.iter().rev() {
            if self.writes_any(statement, &reads) {
                poly = self.statement(statement, poly, &reads, obligations);
                poly = self.without_lost(statement.site, poly, obligations);
                poly = self.simplify(poly, statement.site);
                reads = self.reads(&poly);
            }
        }
        poly
    }

    /// A lost value hangs on the state in an unknown way, so it must cancel here, before any mean is taken over it.
    fn without_lost(&self, site: Site, poly: Poly, obligations: &mut Obligations) -> Poly {
        let is_lost = |var: Var| matches!(self.atoms.get(var), Some((Atom::Lost(..), _)));
        if self.atoms.is_empty() || !poly.mentions_any(is_lost) {
            return poly;
        }
        let known = poly.split(is_lost).remove(&Monomial::one()).unwrap_or_default();
        oblige(obligations, (site, 0), self.simplify(poly - &known, site));
        known
    }

    /// Sets aside the terms of `poly` that read something that `unknown` accepts.
    pub fn set_aside(
        &self,
        site: Site,
        poly: Poly,
        unknown: impl Fn(Var) -> bool,
        obligations: &mut Obligations,
    ) -> Poly {
        let mut parts = poly.split(|var| self.atoms.reads(var).into_iter().any(&unknown));
        let known = parts.remove(&Monomial::one()).unwrap_or_default();
        oblige(obligations, (site, 0), poly - &known);
        known
    }

    /// 1 where `condition` holds at `site`, else 0, if that can be written down.
    pub fn indicator(&mut self, site: Site, condition: &Condition) -> Option<Poly> {
        let surely = self.truth(site, condition, false);
        (surely == self.truth(site, condition, true)).then_some(surely)
    }

    fn writes_any(&mut self, statement: &Statement, vars: &BTreeSet<Var>) -> bool {
        if let Action::Assign(updates) = &statement.action {
            return updates.iter().any(|update| vars.contains(&update.0));
        }
        let written = self.written.entry(statement.site).or_insert_with(|| {
            let conditions = !self.conditioning.sites.is_empty()
                && statement.within().any(|it| self.conditioning.sites.contains(&it.site));
            assigned_in(std::slice::from_ref(statement))
                .into_iter()
                .chain(conditions.then_some(SURVIVES))
                .collect()
        });
        !written.is_disjoint(vars)
    }

    /// Whether no run gets through the block, so that what it would make of `poly` counts for nothing.
    fn is_dead_end(&self, block: &[Statement], poly: &Poly) -> bool {
        let discards = |it: &&Statement| it.action == Action::Assume(Condition::Constant(false));
        block
            .iter()
            .filter(discards)
            .any(|it| !(poly.mentions(SURVIVES) && self.conditioning.sites.contains(&it.site)))
    }

    fn statement(
        &mut self,
        statement: &Statement,
        poly: Poly,
        reads: &BTreeSet<Var>,
        obligations: &mut Obligations,
    ) -> Poly {
        let site = statement.site;
        match (&statement.action, self.reading) {
            (Action::Assign(updates), _) => self.assign(
                site,
                updates.iter().filter(|update| reads.contains(&update.0)).cloned().collect(),
                &poly,
            ),
            (Action::Draw(var, law), Reading::Expected) => self.draw(site, *var, law, &poly),
            (Action::Random(options), Reading::Expected) => options
                .iter()
                .map(|(chance, option)| chance * self.block(option, poly.clone(), obligations))
                .sum(),
            (Action::Random(_) | Action::Free(_), _) => {
                let mut first = None;
                for (index, option) in statement.action.blocks().into_iter().enumerate() {
                    if self.is_dead_end(option, &poly) {
                        continue;
                    }
                    let pulled = self.block(option, poly.clone(), obligations);
                    let difference = first.get_or_insert_with(|| pulled.clone()).clone() - pulled;
                    oblige(obligations, (site, index), self.simplify(difference, site));
                }
                first.unwrap_or(poly)
            }
            (Action::If(branches, otherwise), _) => {
                let arm = |this: &mut Self, block: &[Statement], obligations: &mut Obligations| {
                    (!this.is_dead_end(block, &poly))
                        .then(|| Arm::of(block, this.block(block, poly.clone(), obligations)))
                };
                let mut rest = arm(self, otherwise, obligations);
                for branch in branches.iter().rev() {
                    let value = match (arm(self, &branch.body, obligations), rest) {
                        (Some(taken), Some(rest)) => Some(self.branch(
                            branch.site,
                            &branch.condition,
                            taken,
                            rest,
                            obligations,
                        )),
                        (taken, rest) => taken.or(rest).map(|only| only.value),
                    };
                    rest = value.map(|value| Arm { value, entry: Some(branch.site) });
                }
                rest.map_or(poly, |arm| arm.value)
            }
            (Action::Assume(condition), _) => {
                let discarded = Arm::of(&[], poly.substitute_one(SURVIVES, &Poly::zero()));
                self.branch(site, condition, Arm::of(&[], poly), discarded, obligations)
            }
            (Action::Require(_) | Action::Mark, _) => poly,
            (Action::Break | Action::Continue, _) => no_jumps(),
            (Action::Compute(target, operation), _) => {
                match finite::operation(operation, self.ranges.before(site))
                    .or_else(|| self.in_atoms(site, operation))
                {
                    Some(image) => {
                        self.assign(site, FxHashMap::from_iter([(*target, image)]), &poly)
                    }
                    None => self.set_aside(site, poly, |var| var == *target, obligations),
                }
            }
            (Action::While(inner), _)
                if let Some(before) = self.through_loop(site, inner, &poly) =>
            {
                before
            }
            (
                Action::Draw(..) | Action::Havoc(..) | Action::Opaque { .. } | Action::While(_),
                _,
            ) => self.set_aside(site, poly, |var| self.written[&site].contains(&var), obligations),
        }
    }

    fn in_atoms(&mut self, site: Site, operation: &Operation) -> Option<Poly> {
        self.is_extended().then_some(())?;
        match operation.map(&mut |it| finite::reduce(it.clone(), self.ranges.before(site))) {
            Operation::Ratio { dividend, divisor } => {
                Some(dividend * self.atoms.reciprocal(divisor, &self.program, site)?)
            }
            Operation::Call(function, mut operands) if function.is_transcendental() => {
                let wave = match function {
                    Special::Exp => Wave { growth: operands.pop()?, ..Wave::default() },
                    _ => Wave {
                        angle: operands.pop()?,
                        is_sine: function == Special::Sin,
                        ..Wave::default()
                    },
                };
                Some(self.atoms.wave(wave, &self.program, site))
            }
            _ => None,
        }
    }

    /// E(`var`^`power`·`atoms`), by the methods that only an extended transformer has.
    fn beyond_polynomials(
        &mut self,
        site: Site,
        var: Var,
        law: &Distribution,
        power: u32,
        atoms: &Monomial,
    ) -> Option<Poly> {
        self.is_extended().then_some(())?;
        let (program, ranges) = (self.program.clone(), self.ranges.clone());
        let law = law.map(&mut |it| finite::reduce(it.clone(), ranges.before(site)));
        if let Some(integral) = self.atoms.integrate((site, var), &law, power, atoms, &program) {
            return Some(integral);
        }
        let is_fixed =
            law.arguments().iter().all(|it| !it.mentions_any(|var| program.is_variable(var)));
        let last =
            self.atoms.greatest_passing(var, atoms, ranges.before(site)).filter(|_| is_fixed)?;
        let term = Poly::from(atoms * &Monomial::power(var, power));
        (0..=last)
            .map(|value| {
                let chance = integrals::chance_of(
                    &law,
                    value as u32,
                    &program,
                    &mut self.atoms.table().borrow_mut(),
                )?;
                Some(
                    self.atoms.scalar(chance, site)
                        * self.assign(site, FxHashMap::from_iter([(var, value.into())]), &term),
                )
            })
            .sum()
    }

    fn assign(&mut self, site: Site, mut images: FxHashMap<Var, Poly>, poly: &Poly) -> Poly {
        if !self.atoms.is_empty() {
            let changed = |var: Var| {
                Some((
                    var,
                    self.atoms.after(
                        var,
                        &images,
                        &self.program,
                        self.ranges.before(site),
                        site,
                    )?,
                ))
            };
            let changed: Vec<(Var, Poly)> = poly.vars().into_iter().filter_map(changed).collect();
            images.extend(changed);
        }
        let assigned = poly.substitute(|var| images.get(&var));
        if self.is_extended() { self.atoms.merge_waves(assigned, site) } else { assigned }
    }

    fn draw(&mut self, site: Site, var: Var, law: &Distribution, poly: &Poly) -> Poly {
        let guards: BTreeSet<Var> = poly
            .vars()
            .into_iter()
            .filter(|&v| v != var && self.atoms.reads(v).contains(&var))
            .collect();
        if let (false, Distribution::DiscreteUniform { low, high }) = (guards.is_empty(), law)
            && let Some(count) =
                u32::try_from(high - low + Integer::ONE).ok().filter(|&count| count <= MOST_VALUES)
        {
            let image = |k: u32| {
                FxHashMap::from_iter([(var, Rational::from(low + Integer::from(k)).into())])
            };
            let total: Poly = (0..count).map(|k| self.assign(site, image(k), poly)).sum();
            return total.scale(&Rational::ratio(1, count.into()));
        }
        let moments = laws::raw_moments(law, poly.degree_in(var), &mut |divisor| {
            let divisor = Some(self.program.fraction(divisor))
                .filter(|divisor| !divisor.is_zero())?
                .inverse();
            Some(
                divisor
                    .as_number()
                    .cloned()
                    .map_or_else(|| self.atoms.intern(Atom::Scalar(divisor), site), Poly::from),
            )
        });
        let parts: BTreeMap<Monomial, Poly> =
            poly.split(|other| other == var || guards.contains(&other));
        let integrated = parts.into_iter().map(|(monomial, rest)| {
            let (power, tests) = (monomial.exponent(var), monomial.part(|other| other != var));
            match (&moments, tests.is_one()) {
                (Some(moments), true) => rest * &moments[power as usize],
                (None, true) if power == 0 => rest,
                _ if let Some(integral) =
                    self.beyond_polynomials(site, var, law, power, &tests) =>
                {
                    rest * integral
                }
                (None, true) => rest * self.atoms.intern(Atom::Lost(site, monomial), site),
                (_, false) => {
                    let (fresh, sets) = (self.fresh(), self.ranges.before(site));
                    let draw = Draw { site, var, law, sets, program: &self.program, fresh: &fresh };
                    rest * draw.expectation(power, &tests, &mut self.atoms)
                }
            }
        });
        let total = integrated.sum();
        // A normal draw may leave a wave where there was none.
        if self.is_extended() { self.atoms.merge_waves(total, site) } else { total }
    }

    fn branch(
        &mut self,
        site: Site,
        condition: &Condition,
        taken: Arm,
        skipped: Arm,
        obligations: &mut Obligations,
    ) -> Poly {
        let difference = self.simplify(taken.value - &skipped.value, site);
        if difference.is_zero() {
            return self.simplify(skipped.value, site);
        }
        let (surely, perhaps) = self.indicators(site, condition);
        // In doubt one arm stands for both, so they need only agree where the other one runs. That should be
        // the arm that an equality tells something about.
        let (chosen, other) = match condition {
            Condition::Compare(_, Relation::NotEqual) => (surely + &perhaps, skipped.entry),
            _ => (surely, taken.entry),
        };
        let doubt = self.simplify(perhaps * &difference, other.unwrap_or(site));
        oblige(obligations, (site, usize::MAX), doubt);
        self.simplify(skipped.value + chosen * difference, site)
    }

    fn indicators(&mut self, site: Site, condition: &Condition) -> (Poly, Poly) {
        if let Some(known) = self.indicators.get(&site) {
            return known.clone();
        }
        // Negations stand inside the comparisons, so a condition can only gain when one of them becomes true.
        let (least, most) = (self.truth(site, condition, false), self.truth(site, condition, true));
        self.indicators.entry(site).or_insert((least.clone(), most - least)).clone()
    }

    /// The indicator of `condition`, with the parts that have none taken as `unknown`.
    fn truth(&mut self, site: Site, condition: &Condition, unknown: bool) -> Poly {
        match condition {
            Condition::Constant(truth) => Poly::from(i64::from(*truth)),
            Condition::Compare(poly, relation) if self.is_describable(site, poly) => {
                self.atoms.indicator(poly, *relation, self.ranges.before(site), site)
            }
            Condition::Free | Condition::Compare(..) => Poly::from(i64::from(unknown)),
            Condition::All(parts) => parts.iter().fold(Poly::one(), |all, part| {
                let product = all * self.truth(site, part, unknown);
                self.simplify(product, site)
            }),
            Condition::Any(parts) => parts.iter().fold(Poly::zero(), |any, part| {
                let union = (Poly::one() - &any) * self.truth(site, part, unknown) + any;
                self.simplify(union, site)
            }),
        }
    }

    fn is_describable(&mut self, site: Site, compared: &Poly) -> bool {
        let mut infinite = compared.vars();
        infinite.retain(|&var| self.ranges.before(site).get(var).is_none());
        if infinite.is_empty() || self.reading == Reading::Sure {
            return infinite.is_empty();
        }
        let fresh = self.fresh();
        let is_fixed =
            |var: &Var| matches!(self.program.role(*var), Some(Role::Parameter | Role::Inverse(_)));
        let has_all = self.atoms.extension.as_ref().is_some_and(|it| it.has_all_tests);
        !infinite.iter().all(is_fixed)
            && (has_all || infinite.iter().all(|var| is_fixed(var) || fresh.all.contains(var)))
    }

    fn fresh(&mut self) -> Rc<Fresh> {
        let finite = |site: Site, var: Var| self.ranges.before(site).get(var).is_some();
        self.fresh.get_or_insert_with(|| Rc::new(Fresh::of(&self.program, finite))).clone()
    }
}

fn oblige(obligations: &mut Obligations, key: (Site, usize), poly: Poly) {
    if !poly.is_zero() {
        obligations.push((key, poly));
    }
}
