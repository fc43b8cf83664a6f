//! Conjunctions of atoms, and how a formula splits into them.

use std::collections::BTreeSet;

use super::system::{Atom, System};
use super::{Formula, Sign, lemmas};
use crate::{Poly, Var, budget};

const LEMMA_EFFORT: u64 = budget::MILLISECOND;
/// Keeps the recursion within any stack.
const MOST_SPLITS: usize = 200;

/// The points at which all these polynomials have these signs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Region {
    pub zero: Vec<Poly>,
    pub not_negative: Vec<Poly>,
    pub positive: Vec<Poly>,
}

impl Region {
    /// Regions whose union has the same points as `formula`, among those where `integers` are integers. They
    /// may overlap. Atoms over integers are rounded, and regions that are plainly empty are left out. `None`
    /// where more than `most` are needed.
    pub fn cover(formula: &Formula, integers: &BTreeSet<Var>, most: usize) -> Option<Vec<Region>> {
        let (system, atoms, found) = Default::default();
        let mut cover = Cover { integers, most, system, atoms, found };
        cover.explore(formula, Vec::new(), 0)?;
        Some(cover.found)
    }

    /// The strict ones and the weak ones.
    pub fn inequalities(&self) -> impl Iterator<Item = &Poly> {
        self.not_negative.iter().chain(&self.positive)
    }

    pub fn atoms(&self) -> impl Iterator<Item = (&Poly, Sign)> {
        let lists = [
            (&self.zero, Sign::Zero),
            (&self.not_negative, Sign::NotNegative),
            (&self.positive, Sign::Positive),
        ];
        lists.into_iter().flat_map(|(list, sign)| list.iter().map(move |poly| (poly, sign)))
    }

    pub fn add(&mut self, poly: Poly, sign: Sign) {
        let list = match sign {
            Sign::Zero => &mut self.zero,
            Sign::Positive => &mut self.positive,
            Sign::NotNegative => &mut self.not_negative,
        };
        if !list.contains(&poly) {
            list.push(poly);
        }
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.atoms().flat_map(|atom| atom.0.vars()).collect()
    }

    pub fn formula(&self) -> Formula {
        Formula::all(self.atoms().map(|(poly, sign)| Formula::atom(poly.clone(), sign)))
    }
}

struct Cover<'a> {
    integers: &'a BTreeSet<Var>,
    most: usize,
    system: System,
    atoms: Vec<Atom>,
    found: Vec<Region>,
}

impl Cover<'_> {
    /// Covers `formula` and the `open` disjunctions, under the atoms in force.
    fn explore<'f>(
        &mut self,
        formula: &'f Formula,
        mut open: Vec<&'f [Formula]>,
        depth: usize,
    ) -> Option<()> {
        let marks = (self.system.simplex.checkpoint(), self.atoms.len());
        if self.impose(formula, &mut open) && self.system.simplex.check().is_ok() {
            open.retain(|options| !options.iter().any(|option| self.is_implied(option)));
            let viable = |options: &&[Formula]| {
                options.iter().filter(|option| self.is_possible(option)).take(2).count()
            };
            let counts = Vec::from_iter(open.iter().map(viable));
            match (0..open.len()).min_by_key(|&index| counts[index]) {
                Some(_) if depth > MOST_SPLITS => return None,
                Some(index) => {
                    for option in open.remove(index) {
                        self.explore(option, open.clone(), depth + 1)?;
                    }
                }
                None => self.record()?,
            }
        }
        self.system.simplex.restore(marks.0);
        self.atoms.truncate(marks.1);
        Some(())
    }

    fn impose<'f>(&mut self, formula: &'f Formula, open: &mut Vec<&'f [Formula]>) -> bool {
        budget::spend(30);
        match formula {
            Formula::Atom(poly, sign) => match Atom::new(poly, *sign, self.integers) {
                Ok(atom) => {
                    let bounds = self.system.bounds(&atom);
                    self.atoms.push(atom);
                    self.system.impose(&bounds, 0).is_ok()
                }
                Err(truth) => truth,
            },
            Formula::All(parts) => parts.iter().all(|part| self.impose(part, open)),
            Formula::Any(options) => {
                open.push(options);
                true
            }
        }
    }

    /// Leaves its disjunctions aside.
    fn is_possible(&mut self, formula: &Formula) -> bool {
        let marks = (self.system.simplex.checkpoint(), self.atoms.len());
        let found = self.impose(formula, &mut Vec::new()) && self.system.simplex.check().is_ok();
        self.system.simplex.restore(marks.0);
        self.atoms.truncate(marks.1);
        found
    }

    fn is_implied(&mut self, formula: &Formula) -> bool {
        match formula {
            Formula::Atom(..) => match formula.negated() {
                Formula::Any(sides) => !sides.iter().any(|side| self.is_possible(side)),
                opposite => !self.is_possible(&opposite),
            },
            Formula::All(parts) => parts.iter().all(|part| self.is_implied(part)),
            Formula::Any(options) => options.iter().any(|option| self.is_implied(option)),
        }
    }

    fn record(&mut self) -> Option<()> {
        let atoms = self.atoms.iter().map(|atom| (atom, 0));
        if let Some(Err(_)) = budget::attempt(LEMMA_EFFORT, || lemmas::check(atoms, self.integers))
        {
            return Some(());
        }
        // Of the bounds on one form, only the tightest stays.
        let mut order = Vec::from_iter(&self.atoms);
        order.sort_by_cached_key(|atom| (atom.poly.constant_term(), atom.sign));
        let (mut region, mut forms) = (Region::default(), BTreeSet::new());
        for Atom { poly, sign } in order {
            if *sign == Sign::Zero || forms.insert(poly - Poly::from(poly.constant_term())) {
                region.add(poly.clone(), *sign);
            }
        }
        if !self.found.contains(&region) {
            self.found.push(region);
        }
        (self.found.len() <= self.most).then_some(())
    }
}
