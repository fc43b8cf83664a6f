//! Lowers random and free choices, and checks probabilities.

use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::program::{Action, Block};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::Expression;

use super::builder::{Builder, Lowering};
use crate::diagnostic::{Code, Diagnostic, Severity};

impl Builder<'_> {
    pub fn free_choice(
        &mut self,
        target: Var,
        options: &[Expression],
        range: TextRange,
    ) -> Lowering<()> {
        let blocks = self.options(target, options, range)?;
        self.emit(range, Action::Free(blocks));
        Ok(())
    }

    pub fn random_choice(
        &mut self,
        target: Var,
        options: &[Expression],
        written: &[Expression],
        range: TextRange,
    ) -> Lowering<()> {
        let values = self.values(written)?;
        let probabilities = self.probabilities(written, values, options.len())?;
        let blocks = self.options(target, options, range)?;
        self.emit(range, self.random(probabilities, blocks));
        Ok(())
    }

    fn options(
        &mut self,
        target: Var,
        options: &[Expression],
        range: TextRange,
    ) -> Lowering<Vec<Block>> {
        let blocks = options
            .iter()
            .map(|option| self.nested(|builder| builder.assign(target, option, range)));
        blocks.map(|(block, result)| result.map(|()| block)).collect()
    }

    /// The choice among the blocks that can happen.
    pub fn random(&self, probabilities: Vec<Poly>, blocks: Vec<Block>) -> Action {
        Action::Random(
            probabilities.into_iter().zip(blocks).filter(|option| !option.0.is_zero()).collect(),
        )
    }

    /// Checks the `values` of the `written` probabilities, and gives one for each of `count` options.
    /// The last is always what the others leave, so that they add up to 1 identically.
    pub fn probabilities(
        &mut self,
        written: &[Expression],
        values: Vec<Poly>,
        count: usize,
    ) -> Lowering<Vec<Poly>> {
        let mut values: Vec<Poly> =
            values.into_iter().map(|value| self.number_if_constant(value)).collect();
        let mut numeric = Rational::zero();
        for (value, expression) in values.iter().zip(written) {
            let Some(number) = value.as_constant() else { continue };
            if number.is_negative() || number > Rational::one() {
                let title =
                    format!("a probability lies between 0 and 1, but this is {}", brief(&number));
                return self.fail(Code::Probability, expression.range, title);
            }
            numeric += number;
        }
        let all = written[0].range.cover(written[written.len() - 1].range);
        let is_complete = values.len() == count;
        let total = self.number_if_constant(values.iter().cloned().sum());
        let wrong_total = total
            .as_constant()
            .filter(|total| *total > Rational::one() || is_complete && !total.is_one());
        if let Some(total) = wrong_total {
            return self.fail(
                Code::Probability,
                all,
                format!("these probabilities add up to {}, not to 1", brief(&total)),
            );
        }
        if numeric > Rational::one() {
            let title = format!(
                "the numbers among these probabilities already add up to {}",
                brief(&numeric)
            );
            return self.fail(Code::Probability, all, title);
        }
        if is_complete && !total.is_one() {
            let warning = Diagnostic::new(
                Code::Probability,
                written[count - 1].range,
                "these probabilities need not add up to 1",
            );
            self.diagnostics.push(
                warning
                    .with_severity(Severity::Warning)
                    .with_hint("the last is read as 1 minus the others"),
            );
        }
        values.truncate(count - 1);
        values.push(Poly::one() - values.iter().cloned().sum::<Poly>());
        Ok(values)
    }

    /// Sees that `a/(a + b) + b/(a + b)` is 1.
    fn number_if_constant(&self, value: Poly) -> Poly {
        self.program.fraction(&value).as_number().cloned().map_or(value, Poly::from)
    }
}

/// A number for a message: exact if that is short.
pub fn brief(number: &Rational) -> String {
    if number.bits() <= 128 { number.to_string() } else { format!("about {:.3e}", number.to_f64()) }
}
