//! Saturation and elimination modulo a prime, as a row of passes of F4 over one homogeneous ideal.
//!
//! In a reverse lexicographic order, dividing a Gröbner basis by the last variable saturates by it (Bayer and Stillman
//! 1987). So to saturate by a polynomial, a pass names it by a new last variable, and the next pass takes that out.

use std::ops::Range;

use super::system::System;
use crate::f4::{self, Exponents, LANES, Ring, Trace, Traced};
use crate::{Monomial, Poly, Rational, Var};

/// Makes the polynomials homogeneous.
const FILLER: usize = LANES - 1;
/// Makes them homogeneous in their order too, while passes are cut off at an order.
const ORDER_FILLER: usize = LANES - 2;
/// Stands for the polynomial that this pass saturates by.
const FACTOR: usize = LANES - 3;
/// Stands for that of the pass before.
const OLD_FACTOR: usize = LANES - 4;
pub(super) const MOST_VARS: usize = LANES - 4;

#[derive(Clone, Copy)]
enum Pass<'a> {
    Plain,
    Saturating(&'a Poly),
    Eliminating,
}

pub(super) struct Passes {
    /// By lane, and from the greatest down: the auxiliary variables, the goals, the parameters.
    vars: Vec<Var>,
    auxiliary: Range<usize>,
    /// The lane of the first parameter.
    parameters: usize,
    weights: Exponents,
    /// A second grading, in which the parameters do not count.
    orders: Exponents,
    pub trace: Trace,
    polys: Vec<Traced>,
    /// Whether the polynomials are a Gröbner basis in some order, each with its leading term first.
    is_basis: bool,
}

impl Passes {
    /// The system has at most [`MOST_VARS`] variables.
    pub fn new(system: &System) -> Passes {
        let (mut weights, mut orders) = (Exponents([1; LANES]), Exponents::default());
        for (lane, var) in system.vars.iter().enumerate() {
            (weights, orders) = (weights.with(lane, var.weight), orders.with(lane, var.order));
        }
        let mut passes = Passes {
            vars: system.vars.iter().map(|it| it.var).collect(),
            auxiliary: 0..system.auxiliary,
            parameters: system.vars.partition_point(|it| it.order > 0),
            weights,
            orders: orders.with(ORDER_FILLER, 1),
            trace: Trace::default(),
            polys: Vec::new(),
            is_basis: false,
        };
        passes.polys = system.equations.iter().map(|poly| passes.input(poly, None)).collect();
        passes
    }

    /// Saturates by the `factors` and eliminates the auxiliary variables. Made homogeneous, the result generates the
    /// homogenisation of that ideal, and none of it is to spare there.
    pub fn generators(&mut self, factors: &[Poly]) -> Vec<Traced> {
        if !factors.is_empty() {
            self.saturate_low_orders(factors);
        }
        self.homogenise(false);
        let mut generators = self.run(Pass::Plain, None);
        for factor in factors {
            let poly = self.input(factor, None);
            if !f4::is_regular(&self.ring(Pass::Plain), poly, &self.polys, &mut self.trace) {
                self.run(Pass::Saturating(factor), None);
                generators = self.run(Pass::Plain, None);
            }
        }
        if !self.auxiliary.is_empty() {
            self.run(Pass::Eliminating, None);
            let gone = self.ring(Pass::Eliminating).eliminated;
            self.polys.retain(|poly| poly.monomials[0].weighed(&gone) == 0);
            generators = self.run(Pass::Plain, None);
        }
        generators
    }

    /// Cleared denominators leave components on which a factor vanishes, whose basis dwarfs the wanted one. Passes that
    /// stop at a low order are cheap, and mostly remove them all. Nothing rests on that.
    fn saturate_low_orders(&mut self, factors: &[Poly]) {
        let orders = self.orders;
        let mut waiting = std::mem::take(&mut self.polys);
        let top = waiting.iter().map(|poly| degree(poly, &orders)).max().unwrap_or(0);
        for most in 1..=top + 1 {
            self.polys.extend(waiting.extract_if(.., |poly| degree(poly, &orders) <= most));
            self.homogenise(true);
            for factor in factors {
                self.run(Pass::Saturating(factor), Some(most));
            }
            self.polys = self.run(Pass::Plain, Some(most));
        }
    }

    pub fn monomials(&self, poly: &Traced) -> Vec<Monomial> {
        let monomial =
            |it: &Exponents| self.vars.iter().copied().zip(it.0.map(u32::from)).collect();
        poly.monomials.iter().map(monomial).collect()
    }

    /// `poly` made homogeneous, after the term −`name` if there is one.
    fn input(&mut self, poly: &Poly, name: Option<usize>) -> Traced {
        let exponents = |monomial: &Monomial| {
            let lanes = self.vars.iter().enumerate();
            lanes.fold(Exponents::default(), |all, (lane, &var)| {
                all.with(lane, monomial.exponent(var))
            })
        };
        let name = name.map(|lane| (Exponents::default().with(lane, 1), Rational::from(-1)));
        let terms = poly.terms().iter().map(|term| (exponents(&term.0), term.1.clone()));
        let mut poly = self.trace.input(name.into_iter().chain(terms));
        fill(&mut poly, &self.weights, FILLER);
        poly
    }

    fn homogenise(&mut self, in_order_too: bool) {
        for poly in &mut self.polys {
            poly.monomials.iter_mut().for_each(|it| *it = it.with(FILLER, 0).with(ORDER_FILLER, 0));
            if in_order_too {
                fill(poly, &self.orders, ORDER_FILLER);
            }
            fill(poly, &self.weights, FILLER);
        }
        self.is_basis = false;
    }

    fn ring(&self, pass: Pass) -> Ring {
        let (auxiliary, goals) = (self.auxiliary.clone(), self.auxiliary.end..self.parameters);
        let mut eliminated = Exponents::default();
        // With the goals first, the equations of a graph are a basis already.
        let main: Vec<usize> = match pass {
            Pass::Plain | Pass::Saturating(_) => goals.chain(auxiliary).collect(),
            Pass::Eliminating => {
                eliminated.0[auxiliary.clone()].copy_from_slice(&self.weights.0[auxiliary.clone()]);
                auxiliary.chain(goals).collect()
            }
        };
        let parameters = Vec::from_iter(self.parameters..self.vars.len());
        let order =
            [&[OLD_FACTOR], &main[..], &[ORDER_FILLER], &parameters, &[FILLER, FACTOR]].concat();
        let unit = |all: Exponents, lane| all.with(lane, u8::MAX.into());
        let units = [FILLER, ORDER_FILLER, FACTOR].into_iter().fold(Exponents::default(), unit);
        Ring { weights: self.weights, order, eliminated, units, truncation: None }
    }

    /// Leaves the basis, up to the order `most` if there is one, and returns the generators among it. A saturating pass
    /// is not followed by an eliminating one.
    fn run(&mut self, pass: Pass, most: Option<u32>) -> Vec<Traced> {
        let mut inputs = std::mem::take(&mut self.polys);
        self.weights.0[OLD_FACTOR] = self.weights.0[FACTOR];
        let monomials = inputs.iter_mut().flat_map(|poly| &mut poly.monomials);
        monomials.for_each(|it| it.0.swap(FACTOR, OLD_FACTOR));
        if let Pass::Saturating(factor) = pass {
            self.weights = self.weights.with(FACTOR, factor.degree());
            inputs.push(self.input(factor, Some(FACTOR)));
        }
        let ring = Ring { truncation: most.map(|most| (self.orders, most)), ..self.ring(pass) };
        let leads = self.is_basis.then(|| inputs.iter().map(|poly| poly.monomials[0]).collect());
        let mut basis = f4::basis(&ring, inputs, leads, &mut self.trace);
        // The old factor's name is the greatest variable, so only its own definition still has it.
        basis.retain(|element| element.lead().0[OLD_FACTOR] == 0);
        let generators =
            basis.iter().filter(|it| it.is_generator).map(|it| it.poly.clone()).collect();
        self.polys = basis.into_iter().map(|element| element.poly).collect();
        self.is_basis = most.is_none();
        generators
    }
}

fn degree(poly: &Traced, weights: &Exponents) -> u32 {
    poly.monomials.iter().map(|it| it.weighed(weights)).max().unwrap_or(0)
}

/// Gives all terms the same degree, with powers of the variable in `lane`, which has weight 1 and is absent.
fn fill(poly: &mut Traced, weights: &Exponents, lane: usize) {
    crate::budget::spend(1 + poly.monomials.len() as u64 / 2);
    let degree = degree(poly, weights);
    poly.monomials.iter_mut().for_each(|it| *it = it.with(lane, degree - it.weighed(weights)));
}
