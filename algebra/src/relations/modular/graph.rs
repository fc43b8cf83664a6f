//! The equations of a parametrisation's graph, and a bound on what substituting it can give.
//!
//! Let K be the field of the parameters. Each goal is a rule that rewrites it to its image, and so is each element of
//! a Gröbner basis over K of the relations among the auxiliary variables. The rules together are a Gröbner basis over
//! K, and stay one modulo every prime at which their denominators do not vanish.

use std::collections::{BTreeMap, BTreeSet};

use dashu_base::BitTest;

use crate::groebner::block_basis;
use crate::relations::{Goals, Parametrisation};
use crate::sequence::Sequence;
use crate::{Field, Fraction, Monomial, Poly, Rational, Var, budget};

/// Monomials with their values, over one denominator. All coefficients are whole.
struct Rules {
    denominator: Poly,
    numerators: Vec<(Monomial, Poly)>,
}

impl Rules {
    fn new(leads: impl Iterator<Item = Monomial>, values: &[Fraction]) -> Rules {
        let (denominator, numerators) = Fraction::over_common_denominator(values);
        let content = numerators.iter().fold(denominator.content(), |c, it| c.gcd(&it.content()));
        let whole = |poly: &Poly| poly.scale(&content.inverse());
        let numerators = leads.zip(numerators.iter().map(whole)).collect();
        Rules { denominator: whole(&denominator), numerators }
    }

    /// By how many bits, at most, one round of rewriting lengthens the sum of the coefficients' absolute values.
    fn growth(&self) -> usize {
        let polys = self.numerators.iter().map(|rule| &rule.1);
        polys.chain([&self.denominator]).map(norm_bits).max().unwrap_or(0)
    }

    fn equations(&self) -> impl Iterator<Item = Poly> {
        self.numerators
            .iter()
            .map(|(lead, value)| Poly::from(lead.clone()) * &self.denominator - value)
    }
}

/// The sum of the whole coefficients' absolute values is at most 2 to this power.
fn norm_bits(poly: &Poly) -> usize {
    let norm = poly.terms().iter().fold(Rational::zero(), |sum, term| sum + term.1.abs());
    (norm - Rational::one()).max(Rational::zero()).numerator().bit_len()
}

pub(crate) struct Graph {
    pub goals: Vec<Var>,
    pub auxiliary: Vec<Var>,
    pub parameters: Vec<Var>,
    images: Rules,
    relations: Rules,
}

impl Graph {
    pub fn of(goals: &Goals, parameters: &[Var]) -> Graph {
        let vars = Vec::from_iter(goals.iter().map(|goal| goal.0));
        let sequences: Vec<Sequence> = goals.iter().map(|goal| goal.1.settled()).collect();
        let mut fresh = Var::fresh([&vars[..], parameters].concat());
        let Parametrisation { auxiliary, relations, images, .. } =
            Parametrisation::of(&sequences, &mut fresh);
        let main = |var: Var| !parameters.contains(&var);
        let (mut leads, mut values): (Vec<Monomial>, Vec<Fraction>) = Default::default();
        for (lead, poly) in block_basis(&relations, main, |_| true) {
            let lead = lead.part(main);
            if !leads.iter().any(|smaller| smaller.divides(&lead)) {
                let coefficient = poly.split(main).remove(&lead).expect("it is the leading term");
                let tail = Poly::from(lead.clone()) * &coefficient - poly;
                values.push(Fraction::new(tail, coefficient));
                leads.push(lead);
            }
        }
        Graph {
            images: Rules::new(vars.iter().map(|&var| var.into()), &images),
            relations: Rules::new(leads.into_iter(), &values),
            goals: vars,
            auxiliary,
            parameters: parameters.to_vec(),
        }
    }

    pub fn is_main(&self, var: Var) -> bool {
        !self.parameters.contains(&var)
    }

    pub fn equations(&self) -> impl Iterator<Item = Poly> {
        self.relations.equations().chain(self.images.equations())
    }

    /// In the parameters, with whole coefficients.
    pub fn denominators(&self) -> [&Poly; 2] {
        [&self.images.denominator, &self.relations.denominator]
    }

    /// With the images put into `poly`, which is primitive, and the denominators cleared, the remainder by the
    /// relations has whole coefficients. None exceeds 2 to the power that this returns.
    pub fn remainder_bits(&self) -> impl Fn(&Poly) -> usize {
        let weights = self.falling_weights();
        let weigh = |monomial: &Monomial| -> usize {
            monomial
                .powers()
                .iter()
                .map(|(var, e)| weights.get(var).unwrap_or(&0) * *e as usize)
                .sum()
        };
        let terms = self.images.numerators.iter().flat_map(|rule| rule.1.terms());
        let rounds = terms.map(|term| weigh(&term.0)).max().unwrap_or(0);
        let growth = self.images.growth() + rounds * self.relations.growth();
        move |poly| {
            norm_bits(poly) + growth * poly.degree_where(|var| self.goals.contains(&var)) as usize
        }
    }

    /// Weights of the auxiliary variables that every rule among them lowers, so that a monomial's weight bounds the
    /// rounds that rewrite it. The rules follow a monomial order, so there are such, and the perceptron finds them.
    fn falling_weights(&self) -> BTreeMap<Var, usize> {
        let rules = self.relations.numerators.iter();
        let steps =
            rules.flat_map(|(lead, value)| value.terms().iter().map(move |term| (lead, &term.0)));
        let fall = |(from, to): (&Monomial, &Monomial)| -> Vec<i64> {
            let change = |&var: &Var| i64::from(from.exponent(var)) - i64::from(to.exponent(var));
            self.auxiliary.iter().map(change).collect()
        };
        let one = Monomial::one();
        let positive = self.auxiliary.iter().map(|&var| fall((&var.into(), &one)));
        let falls: BTreeSet<Vec<i64>> = steps.map(fall).chain(positive).collect();
        let mut weights = vec![1; self.auxiliary.len()];
        let is_unmet = |fall: &[i64], weights: &[i64]| {
            budget::spend(1);
            fall.iter().zip(weights).map(|(a, b)| a * b).sum::<i64>() <= 0
        };
        while let Some(unmet) = falls.iter().find(|fall| is_unmet(fall, &weights)) {
            weights.iter_mut().zip(unmet).for_each(|(weight, step)| *weight += step);
        }
        self.auxiliary.iter().copied().zip(weights.into_iter().map(|it| it as usize)).collect()
    }
}
