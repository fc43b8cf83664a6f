//! The evidence that a claim is false.

use loopinv_algebra::{Integer, Rational, Var};
use loopinv_ir::program::Site;

use super::replay::choice;
use crate::facts::EndlessRun;
use crate::facts::Expression;
use crate::hypotheses::Symbols;

/// A run that was replayed exactly, or exact values at a place that a replayed run gets to. Only this folder can
/// build one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// The least number of iterations.
    pub n: Integer,
    /// The symbols, then the state or the claim's expected values, as slots of the claims' program.
    pub values: Vec<(Var, Rational)>,
    /// Those of the values that are irrational.
    pub formulas: Vec<(Var, Expression)>,
    /// In the order in which the run made them.
    pub choices: Vec<(Site, Choice)>,
    pub(super) checked: Checked,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The option taken, counting from 0, of a random or free choice.
    Option(usize),
    /// How a `*` came out.
    Truth(bool),
    /// The value of a draw.
    Value(Rational),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Checked;

/// Symbols for which no run meets a fault, and with which one was played as far as some question.
pub(crate) struct Arrival(pub(super) Symbols);

impl Arrival {
    /// With exact `values` that were computed for these symbols.
    pub fn witness(self, n: Integer, values: impl IntoIterator<Item = (Var, Rational)>) -> Witness {
        Witness {
            n,
            values: self.0.into_iter().chain(values).collect(),
            choices: Vec::new(),
            formulas: Vec::new(),
            checked: Checked,
        }
    }
}

impl Witness {
    /// Such a run was played on the whole program. `None` where it leaves a draw open.
    pub(crate) fn of_endless_run(run: &EndlessRun) -> Option<Witness> {
        let choices = run
            .picks
            .iter()
            .map(|(site, pick)| Some((*site, choice(pick)?)))
            .collect::<Option<_>>()?;
        Some(Witness {
            n: run.n.into(),
            values: run.values.clone(),
            formulas: Vec::new(),
            choices,
            checked: Checked,
        })
    }
}
