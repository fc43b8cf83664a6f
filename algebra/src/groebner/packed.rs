//! Monomials packed into words, so that comparing, multiplying and dividing take a few instructions.
//!
//! Each block of variables has a lane for its degree, and then one for each variable, the last one first,
//! that counts down from [`LARGEST`]. The words then compare as the monomials do: block by block, by degree
//! and then reverse lexicographically. A lane's top bit stays clear, and shows borrows and overflows
//! (Bachmann and Schönemann 1998).

use smallvec::{SmallVec, smallvec};

use crate::{Monomial, Var, budget};

const LANES: usize = 4;
const LARGEST: u64 = 0x7fff;
const TOP_BITS: u64 = 0x8000_8000_8000_8000;

type Words = SmallVec<[u64; 4]>;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Packed(Words);

/// The quotient of two monomials.
pub(super) struct Shift(Words);

impl Clone for Packed {
    fn clone(&self) -> Packed {
        Packed(Words::from_slice(&self.0))
    }
}

impl Packed {
    pub(super) fn over(&self, divisor: &Packed) -> Shift {
        Shift(self.0.iter().zip(&divisor.0).map(|(a, b)| a.wrapping_sub(*b)).collect())
    }

    #[inline]
    pub(super) fn times(&self, shift: &Shift) -> Packed {
        let (mut product, mut seen) = (self.clone(), 0);
        for (word, step) in product.0.iter_mut().zip(&shift.0) {
            *word = word.wrapping_add(*step);
            seen |= *word;
        }
        if seen & TOP_BITS != 0 {
            budget::too_large();
        }
        product
    }
}

#[derive(Clone, Copy, Debug)]
struct Place {
    var: Var,
    lane: usize,
    /// That of its block.
    degree_lane: usize,
    /// What it adds to the degree.
    weight: u32,
    /// Whether it also counts in the very first lane, which is then no block's.
    is_eliminated: bool,
}

/// The variables in use, and their order.
#[derive(Clone, Debug)]
pub(super) struct Ring {
    /// By ascending variable.
    places: Vec<Place>,
    degree_lanes: Vec<usize>,
    /// The monomial 1. An exclusive or with it makes all lanes count up.
    one: Words,
}

fn offset(lane: usize) -> usize {
    16 * (LANES - 1 - lane % LANES)
}

fn read(words: &[u64], lane: usize) -> u32 {
    (words[lane / LANES] >> offset(lane) & LARGEST) as u32
}

impl Ring {
    /// Earlier blocks are greater, and so are earlier variables in a block.
    pub(super) fn new(blocks: &[Vec<Var>]) -> Ring {
        Ring::from_lane(0, blocks)
    }

    /// Compares the degree in the variables that are `gone` first, and then all variables as one block. This
    /// eliminates with smaller bases than two blocks do (Bayer and Stillman 1987).
    pub(super) fn eliminating(
        vars: &[Var],
        gone: impl Fn(Var) -> bool,
        weight: impl Fn(Var) -> u32,
    ) -> Ring {
        let (first, second): (Vec<Var>, Vec<Var>) = vars.iter().partition(|var| gone(**var));
        let mut ring = Ring::from_lane(1, &[[first, second].concat()]);
        for place in &mut ring.places {
            (place.weight, place.is_eliminated) = (weight(place.var), gone(place.var));
        }
        ring
    }

    fn from_lane(mut next: usize, blocks: &[Vec<Var>]) -> Ring {
        let (mut places, mut degree_lanes) = (Vec::new(), Vec::new());
        for block in blocks.iter().filter(|block| !block.is_empty()) {
            degree_lanes.push(next);
            for (&var, lane) in block.iter().rev().zip(next + 1..) {
                places.push(Place {
                    var,
                    lane,
                    degree_lane: next,
                    weight: 1,
                    is_eliminated: false,
                });
            }
            next += 1 + block.len();
        }
        places.sort_unstable_by_key(|place| place.var);
        let mut one: Words = smallvec![0; next.div_ceil(LANES)];
        places.iter().for_each(|place| one[place.lane / LANES] |= LARGEST << offset(place.lane));
        Ring { places, degree_lanes, one }
    }

    pub(super) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.places.iter().map(|place| place.var)
    }

    pub(super) fn has(&self, var: Var) -> bool {
        self.places.binary_search_by_key(&var, |place| place.var).is_ok()
    }

    /// The effort of one operation on a monomial.
    pub(super) fn effort(&self) -> u64 {
        1 + self.one.len() as u64 / 4
    }

    /// All its variables must be the ring's.
    pub(super) fn pack(&self, monomial: &Monomial) -> Packed {
        self.with_exponents(monomial.powers().iter().map(|&(var, exponent)| {
            (self.places.partition_point(|place| place.var < var), exponent)
        }))
    }

    fn with_exponents(&self, exponents: impl Iterator<Item = (usize, u32)>) -> Packed {
        let mut words = Words::from_slice(&self.one);
        for (index, exponent) in exponents {
            let Place { lane, degree_lane, weight, is_eliminated, .. } = self.places[index];
            let degree = u64::from(exponent) * u64::from(weight);
            if u64::from(read(&words, degree_lane)) + degree > LARGEST {
                budget::too_large();
            }
            words[lane / LANES] -= u64::from(exponent) << offset(lane);
            words[degree_lane / LANES] += degree << offset(degree_lane);
            if is_eliminated {
                words[0] += u64::from(exponent) << offset(0);
            }
        }
        Packed(words)
    }

    fn exponents<'a>(&'a self, monomial: &'a Packed) -> impl Iterator<Item = u32> + 'a {
        self.places.iter().map(|place| LARGEST as u32 - read(&monomial.0, place.lane))
    }

    pub(super) fn unpack(&self, monomial: &Packed) -> Monomial {
        self.vars().zip(self.exponents(monomial)).filter(|power| power.1 > 0).collect()
    }

    pub(super) fn degree(&self, monomial: &Packed) -> u32 {
        self.degree_lanes.iter().map(|lane| read(&monomial.0, *lane)).sum()
    }

    pub(super) fn degree_in_first_blocks(&self, monomial: &Packed, blocks: usize) -> u32 {
        self.degree_lanes.iter().take(blocks).map(|lane| read(&monomial.0, *lane)).sum()
    }

    #[inline]
    pub(super) fn divides(&self, divisor: &Packed, multiple: &Packed) -> bool {
        let words = divisor.0.iter().zip(&multiple.0).zip(&self.one);
        words.into_iter().all(|((a, b), one)| (b ^ one).wrapping_sub(a ^ one) & TOP_BITS == 0)
    }

    pub(super) fn lcm(&self, a: &Packed, b: &Packed) -> Packed {
        let larger = self.exponents(a).zip(self.exponents(b)).map(|(a, b)| a.max(b));
        self.with_exponents(larger.enumerate().filter(|power| power.1 > 0))
    }
}
