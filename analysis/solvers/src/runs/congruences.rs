//! Shows that a target is missed because its equations fail modulo some number.
//!
//! Taking residues commutes with polynomial updates, so the finitely many states modulo m include the image of
//! every real state. A residue that is not zero is never that of zero; other tests may go either way.

use loopinv_algebra::{Field, Fp, Poly, Rational};
use loopinv_ir::interpreter::{Number, Run};
use loopinv_ir::program::{Action, Relation, statements};

use super::explore::{Explored, Explorer};
use super::search::{Coverage, cover};
use crate::facts::Proof;
use crate::logic::context::{Context, Question};
use crate::schedule;

/// So many iterations are run exactly, since the first states often have residues of their own.
const EXACT_STEPS: u64 = 8;
const MOST_SMALL_MODULUS: u64 = 128;
const MOST_MODULUS: i64 = 1 << 16;

/// A fraction whose denominator is coprime to the thread's modulus, which need not be prime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Residue(Fp);

impl Residue {
    fn inverted(self) -> Option<Residue> {
        let (mut low, mut high) = ((self.0.value() as i64, 1), (Fp::modulus().value() as i64, 0));
        while low.0 != 0 {
            let quotient = high.0 / low.0;
            (low, high) = ((high.0 - quotient * low.0, high.1 - quotient * low.1), low);
        }
        (high.0 == 1).then(|| Residue::from_integer(high.1))
    }
}

impl Field for Residue {
    fn zero() -> Residue {
        Residue(Fp::zero())
    }

    fn one() -> Residue {
        Residue(Fp::one())
    }

    fn from_integer(value: i64) -> Residue {
        Residue(Fp::from_integer(value))
    }

    fn from_rational(value: &Rational) -> Option<Residue> {
        if let Some(whole) = value.to_i64() {
            return Some(Residue::from_integer(whole));
        }
        let denominator = Residue(Fp::of_integer(&value.denominator())).inverted()?;
        Some(Residue(Fp::of_integer(&value.numerator())).times(&denominator))
    }

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    fn plus(&self, other: &Residue) -> Residue {
        Residue(self.0 + other.0)
    }

    fn minus(&self, other: &Residue) -> Residue {
        Residue(self.0 - other.0)
    }

    fn times(&self, other: &Residue) -> Residue {
        Residue(self.0 * other.0)
    }

    fn inverse(&self) -> Residue {
        self.inverted().expect("symbols stay unknown here, and so do quotients")
    }
}

impl Number for Residue {
    fn stands(&self, relation: Relation) -> Option<bool> {
        let is_equation = matches!(relation, Relation::Equal | Relation::NotEqual);
        (is_equation && !self.is_zero()).then_some(relation == Relation::NotEqual)
    }

    fn divided_by(&self, _: &Residue) -> Option<Residue> {
        None
    }
}

pub(crate) fn applies(question: &Question) -> bool {
    question.safe.comparisons().any(|(_, relation)| relation == Relation::NotEqual)
}

pub(crate) fn prove(context: &Context, question: &Question) -> Option<Proof> {
    let first = schedule::MODULUS.attempt(|| cover(context, question, EXACT_STEPS));
    let exact = if matches!(first, Some(Coverage::Safe(_))) { EXACT_STEPS } else { 0 };
    let explorer = Explorer { distinct_counts: exact, ..Explorer::new(context, question) };
    let is_safe = |run: &Run<Residue>, n| {
        let mut compare =
            |poly: &Poly, relation| explorer.machine.evaluate(run, poly)?.stands(relation);
        n < exact || question.safe.decide(&mut compare) == Some(true)
    };
    let explore =
        || Some(explorer.explore(explorer.machine.start(|_| None), |_, f| f.cover(), is_safe));
    let works = |&modulus: &u64| {
        let explored = Fp::with_prime(modulus, || schedule::MODULUS.attempt(explore));
        matches!(explored.flatten(), Some(Explored::Safe(_)))
    };
    let modulus = (2..=MOST_SMALL_MODULUS).chain(written_moduli(context)).find(works)?;
    Some(Proof::Modulus(modulus))
}

/// The larger numbers that the updates add or multiply by, and higher powers of small primes.
fn written_moduli(context: &Context) -> Vec<u64> {
    let mut moduli = vec![243, 256, 625, 1024];
    for statement in statements(&context.program.body) {
        let Action::Assign(updates) = &statement.action else { continue };
        let numbers =
            updates.iter().flat_map(|u| u.1.terms()).filter_map(|term| term.1.abs().to_i64());
        moduli.extend(numbers.filter(|&number| number <= MOST_MODULUS).map(i64::unsigned_abs));
    }
    moduli.retain(|&modulus| modulus > MOST_SMALL_MODULUS);
    moduli.sort_unstable();
    moduli.dedup();
    moduli
}
