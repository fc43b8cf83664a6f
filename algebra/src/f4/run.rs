//! One run of F4, with the criteria of Gebauer and Möller (1988) and Traverso's stop by the Hilbert series (1996).

use super::hilbert::{Numerator, minimal};
use super::matrix::Matrix;
use super::{Exponents, Ring, Trace, Traced};
use crate::budget;

#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// Monic, and by descending monomial.
    pub poly: Traced,
    /// Whether it is one of a least set of elements that generates the ideal.
    pub is_generator: bool,
}

impl Element {
    pub fn lead(&self) -> &Exponents {
        &self.poly.monomials[0]
    }
}

pub(super) struct Pair {
    pub lcm: Exponents,
    pub members: [usize; 2],
    degree: u32,
}

struct Run<'a> {
    ring: &'a Ring,
    /// By ascending degree. It is a Gröbner basis below the least degree of the pairs and the inputs.
    basis: Vec<Element>,
    pairs: Vec<Pair>,
    inputs: Vec<Traced>,
    /// Where the ideal's Hilbert series is known: that of the basis's leading monomials, less the ideal's.
    excess: Option<Numerator>,
}

/// The reduced basis of an ideal between that of the homogeneous `inputs` and its saturation by the ring's units.
/// No unit divides an element. `leads` generate the inputs' ideal of leading monomials in any order, if that is known.
pub(crate) fn basis(
    ring: &Ring,
    inputs: Vec<Traced>,
    leads: Option<Vec<Exponents>>,
    trace: &mut Trace,
) -> Vec<Element> {
    let mut run = Run::new(ring, inputs, leads.map(|leads| Numerator::of(leads, ring)));
    while let Some(degree) = run.next_degree() {
        run.complete(degree, trace);
    }
    run.basis
}

/// Whether `factor` is seen to divide no zero modulo the ideal that `basis` is a Gröbner basis of. Adding it leaves at
/// least (1 − t^degree) times the Hilbert series, and exactly that much just when it divides none.
pub(crate) fn is_regular(ring: &Ring, factor: Traced, basis: &[Traced], trace: &mut Trace) -> bool {
    let mut series = Numerator::of(basis.iter().map(|poly| poly.monomials[0]).collect(), ring);
    series.add(-1, ring.degree(&factor.monomials[0]), &series.clone());
    let ring = &Ring { units: Exponents::default(), ..ring.clone() };
    let mut run = Run::new(ring, [&[factor], basis].concat(), Some(series));
    trace.unrecorded(|trace| {
        while let Some(first) = run.excess.as_ref().and_then(Numerator::order) {
            match run.next_degree().filter(|&degree| degree <= first) {
                Some(degree) => run.complete(degree, trace),
                None => return false,
            }
        }
        true
    })
}

impl Run<'_> {
    fn new(ring: &Ring, inputs: Vec<Traced>, series: Option<Numerator>) -> Run<'_> {
        let excess = series.map(|series| {
            let mut excess = Numerator::of(Vec::new(), ring);
            excess.add(-1, 0, &series);
            excess
        });
        Run { ring, basis: Vec::new(), pairs: Vec::new(), inputs, excess }
    }

    fn next_degree(&self) -> Option<u32> {
        let degrees = self.inputs.iter().map(|poly| self.ring.degree(&poly.monomials[0]));
        degrees.chain(self.pairs.iter().map(|pair| pair.degree)).min()
    }

    fn complete(&mut self, degree: u32, trace: &mut Trace) {
        let ring = self.ring;
        let degree_of = |poly: &Traced| ring.degree(&poly.monomials[0]);
        let pairs = Vec::from_iter(self.pairs.extract_if(.., |pair| pair.degree == degree));
        let inputs = Vec::from_iter(self.inputs.extract_if(.., |poly| degree_of(poly) == degree));
        // The series agree below this degree, so their numerators differ here by as much as they do.
        let missing = self.excess.as_ref().map_or(usize::MAX, |it| it.coefficient(degree) as usize);
        if missing == 0 {
            return;
        }
        if degree > u8::MAX.into() {
            budget::too_large();
        }
        let mut found =
            Matrix::new(ring, &self.basis, &pairs, &inputs).new_elements(missing, trace);
        for Traced { monomials, .. } in found.iter_mut().map(|element| &mut element.poly) {
            let unit = monomials.iter().fold(ring.units, |shared, next| shared.gcd(next));
            monomials.iter_mut().for_each(|monomial| *monomial = monomial.over(&unit));
        }
        match found.iter().map(|element| degree_of(&element.poly)).min() {
            Some(lower) if lower < degree => self.go_back(lower, found),
            _ => found.into_iter().for_each(|element| self.adopt(element)),
        }
    }

    /// The ideal has grown in `degree`, so what was found from there on is an input again.
    fn go_back(&mut self, degree: u32, found: Vec<Element>) {
        (self.excess, self.pairs) = (None, Vec::new());
        for element in std::mem::take(&mut self.basis).into_iter().chain(found) {
            if self.ring.degree(element.lead()) < degree {
                self.adopt(element);
            } else {
                self.inputs.push(element.poly);
            }
        }
        self.pairs.retain(|pair| pair.degree >= degree);
    }

    fn adopt(&mut self, element: Element) {
        let (ring, basis, lead) = (self.ring, &self.basis, *element.lead());
        budget::spend(2 * basis.len() as u64 + self.pairs.len() as u64 / 8);
        self.pairs.retain(|Pair { lcm, members, .. }| {
            !lead.divides(lcm) || members.iter().any(|&i| basis[i].lead().lcm(&lead) == *lcm)
        });
        let quotients = Vec::from_iter(basis.iter().map(|old| old.lead().over(&lead)));
        let colon = minimal(quotients.clone());
        for quotient in &colon {
            let lcm = quotient.times(&lead);
            let partners = (0..basis.len()).filter(|&i| quotients[i] == *quotient);
            let is_coprime = partners.clone().any(|i| basis[i].lead() == quotient);
            let is_cut =
                ring.truncation.is_some_and(|(weights, most)| lcm.weighed(&weights) > most);
            let partner = partners.min_by_key(|&i| basis[i].poly.monomials.len());
            if let Some(partner) = partner.filter(|_| !is_coprime && !is_cut) {
                let (members, degree) = ([partner, basis.len()], ring.degree(&lcm));
                self.pairs.push(Pair { lcm, members, degree });
            }
        }
        if let Some(excess) = &mut self.excess {
            excess.add(-1, ring.degree(&lead), &Numerator::of(colon, ring));
        }
        self.basis.push(element);
    }
}
