//! Proves that polynomials vanish at loop heads and marks, by closing them under the backward transformer.
//!
//! Each head collects an ideal of what must vanish there. Its new members are taken back through the body
//! and towards the start, until nothing new arrives, which must happen since ideals cannot grow for ever.
//! If all that reaches the start holds there, induction on the length of a run proves it all.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::ideal::{GroebnerBasis, Solved, span_basis};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{Action, Relation, Role, Site, Statement};
use rustc_hash::FxHashSet;

use super::Subject;
use crate::transformers::precondition::{Obligation, Precondition};

/// The unknown weights in a combination of candidates are numbered from here.
const FIRST_WEIGHT: u32 = 4 << 28;

pub(super) type BySite = BTreeMap<Site, Vec<Poly>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Holds,
    /// Some run breaks it, for some values of the symbols.
    Fails,
    /// A general test, an opaque value or an assumption stands in the way.
    Unknown,
}

#[derive(Clone, Copy)]
pub(super) struct Prover<'a> {
    pub subject: &'a Subject<'a>,
    /// What is known to vanish at each head.
    pub lemmas: &'a BySite,
    /// Polynomials in the symbols that may be taken for zero.
    pub assumed: &'a [Poly],
    pub remembers_tests: bool,
}

impl Prover<'_> {
    /// All of the goals at once, so that each may lean on the others.
    pub fn prove(&self, goals: &BySite) -> Decision {
        let precondition = self.precondition();
        let mut closure = Closure::new(*self, &precondition, goals.clone());
        while closure.has_work() {
            if let Some((open, _)) = closure.unmet_at_start().first() {
                let is_sure =
                    closure.is_exact && precondition.is_exact() && self.assumed.is_empty();
                return if is_sure && is_polynomial(open) {
                    Decision::Fails
                } else {
                    Decision::Unknown
                };
            }
        }
        Decision::Holds
    }

    /// Generators of the largest spaces of combinations of `candidates` that hold at the start and that imply
    /// their own preconditions (Flanagan and Leino's Houdini, on vector spaces). They still need a proof.
    pub fn inductive_part(&self, mut candidates: BySite) -> BySite {
        let precondition = self.precondition();
        loop {
            let mut weights = (FIRST_WEIGHT..).map(Var);
            let mut combine = |polys: &[Poly]| -> Poly {
                polys.iter().zip(&mut weights).map(|(poly, weight)| poly * Poly::from(weight)).sum()
            };
            let sums: BySite =
                candidates.iter().map(|(site, polys)| (*site, vec![combine(polys)])).collect();
            let mut closure = Closure::new(*self, &precondition, sums.clone());
            closure.fixed = Some(&candidates);
            while closure.has_work() && closure.leftovers.is_empty() {
                let unmet = closure.unmet_at_start();
                closure.leftovers.extend(unmet.into_iter().map(|entry| entry.1));
            }
            if closure.leftovers.is_empty() {
                return candidates;
            }
            let is_weight = |var: Var| var.0 >= FIRST_WEIGHT;
            let parts = closure
                .leftovers
                .iter()
                .flat_map(|poly| poly.split(|v| !is_weight(v)).into_values());
            let equations = span_basis(&parts.collect::<Vec<Poly>>());
            let solved = Solved::new(&equations, |_, _| true);
            for (site, sum) in sums {
                let parts = solved.apply(&sum[0]).split(is_weight).into_values();
                candidates.insert(site, parts.map(|poly| poly.primitive()).collect());
            }
        }
    }

    fn precondition(&self) -> Precondition<'_> {
        Precondition::new(self.subject.program, &self.subject.ranges, self.remembers_tests)
    }
}

/// Whether its tests only exclude zeros, so that one product says the same.
fn is_polynomial(open: &Obligation) -> bool {
    open.given.iter().all(|test| test.1 == Relation::NotEqual)
}

/// What is taken to vanish at one place.
#[derive(Default)]
struct Place {
    generators: Vec<Poly>,
    primitive: FxHashSet<Poly>,
    /// Of the first so many generators. Most obligations are generators again, and never need it.
    basis: Option<(GroebnerBasis, usize)>,
    /// The variables whose range or definition is among the generators.
    described: BTreeSet<Var>,
    /// Not yet taken back through the loop's body.
    fresh: Vec<Poly>,
}

impl Place {
    fn add(&mut self, poly: &Poly) {
        if self.primitive.insert(poly.primitive()) {
            self.generators.push(poly.clone());
        }
    }

    /// What is left of an obligation, as one polynomial: zero if the generators imply it.
    fn leftover(&mut self, open: &Obligation, describe: impl Fn(Var) -> Option<Poly>) -> Poly {
        if self.primitive.contains(&open.poly.primitive()) {
            return Poly::zero();
        }
        let tests = open.given.iter().map(|test| &test.0);
        for var in tests.chain([&open.poly]).flat_map(Poly::vars) {
            if self.described.insert(var) {
                describe(var).iter().for_each(|poly| self.add(poly));
            }
        }
        let (basis, count) = self
            .basis
            .get_or_insert_with(|| (GroebnerBasis::new(&self.generators), self.generators.len()));
        self.generators[*count..].iter().for_each(|poly| _ = basis.insert(poly));
        *count = self.generators.len();

        let rest = basis.reduce(&open.poly);
        let rest = open.units().fold(rest, |rest, unit| basis.reduce(&(rest * unit)));
        let zeros = open.zeros();
        if rest.is_zero() || zeros.is_empty() {
            return rest;
        }
        let mut narrower = basis.clone();
        zeros.iter().for_each(|zero| _ = narrower.insert(zero));
        narrower.reduce(&rest)
    }
}

struct Closure<'a> {
    prover: Prover<'a>,
    precondition: &'a Precondition<'a>,
    /// The goals that have not been sent on their way.
    waiting: BySite,
    heads: BTreeMap<Site, Place>,
    start: Place,
    is_exact: bool,
    /// Heads whose ideals are given and may not grow. What they do not imply goes to `leftovers`.
    fixed: Option<&'a BySite>,
    leftovers: Vec<Poly>,
}

impl<'a> Closure<'a> {
    fn new(prover: Prover<'a>, precondition: &'a Precondition<'a>, waiting: BySite) -> Self {
        let (heads, mut start, leftovers): (_, Place, _) = Default::default();
        prover.assumed.iter().for_each(|poly| start.add(poly));
        Closure {
            prover,
            precondition,
            waiting,
            heads,
            start,
            is_exact: true,
            fixed: None,
            leftovers,
        }
    }

    fn has_work(&self) -> bool {
        !self.waiting.is_empty() || self.heads.values().any(|head| !head.fresh.is_empty())
    }

    /// Takes everything one step back, through the whole program. Returns what the start does not meet.
    fn unmet_at_start(&mut self) -> Vec<(Obligation, Poly)> {
        let (subject, precondition) = (self.prover.subject, self.precondition);
        let program = subject.program;
        let before =
            precondition.of(&program.body, Vec::new(), &mut |at, after| self.cut(at, after));
        assert!(self.waiting.is_empty(), "goals stand at loops or marks of the program");
        let started = before.iter().filter_map(|open| open.map(|poly| program.at_start(poly)));
        let left = started.map(|open| {
            let rest = self.start.leftover(&open, |var| inverse_relation(subject, var));
            (open, rest)
        });
        left.filter(|entry| !entry.1.is_zero()).collect()
    }

    fn cut(&mut self, statement: &Statement, mut after: Vec<Obligation>) -> Vec<Obligation> {
        let (site, subject, precondition) =
            (statement.site, self.prover.subject, self.precondition);
        let goals = self.waiting.remove(&site).unwrap_or_default();
        let Action::While(inner) = &statement.action else {
            after.extend(goals.into_iter().map(Obligation::from));
            return after;
        };
        let fixed = self.fixed.and_then(|fixed| fixed.get(&site));
        let head = self.heads.entry(site).or_insert_with(|| {
            let mut head = Place::default();
            let known = self.prover.lemmas.get(&site).into_iter().chain(fixed).flatten();
            known.chain(self.prover.assumed).for_each(|poly| head.add(poly));
            head
        });
        if fixed.is_none() {
            goals.iter().for_each(|goal| head.add(goal));
        }
        let due = std::mem::take(&mut head.fresh).into_iter().chain(goals.iter().cloned());
        let stays =
            precondition.of(&inner.body, due.map(Obligation::from).collect(), &mut |at, after| {
                self.cut(at, after)
            });

        let mut before: Vec<Obligation> = goals.into_iter().map(Obligation::from).collect();
        let head = self.heads.entry(site).or_default();
        let describe =
            |var| inverse_relation(subject, var).or_else(|| subject.range_polynomial(site, var));
        for open in precondition.of_test(site, &inner.guard, stays, after) {
            let rest = head.leftover(&open, describe);
            if rest.is_zero() {
                continue;
            }
            if fixed.is_some() {
                self.leftovers.push(rest);
                continue;
            }
            self.is_exact &= is_polynomial(&open);
            let rest = rest.primitive();
            head.add(&rest);
            head.fresh.push(rest.clone());
            before.push(rest.into());
        }
        before
    }
}

/// Where the divisor is zero, the inverse may be anything: no run that goes on has read it.
fn inverse_relation(subject: &Subject, var: Var) -> Option<Poly> {
    match subject.program.role(var)? {
        Role::Inverse(divisor) => Some(divisor * (divisor * Poly::from(var) - Poly::one())),
        _ => None,
    }
}
