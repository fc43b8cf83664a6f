//! What it takes for a statement to be valid. A run that fails a requirement meets a *fault*, and ends there.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var};

use super::{Action, Condition, Distribution, Relation};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Requirement {
    /// On probabilities, or on the arguments of a draw.
    Arguments(Condition),
    /// It is not zero.
    Divisor(Poly),
    /// It is an integer.
    Integer(Poly),
}

impl Requirement {
    /// What the action itself needs, where that is not plain from numbers. A division by parameters is part of a
    /// polynomial, so whoever writes one adds its [`Requirement::Divisor`].
    pub fn of(action: &Action) -> Option<Requirement> {
        let compared = match action {
            Action::Random(options) => {
                options.iter().map(|option| (option.0.clone(), Relation::GreaterOrEqual)).collect()
            }
            Action::Draw(_, distribution) => valid_arguments(distribution),
            Action::Compute(_, operation) => {
                let divisor = operation.divisor().filter(|it| it.is_zero() || !it.is_constant());
                return divisor.cloned().map(Requirement::Divisor);
            }
            Action::Assign(_)
            | Action::Havoc(..)
            | Action::Opaque { .. }
            | Action::Free(_)
            | Action::If(..)
            | Action::While(_)
            | Action::Assume(_)
            | Action::Require(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => return None,
        };
        let mut open: Vec<Condition> = compared
            .into_iter()
            .map(|(poly, relation)| Condition::compare(poly, relation))
            .collect();
        open.retain(|part| *part != Condition::Constant(true));
        (!open.is_empty()).then(|| Requirement::Arguments(Condition::all(open)))
    }

    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Requirement::Arguments(condition) => condition.comparisons().map(|it| it.0).collect(),
            Requirement::Divisor(poly) | Requirement::Integer(poly) => vec![poly],
        }
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.polys().into_iter().flat_map(Poly::vars).collect()
    }

    /// `None` for being an integer, which no comparison says.
    pub fn condition(&self) -> Option<Condition> {
        match self {
            Requirement::Arguments(condition) => Some(condition.clone()),
            Requirement::Divisor(poly) => {
                Some(Condition::compare(poly.clone(), Relation::NotEqual))
            }
            Requirement::Integer(_) => None,
        }
    }

    /// The same demand on other values.
    pub fn map(&self, change: &mut dyn FnMut(&Poly) -> Poly) -> Requirement {
        match self {
            Requirement::Arguments(condition) => Requirement::Arguments(condition.map(change)),
            Requirement::Divisor(poly) => Requirement::Divisor(change(poly)),
            Requirement::Integer(poly) => Requirement::Integer(change(poly)),
        }
    }
}

fn valid_arguments(distribution: &Distribution) -> Vec<(Poly, Relation)> {
    match distribution {
        Distribution::DiscreteUniform { .. } => Vec::new(),
        Distribution::Uniform { low, high } | Distribution::Integers { low, high } => {
            vec![(high - low, Relation::GreaterOrEqual)]
        }
        Distribution::TruncNormal { variance, low, high, .. } => {
            vec![(variance.clone(), Relation::Greater), (high - low, Relation::Greater)]
        }
        Distribution::Binomial { trials, chance } => {
            [trials.clone(), chance.clone(), Poly::one() - chance]
                .map(|it| (it, Relation::GreaterOrEqual))
                .into()
        }
        Distribution::Poisson { mean } => vec![(mean.clone(), Relation::GreaterOrEqual)],
        Distribution::Geometric { mean } => vec![(mean - Poly::one(), Relation::GreaterOrEqual)],
        Distribution::Normal { variance: width, .. }
        | Distribution::Laplace { scale: width, .. } => {
            vec![(width.clone(), Relation::GreaterOrEqual)]
        }
        // An exponential draw with the mean 0 is 0.
        Distribution::Gamma { shape, scale } if shape.is_one() => {
            vec![(scale.clone(), Relation::GreaterOrEqual)]
        }
        Distribution::Gamma { .. } | Distribution::Beta { .. } => {
            distribution.arguments().into_iter().map(|it| (it.clone(), Relation::Greater)).collect()
        }
    }
}
