//! Why a random loop ends or does not, and why a claim about the means after it holds.
//!
//! A *variant* is a polynomial in the state and the symbols that is bounded from below while the loop runs.

use loopinv_algebra::{Poly, Rational, Var};

/// Why a loop ends with probability 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ChanceEnding {
    /// It is a Markov chain with so many states, and can be left from each.
    Chain(usize),
    /// The variant falls on average: with steps that do not grow, or by a fixed part of itself.
    Drift(Poly),
    /// The variant is bounded from above too, and each iteration may lower it.
    BoundedVariant(Poly),
    /// The variant does not rise on average, and never comes to rest.
    Fluctuation(Poly),
    /// The variant's steps grow, but from some iteration on its drift downwards outruns their noise.
    GrowingDrift(Poly),
    /// From some iteration on, a few steps down undo all that the variant has gained.
    OutgrowingSteps(Poly),
    /// The variant is a stake that is multiplied by random factors, whose geometric mean does not favour it.
    Multiplier(Poly),
    /// The state is pulled back to a bounded set, from which noise can take the variant below any bound.
    MeanReversion(Poly),
    /// A function that is not negative falls by at least 1 on average. It is given where it is one polynomial.
    RankingSupermartingale(Option<Poly>),
    /// So many such functions, each of which rules out some paths among those that the earlier ones have left.
    Lexicographic(usize),
}

/// Why a loop may not end, or has no finite mean.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Escape {
    pub cause: EscapeCause,
    /// Values of the symbols that it reads, for which this was shown.
    pub symbols: Vec<(Var, Rational)>,
    /// Whether it takes particular free choices.
    pub is_chosen: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EscapeCause {
    /// With positive probability it gets to states from which it cannot be left.
    Trap,
    /// It runs while this is positive, and this drifts upwards. So it may never end.
    Repulsion(Poly),
    /// It runs while this is positive, and this has bounded steps and does not fall on average. So the mean
    /// number of iterations is infinite.
    NoDrift(Poly),
}

/// How a claim about the means after a loop was decided.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StoppingProof {
    /// By the exact means of a Markov chain with so many states.
    Chain(usize),
    /// By exact means, from martingales and optional stopping.
    Martingale,
    /// By an inductive bound on the mean: a supermartingale.
    Supermartingale,
    /// The mean is infinite.
    InfiniteMean,
    /// The runs that leave within so many steps already decide it.
    Unrolling(usize),
}

impl ChanceEnding {
    pub(crate) fn poly_mut(&mut self) -> Option<&mut Poly> {
        match self {
            ChanceEnding::Drift(poly)
            | ChanceEnding::BoundedVariant(poly)
            | ChanceEnding::Fluctuation(poly)
            | ChanceEnding::GrowingDrift(poly)
            | ChanceEnding::OutgrowingSteps(poly)
            | ChanceEnding::Multiplier(poly)
            | ChanceEnding::MeanReversion(poly) => Some(poly),
            ChanceEnding::RankingSupermartingale(poly) => poly.as_mut(),
            ChanceEnding::Chain(_) | ChanceEnding::Lexicographic(_) => None,
        }
    }
}

impl EscapeCause {
    pub(crate) fn poly_mut(&mut self) -> Option<&mut Poly> {
        match self {
            EscapeCause::Trap => None,
            EscapeCause::Repulsion(poly) | EscapeCause::NoDrift(poly) => Some(poly),
        }
    }
}
