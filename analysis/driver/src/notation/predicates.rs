//! Bounds, remainders and implications.

use loopinv_algebra::Field;
use loopinv_ir::program::Relation;
use loopinv_solvers::facts::Predicate;

use super::symbols::{Binding, Piece};
use super::{Notation, Printer};

impl Printer<'_> {
    pub fn predicate(&self, predicate: &Predicate) -> String {
        let pick = |code: &'static str, latex, unicode| match self.notation {
            Notation::Python | Notation::Source => code,
            Notation::Latex => latex,
            Notation::Unicode => unicode,
        };
        match predicate {
            Predicate::Compare(poly, Relation::Equal) if poly.vars().len() == 1 => {
                self.equation(poly)
            }
            Predicate::Compare(poly, relation) => self.comparison(poly, *relation),
            Predicate::Congruent { poly, modulus, remainder }
                if self.notation == Notation::Unicode
                    && modulus.is_one()
                    && remainder.is_zero() =>
            {
                format!("{} ∈ ℤ", self.poly(poly))
            }
            Predicate::Congruent { poly, modulus, remainder } => {
                let binding = if poly.as_var().is_some() { Binding::Atom } else { Binding::Sum };
                let divisor = if modulus.is_integer() { Binding::Atom } else { Binding::Sum };
                let left = self.notation.remainder(
                    Piece::new(self.poly(poly), binding),
                    Piece::new(self.number(modulus), divisor),
                );
                let equals = self.sign(Relation::Equal, false);
                format!("{} {equals} {}", left.text, self.number(remainder))
            }
            Predicate::All(parts) if parts.is_empty() => "true".into(),
            Predicate::Any(parts) if parts.is_empty() => "false".into(),
            Predicate::All(parts) => {
                self.chained(parts, true).join(pick(" and ", " \\land ", " and "))
            }
            Predicate::Any(parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| self.operand(part)));
                parts.join(pick(" or ", " \\lor ", " or "))
            }
            Predicate::Implies(premise, conclusion) => {
                let premise = match **premise {
                    Predicate::Implies(..) => self.operand(premise),
                    _ => self.predicate(premise),
                };
                let arrow = pick("==>", "\\Rightarrow", "⇒");
                format!("{premise} {arrow} {}", self.predicate(conclusion))
            }
        }
    }

    /// One for each, except that a lower and an upper bound on the same thing make one: `0 ≤ i ≤ m`.
    pub fn predicates(&self, all: &[Predicate]) -> Vec<String> {
        self.chained(all, false)
    }

    fn chained(&self, all: &[Predicate], are_operands: bool) -> Vec<String> {
        let bound = |predicate: &Predicate| match predicate {
            Predicate::Compare(poly, relation @ (Relation::Greater | Relation::GreaterOrEqual))
                if matches!(self.notation, Notation::Unicode | Notation::Latex) =>
            {
                Some((self.sides(poly, *relation), *relation))
            }
            _ => None,
        };
        let bounds = Vec::from_iter(all.iter().map(bound));
        let (mut is_said, mut lines) = (vec![false; all.len()], Vec::new());
        for (index, predicate) in all.iter().enumerate() {
            if is_said[index] {
                continue;
            }
            let pair = bounds[index].as_ref().and_then(|own| {
                (index + 1..all.len()).filter(|&other| !is_said[other]).find_map(|other| {
                    let partner = bounds[other].as_ref()?;
                    let is_opposite =
                        partner.0.left == own.0.left && partner.0.flipped != own.0.flipped;
                    is_opposite.then_some((other, own, partner))
                })
            });
            let Some((other, own, partner)) = pair else {
                lines.push(if are_operands {
                    self.operand(predicate)
                } else {
                    self.predicate(predicate)
                });
                continue;
            };
            is_said[other] = true;
            let (lower, upper) = if own.0.flipped { (partner, own) } else { (own, partner) };
            let [least, middle, most] =
                [&lower.0.right, &own.0.left, &upper.0.right].map(|it| self.poly(it));
            let (first, second) = (self.sign(lower.1, true), self.sign(upper.1, true));
            lines.push(format!("{least} {first} {middle} {second} {most}"));
        }
        lines
    }

    fn operand(&self, predicate: &Predicate) -> String {
        let text = self.predicate(predicate);
        match predicate {
            Predicate::Compare(..) if !text.contains(" or ") => text,
            Predicate::Congruent { .. } => text,
            _ => format!("({text})"),
        }
    }
}
