//! What solvers find: plain data over the variables of the lowered program. All of it is proved.

mod expression;
mod predicate;
mod reason;
mod stopping;
mod termination;

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Fraction, Poly, Rational, Var};
use loopinv_ir::program::{Condition, Distribution, Goal, Relation, Requirement, Site};

pub use expression::{Expression, Function};
pub use predicate::Predicate;
pub use reason::{Approach, Argument, Check, Proof, Reason, Trend};
pub use stopping::*;
pub use termination::*;

const FIRST_MOMENT: u32 = 2 << 28;
const FIRST_CONSTANT: u32 = 3 << 28;

/// What one solver has found about a loop so far. Each later value replaces the earlier one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    pub closed_forms: Vec<ClosedForm>,
    pub invariants: Option<Ideal>,
    pub moments: Option<MomentIdeal>,
    /// The named constants that closed forms use. Ideals never do.
    pub constants: Vec<Constant>,
    /// The earlier forms, with named probabilities, of the goals whose closed forms now spell those out.
    pub superseded: Vec<ClosedForm>,
    /// For the probabilities among the goals that have no closed form.
    pub tails: Vec<Tail>,
    /// Whether something that is computable was left out because of its size.
    pub oversized: bool,
    /// Whether the fixed effort for an ideal that nobody asked for ran out.
    pub is_abridged: bool,
    /// The requirements on the state that were neither proved nor refuted. All of the above rests on them.
    pub open_requirements: Vec<(Site, Requirement)>,
}

/// Ordered from the weakest promise to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Completeness {
    NoPromise,
    /// The ideal holds every invariant of at most this degree.
    UpTo(u32),
    /// The ideal is the strongest invariant.
    Complete,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ideal {
    /// A small generating set, with integer coprime coefficients, lowest degree first.
    pub generators: Vec<Poly>,
    pub completeness: Completeness,
    /// Where the first states stand apart: the simpler relations that hold after them.
    pub later: Option<Later>,
    pub complete_because: Option<Argument>,
}

impl Ideal {
    pub fn new(generators: Vec<Poly>, completeness: Completeness) -> Ideal {
        Ideal { generators, completeness, later: None, complete_because: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Later {
    pub from: usize,
    pub generators: Vec<Poly>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MomentIdeal {
    pub symbols: Vec<Goal>,
    /// Over the program's symbols and [`MomentIdeal::var`].
    pub ideal: Ideal,
}

impl MomentIdeal {
    /// The variable that stands for `symbols[index]`.
    pub fn var(index: usize) -> Var {
        Var(FIRST_MOMENT + index as u32)
    }

    /// The inverse of [`MomentIdeal::var`].
    pub fn index(var: Var) -> Option<usize> {
        (FIRST_MOMENT..FIRST_CONSTANT).contains(&var.0).then(|| (var.0 - FIRST_MOMENT) as usize)
    }

    pub fn symbol(&self, var: Var) -> Option<&Goal> {
        self.symbols.get(MomentIdeal::index(var)?)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClosedForm {
    pub goal: Goal,
    /// Where it obeys a recurrence with constant, rational coefficients. [`crate::formula::value_at`] serves for all.
    pub sequence: Option<Sequence>,
    pub formula: Formula,
}

/// A [`Sequence`] as a person would write it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    /// The values for n = 0, 1, … that `tail` does not cover.
    pub first: Vec<Expression>,
    /// In [`loopinv_ir::program::COUNTER`] and the symbols.
    pub tail: Expression,
    /// The formula holds where none of these polynomials in the symbols is zero. All but huge ones are irreducible.
    pub excluded: Vec<Poly>,
    /// Nor may any of these be zero, which are no polynomials.
    pub nonzero: Vec<Expression>,
    pub trend: Option<Trend>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tail {
    pub goal: Goal,
    /// Each holds at every `n`.
    pub at_most: Vec<(Inequality, Expression)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inequality {
    /// Markov's, for this power.
    Markov(u32),
    Cantelli,
    /// Markov's, for the central moment of this order.
    Central(u32),
}

/// A number with no formula: the probability that a test of fresh draws holds, or the mean of a function of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constant {
    pub var: Var,
    /// Clashes with no name of the program.
    pub name: String,
    /// The branch whose test it is.
    pub test: Site,
    /// What is tested, over the symbols and the variables of `draws`.
    pub condition: Condition,
    /// They are independent.
    pub draws: Vec<(Var, Distribution)>,
    /// What is averaged, if it is no probability. Then `test` is the draw, and `condition` is true.
    pub mean_of: Option<Expression>,
    /// Close bounds on it, where it has no symbol and they could be proved.
    pub bounds: Option<[Rational; 2]>,
}

impl Constant {
    pub fn var(index: usize) -> Var {
        Var(FIRST_CONSTANT + index as u32)
    }

    /// The inverse of [`Constant::var`].
    pub fn index(var: Var) -> Option<usize> {
        var.0.checked_sub(FIRST_CONSTANT).filter(|it| *it < 1 << 28).map(|it| it as usize)
    }
}

/// What is known once a loop has been left.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Exit {
    /// Polynomials in the state and the symbols that are zero in every run that leaves; `[1]` if none does.
    pub equalities: Vec<Poly>,
    /// The probability of leaving.
    pub probability: Option<Quantity>,
    /// The expected number of iterations of the runs that leave.
    pub steps: Option<Quantity>,
    /// Moments of the runs that leave.
    pub moments: Vec<(Goal, Quantity)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantity {
    pub limit: Limit,
    /// It holds where each of these polynomials in the symbols stands so to zero.
    pub conditions: Vec<(Poly, Relation)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    Finite(Fraction),
    /// A finite value that is no fraction of polynomials in the symbols.
    Formula(Expression),
    /// The expected value is infinite or does not exist.
    Diverges,
}
