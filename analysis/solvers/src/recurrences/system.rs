//! The linear system that a loop's monomials obey.
//!
//! Pulling a monomial back through one iteration gives a combination of monomials. Where repeating this meets
//! only finitely many, and no obligation, their values form a linear system with a closed form. Where it does
//! not, a combination of such monomials may still come back to itself after a few iterations.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use loopinv_algebra::budget::{self};
use loopinv_algebra::linear::{Span, Vector};
use loopinv_algebra::sequence::{Sequence, extend_system};
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{Action, Block, LoopProblem, Program, Site, Statement};
use rustc_hash::{FxHashMap, FxHashSet};

use super::biased_variables;
use crate::class::classify;
use crate::facts::Constant;
use crate::schedule;
use crate::transformers::columns::numbered;
use crate::transformers::expectation::{Obligations, PreExpectation, Reading};
use crate::transformers::{Extension, SURVIVES};

/// How far past its own degree a monomial on a non-linear cycle is followed, in case the growth cancels.
const SLACK: u32 = 2;
/// An angle that doubles, or a test that moves, makes new atoms for ever. One closure may have so many.
const MOST_ATOMS: usize = 64;

/// What one iteration, and the statements before the loop, make of a monomial.
pub(crate) struct Image {
    pub next: Vec<(Monomial, Fraction)>,
    pub start: Fraction,
    pub obligations: Vec<(ObligationTerm, Fraction)>,
}

pub(crate) type ObligationTerm = ((Site, usize), Monomial);

pub(crate) struct System {
    program: Rc<Program>,
    head: Site,
    pub transformer: PreExpectation,
    defective: BTreeSet<Var>,
    /// Variables that share a choice with the question whether a run gets to the head at all, or that may
    /// have no mean.
    biased: BTreeSet<Var>,
    images: FxHashMap<Monomial, Option<Rc<Image>>>,
    places: FxHashMap<Monomial, usize>,
    solved: Vec<Sequence>,
    failed: FxHashSet<Monomial>,
}

impl System {
    pub fn new(problem: LoopProblem, reading: Reading, extension: Option<Extension>) -> System {
        let defective = classify(&problem).defective;
        let program = Rc::new(problem.program.clone());
        let mut transformer = PreExpectation::new(program.clone(), reading);
        transformer.extend(extension);
        let biased = match reading {
            Reading::Expected => {
                &biased_variables(&problem, &mut transformer)
                    | &transformer.heavy_variables(problem.head)
            }
            Reading::Sure => BTreeSet::new(),
        };
        let (images, places, solved, failed) = Default::default();
        System {
            program,
            head: problem.head,
            transformer,
            defective,
            biased,
            images,
            places,
            solved,
            failed,
        }
    }

    pub fn constants(&self) -> Vec<Constant> {
        self.transformer.constants()
    }

    pub fn guard_indicator(&mut self) -> Option<Poly> {
        self.transformer.indicator(self.head, &self.program.find_loop(self.head).guard)
    }

    pub fn sequence(&mut self, poly: &Poly) -> Option<Sequence> {
        self.is_unbiased(poly).then_some(())?;
        let (solved, open) = self.separate(self.terms(poly));
        let sum = Sequence::combination(&solved, &self.solved);
        if open.is_empty() {
            Some(sum)
        } else if self.transformer.is_extended() {
            None
        } else {
            Some(sum.plus(&self.follow(open)?))
        }
    }

    /// Whether its mean needs no division by the chance of passing each `Assume`: it is weighted, or independent.
    pub fn is_unbiased(&self, poly: &Poly) -> bool {
        let biased = &self.transformer.conditioning.biased;
        biased.is_empty()
            || poly
                .split(|var| var == SURVIVES)
                .get(&Monomial::one())
                .is_none_or(|plain| biased.is_disjoint(&self.transformer.reads(plain)))
    }

    pub fn terms(&self, poly: &Poly) -> Vec<(Monomial, Fraction)> {
        self.transformer.collect(&self.transformer.simplify(poly.clone(), self.head))
    }

    /// The terms with closed forms, by their places, and the others.
    pub fn separate(
        &mut self,
        terms: Vec<(Monomial, Fraction)>,
    ) -> (Vector<Fraction>, Vec<(Monomial, Fraction)>) {
        let (mut solved, mut open) = (Vector::zero(), Vec::new());
        for (monomial, coefficient) in terms {
            match self.place(&monomial) {
                Some(place) => solved.add_entry(place, &coefficient),
                None => open.push((monomial, coefficient)),
            }
        }
        (solved, open)
    }

    /// The degree of a monomial with a variable on or after a non-linear cycle; 0 for the others, which close.
    pub fn defective_degree(&self, monomial: &Monomial) -> u32 {
        if monomial.vars().any(|var| self.defective.contains(&var)) { monomial.degree() } else { 0 }
    }

    pub fn is_solved(&self, monomial: &Monomial) -> bool {
        self.places.contains_key(monomial)
    }

    /// Solves `root` and all that it leads to, if that closes.
    pub fn place(&mut self, root: &Monomial) -> Option<usize> {
        if !self.is_solved(root) && !self.failed.contains(root) {
            match self.closure(root) {
                Some(closure) => self.solve(closure),
                None => _ = self.failed.insert(root.clone()),
            }
        }
        self.places.get(root).copied()
    }

    fn closure(&mut self, root: &Monomial) -> Option<BTreeMap<Monomial, Rc<Image>>> {
        let most = self.defective_degree(root) + SLACK;
        let mut atoms = BTreeSet::new();
        // The highest degree first, so that growth shows early.
        let (mut found, mut pending) = (BTreeMap::new(), BTreeSet::from([(0, root.clone())]));
        while let Some((degree, monomial)) = pending.pop_last() {
            if degree > most
                || self.failed.contains(&monomial)
                || self.drifts(&monomial, &mut atoms)
            {
                return None;
            }
            let image = self.image(&monomial).filter(|image| image.obligations.is_empty())?;
            found.insert(monomial, image.clone());
            budget::spend(4 * image.next.len() as u64);
            let new = image
                .next
                .iter()
                .filter(|term| !self.is_solved(&term.0) && !found.contains_key(&term.0));
            pending.extend(new.map(|term| (self.defective_degree(&term.0), term.0.clone())));
        }
        Some(found)
    }

    /// Adds the atoms of `monomial` to those that a closure has `met`, and says whether they are too many.
    pub fn drifts(&self, monomial: &Monomial, met: &mut BTreeSet<Var>) -> bool {
        met.extend(
            monomial
                .vars()
                .filter(|&var| self.transformer.is_extended() && !self.program.is_variable(var)),
        );
        met.len() > MOST_ATOMS
    }

    fn solve(&mut self, closure: BTreeMap<Monomial, Rc<Image>>) {
        let new: FxHashMap<Monomial, usize> =
            closure.keys().cloned().zip(self.solved.len()..).collect();
        let place = |monomial: &Monomial| {
            new.get(monomial).copied().unwrap_or_else(|| self.places[monomial])
        };
        let row = |image: &Rc<Image>| {
            image.next.iter().map(|term| (place(&term.0), term.1.clone())).collect()
        };
        let rows: Vec<Vector<Fraction>> = closure.values().map(row).collect();
        let start: Vec<Fraction> = closure.values().map(|image| image.start.clone()).collect();
        let sequences = extend_system(&self.solved, &rows, &start);
        self.solved.extend(sequences);
        self.places.extend(new);
    }

    /// Pulls a combination of open monomials back until it repeats.
    fn follow(&mut self, mut form: Vec<(Monomial, Fraction)>) -> Option<Sequence> {
        let most = form.iter().map(|term| self.defective_degree(&term.0)).max()? + SLACK;
        let (mut span, mut columns) = (Span::default(), FxHashMap::default());
        let (mut rows, mut start): (Vec<Vector<Fraction>>, Vec<Fraction>) =
            (Vec::new(), Vec::new());
        let repeat = loop {
            if let Some(combination) = span.insert(&numbered(&mut columns, form.iter().cloned())) {
                break combination;
            }
            let image = self.combined_image(&form).filter(|image| image.obligations.is_empty())?;
            if image.next.iter().any(|term| self.defective_degree(&term.0) > most) {
                return None;
            }
            let (solved, open) = self.separate(image.next);
            rows.push(solved);
            start.push(image.start);
            form = open;
        };
        let (offset, last) = (self.solved.len(), rows.len() - 1);
        (0..last).for_each(|k| rows[k].add_entry(offset + k + 1, &Fraction::one()));
        repeat.entries().for_each(|(k, factor)| rows[last].add_entry(offset + k, factor));
        extend_system(&self.solved, &rows, &start).into_iter().next()
    }

    fn combined_image(&mut self, form: &[(Monomial, Fraction)]) -> Option<Image> {
        fn add<K: Ord + Clone>(
            sum: &mut BTreeMap<K, Fraction>,
            factor: &Fraction,
            terms: &[(K, Fraction)],
        ) {
            budget::spend(8 * terms.len() as u64);
            terms.iter().for_each(|(key, value)| {
                *sum.entry(key.clone()).or_insert_with(Fraction::zero) += value * factor
            });
        }
        let (mut next, mut obligations, mut start) =
            (BTreeMap::new(), BTreeMap::new(), Fraction::zero());
        for (monomial, factor) in form {
            let image = self.image(monomial)?;
            add(&mut next, factor, &image.next);
            add(&mut obligations, factor, &image.obligations);
            start += &image.start * factor;
        }
        let next = next.into_iter().filter(|term| !term.1.is_zero()).collect();
        Some(Image {
            next,
            start,
            obligations: obligations.into_iter().filter(|term| !term.1.is_zero()).collect(),
        })
    }

    pub fn image(&mut self, monomial: &Monomial) -> Option<Rc<Image>> {
        if let Some(known) = self.images.get(monomial) {
            return known.clone();
        }
        let poly = Poly::from(monomial.clone());
        let image = match self.defective_degree(monomial) {
            _ if !self.biased.is_empty()
                && !self.biased.is_disjoint(&self.transformer.reads(&poly)) =>
            {
                None
            }
            0 => Some(self.pull(poly)),
            _ => schedule::DEFECTIVE_MONOMIAL.attempt(|| self.pull(poly)),
        };
        self.images.entry(monomial.clone()).or_insert(image.map(Rc::new)).clone()
    }

    fn pull(&mut self, poly: Poly) -> Image {
        let (program, mut pending) = (self.program.clone(), Obligations::new());
        let next = self.transformer.iteration(
            self.head,
            program.find_loop(self.head),
            poly.clone(),
            &mut pending,
        );
        let first = self.pull_to_start(&program.body, poly, &mut pending);
        let at_start = self.transformer.at_start(&first).substitute_one(SURVIVES, &Poly::one());
        // What still varies at the start is a test on the symbols.
        let mut parts = at_start.split(|var| self.transformer.varies(var));
        let known = parts.remove(&Monomial::one()).unwrap_or_default();
        pending.push(((self.head, 0), at_start - &known));
        let obligations = pending.iter().flat_map(|(key, poly)| {
            self.transformer
                .collect(poly)
                .into_iter()
                .map(|(monomial, factor)| ((*key, monomial), factor))
        });
        let start = self.transformer.collect(&known).into_iter().map(|term| term.1).sum();
        Image { next: self.transformer.collect(&next), start, obligations: obligations.collect() }
    }

    /// From the first arrival at the head to the start of `block`, which holds the loop.
    fn pull_to_start(
        &mut self,
        block: &[Statement],
        mut poly: Poly,
        obligations: &mut Obligations,
    ) -> Poly {
        let head = self.head;
        let place = block.iter().rposition(|statement| statement.contains(head)).unwrap_or(0);
        let around = &block[place];
        let holds_head = |inner: &&Block| inner.iter().any(|statement| statement.contains(head));
        if let Some(inner) = around.action.blocks().into_iter().find(holds_head) {
            poly = self.pull_to_start(inner, poly, obligations);
            if matches!(around.action, Action::While(_)) {
                let mut written = assigned_in(inner);
                written.insert(SURVIVES);
                poly = self.transformer.set_aside(
                    around.site,
                    poly,
                    |var| written.contains(&var),
                    obligations,
                );
            }
        }
        self.transformer.block(&block[..place], poly, obligations)
    }
}
