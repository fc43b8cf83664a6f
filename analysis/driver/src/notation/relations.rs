//! Equations, conditions, closed forms and values, with their terms on the side where a person puts them.

use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};
use loopinv_ir::program::{COUNTER, Condition, Distribution, Goal, Operation, Relation, Role};
use loopinv_solvers::facts::{ClosedForm, Constant};

use super::{Notation, Printer};

type Term = (Monomial, Rational);

/// `left - right` is a positive multiple of what is compared with zero, or a negative one if `flipped`.
pub(super) struct Sides {
    pub left: Poly,
    pub flipped: bool,
    pub right: Poly,
}

impl Printer<'_> {
    /// `poly = 0`, as `y = 2x + 1`, `x² + y² = 1` or `d ∈ {1, 2, …, 6}`.
    pub fn equation(&self, poly: &Poly) -> String {
        let factored = (self.notation == Notation::Unicode).then(|| self.alternatives(poly));
        factored.flatten().unwrap_or_else(|| self.comparison(poly, Relation::Equal))
    }

    pub fn comparison(&self, poly: &Poly, relation: Relation) -> String {
        let Sides { left, flipped, right } = self.sides(poly, relation);
        format!("{} {} {}", self.poly(&left), self.sign(relation, flipped), self.poly(&right))
    }

    pub(super) fn sides(&self, poly: &Poly, relation: Relation) -> Sides {
        let is_equation = matches!(relation, Relation::Equal | Relation::NotEqual);
        let left = self.left_side(poly, is_equation);
        let flipped = left.leading().is_some_and(|term| term.1.is_negative());
        let is_right = |term: &&Term| left.coefficient(&term.0).is_zero();
        let rest: Poly = poly.terms().iter().filter(is_right).cloned().collect();
        let (mut left, mut right) = if flipped { (-&left, rest) } else { (left, -&rest) };
        // People write t = 1/10, and programs had better not divide.
        if let (Notation::Unicode | Notation::Latex, [(_, factor)]) = (self.notation, left.terms())
            && right.is_constant()
        {
            let inverse = factor.inverse();
            (left, right) = (left.scale(&inverse), right.scale(&inverse));
        }
        Sides { left, flipped, right }
    }

    pub fn condition(&self, condition: &Condition) -> String {
        let (parts, joint) = match (condition, self.notation) {
            (Condition::Constant(true), Notation::Python) => return "True".into(),
            (Condition::Constant(false), Notation::Python) => return "False".into(),
            (Condition::Constant(truth), _) => return truth.to_string(),
            (Condition::Free, _) => return "*".into(),
            (Condition::Compare(poly, relation), _) => return self.comparison(poly, *relation),
            (Condition::All(parts), Notation::Latex) => (parts, " \\land "),
            (Condition::Any(parts), Notation::Latex) => (parts, " \\lor "),
            (Condition::All(parts), _) => (parts, " and "),
            (Condition::Any(parts), _) => (parts, " or "),
        };
        let part = |part: &Condition| match part {
            Condition::All(_) | Condition::Any(_) => format!("({})", self.condition(part)),
            _ => self.condition(part),
        };
        parts.iter().map(part).collect::<Vec<_>>().join(joint)
    }

    /// What a constant is the probability of: `g < 1 for g ~ Normal(0, 1)`.
    pub fn event(&self, constant: &Constant) -> String {
        // A draw inside a condition has no name of its own.
        let mut program = self.program.with_body(Vec::new());
        for (var, _) in &constant.draws {
            let name = (1..).map(|k| format!("draw{k}")).find(|name| !program.has_name(name));
            if let Some(slot) = program.slots.get_mut(var).filter(|slot| slot.name.is_empty()) {
                slot.name = name.unwrap_or_default();
            }
        }
        let printer = Printer::new(&program, self.notation);
        let draw = |(var, law): &(Var, Distribution)| {
            let arguments: Vec<String> = match law {
                Distribution::DiscreteUniform { low, high } => {
                    vec![low.to_string(), high.to_string()]
                }
                Distribution::Geometric { mean } => vec![
                    printer.fraction(&loopinv_algebra::Field::inverse(&program.fraction(mean))),
                ],
                _ => law.arguments().into_iter().map(|poly| printer.poly(poly)).collect(),
            };
            format!("{} ~ {}({})", printer.var(*var), law.name(), arguments.join(", "))
        };
        let draws: Vec<String> = constant.draws.iter().rev().map(draw).collect();
        let subject = constant
            .mean_of
            .as_ref()
            .map_or_else(|| printer.condition(&constant.condition), |it| printer.expression(it));
        format!("{subject} for {}", draws.join(", "))
    }

    /// `x = n³`, and from which `n` on where the first values stand apart.
    pub fn closed_form(&self, form: &ClosedForm) -> String {
        self.closed_form_of(&form.goal, form)
    }

    /// The same, with another name for its goal.
    pub fn closed_form_of(&self, goal: &Goal, form: &ClosedForm) -> String {
        let (goal, tail) = (self.goal(goal), self.value(&form.formula.tail));
        let equation = format!("{goal} {} {tail}", self.sign(Relation::Equal, false));
        let (counter, from) = (self.var(COUNTER), form.formula.first.len());
        match self.notation {
            _ if from == 0 => equation,
            Notation::Python | Notation::Source => format!("{counter} < {from} or {equation}"),
            Notation::Latex => format!("{equation} \\quad ({counter} \\ge {from})"),
            Notation::Unicode => format!("{equation} for {counter} ≥ {from}"),
        }
    }

    /// What the symbols must obey for the closed form to hold, as `r ≠ 1`.
    pub fn provisos(&self, form: &ClosedForm) -> Vec<String> {
        let others = form.formula.nonzero.iter().map(|it| {
            format!("{} {} 0", self.expression(it), self.sign(Relation::NotEqual, false))
        });
        form.formula
            .excluded
            .iter()
            .map(|poly| self.comparison(poly, Relation::NotEqual))
            .chain(others)
            .collect()
    }

    /// `x = 3, p = 1/2`
    pub fn values<'v>(&self, values: impl IntoIterator<Item = (Var, &'v Rational)>) -> String {
        let pair = |(var, value)| format!("{} = {}", self.var(var), self.number(value));
        values.into_iter().map(pair).collect::<Vec<_>>().join(", ")
    }

    /// The terms of `poly` that go on the left. They all have one sign.
    fn left_side(&self, poly: &Poly, is_equation: bool) -> Poly {
        let select = |keep: &dyn Fn(&Term) -> bool| -> Poly {
            poly.terms().iter().filter(|term| keep(term)).cloned().collect()
        };
        let has_state = poly.mentions_any(|var| self.varies(var));
        let moves = |var| !has_state || self.varies(var);
        let moving = select(&|term| term.0.vars().any(moves));
        let Some(leading) = moving.leading() else { return poly.clone() };
        let like_leading = |term: &Term| term.1.sign() == leading.1.sign();
        if moving.terms().iter().all(like_leading) {
            return moving;
        }
        let constant = poly.constant_term();
        match subject(&moving, moves) {
            Some(subject) if is_equation => select(&|term| *term == *subject),
            None if is_equation && !constant.is_zero() => {
                select(&|term| term.1.sign() != constant.sign())
            }
            _ => select(&like_leading),
        }
    }

    /// Whether it is of the state, rather than of the counter and the symbols.
    fn varies(&self, var: Var) -> bool {
        let is_power =
            matches!(self.program.role(var), Some(Role::Derived(Operation::Power { .. })));
        var != COUNTER && !is_power && !self.program.is_symbol(var)
    }

    pub(super) fn sign(&self, relation: Relation, flipped: bool) -> &'static str {
        let [code, latex, unicode] = match (relation, flipped) {
            (Relation::Equal, _) => ["==", "=", "="],
            (Relation::NotEqual, _) => ["!=", "\\ne", "≠"],
            (Relation::Greater, false) => [">"; 3],
            (Relation::Greater, true) => ["<"; 3],
            (Relation::GreaterOrEqual, false) => [">=", "\\ge", "≥"],
            (Relation::GreaterOrEqual, true) => ["<=", "\\le", "≤"],
        };
        match self.notation {
            Notation::Python | Notation::Source => code,
            Notation::Latex => latex,
            Notation::Unicode => unicode,
        }
    }
}

/// The term to solve for: a variable that stands alone and nowhere else, with the coefficient ±1 if possible,
/// then one that leaves no minus, and otherwise the latest.
fn subject(poly: &Poly, is_eligible: impl Fn(Var) -> bool) -> Option<&Term> {
    let (linear, higher): (Vec<&Term>, Vec<&Term>) =
        poly.terms().iter().partition(|term| term.0.degree() == 1);
    let entangled: std::collections::BTreeSet<Var> =
        higher.iter().flat_map(|term| term.0.vars()).collect();
    let positive = poly.terms().iter().filter(|term| term.1.is_positive()).count();
    let alike =
        |term: &Term| if term.1.is_positive() { positive } else { poly.terms().len() - positive };
    linear
        .into_iter()
        .filter(|term| term.0.vars().all(|var| is_eligible(var) && !entangled.contains(&var)))
        .max_by_key(|term| (term.1.abs().is_one(), alike(term) == 1, term.0.vars().next()))
}
