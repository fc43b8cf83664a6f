//! What holds in every run, as the loop specifications of ACSL and of Dafny.
//!
//! Neither language has powers, and `/` on integers rounds in both. So each comparison is scaled to integer
//! coefficients and written with products alone.

use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};
use loopinv_ir::program::{
    Action, Distribution, Operation, Program, Relation, Role, Sort, statements, unused_name,
};
use loopinv_solvers::facts::{Ending, Predicate, Rank};

use crate::notation::Notation;
use crate::report::LoopReport;

const C_KEYWORDS: &str = "auto break case char const continue default do double else enum extern float for goto if \
    inline int long register restrict return short signed sizeof static struct switch typedef union unsigned void \
    volatile while boolean integer real";
const DAFNY_KEYWORDS: &str = "abstract allocated array as assert assume bool break by calc case char class \
    codatatype const constructor continue datatype decreases else ensures exists expect export extends false for \
    forall fresh function ghost if imap import in include int invariant is iset iterator label lemma map match \
    method modifies modify module multiset nat new newtype null object old opaque opened ORDINAL predicate print \
    provides reads real refines requires return returns reveal reveals seq set static string then this trait true \
    twostate type unchanged var while witness yield yields";

/// The relations with more terms are left out.
const MOST_TERMS: usize = 40;

/// Each without its semicolon: `loop invariant 0 <= i`.
pub fn acsl_clauses(found: &LoopReport) -> Vec<String> {
    let writer = Writer { found, keywords: C_KEYWORDS, is_acsl: true, has_reals: false };
    let invariants = invariants(found).into_iter().filter_map(|it| writer.predicate(&it));
    let mut clauses = Vec::from_iter(invariants.map(|it| format!("loop invariant {it}")));
    let assigned = statements(&found.target().body).flat_map(|it| it.action.targets());
    let assigned = std::collections::BTreeSet::from_iter(assigned);
    let assigned = assigned.into_iter().filter(|&var| !writer.program().name(var).is_empty());
    clauses.push(match Vec::from_iter(assigned.map(|var| writer.name(var))).join(", ") {
        names if names.is_empty() => "loop assigns \\nothing".into(),
        names => format!("loop assigns {names}"),
    });
    if let Some([variant]) = variants(found).as_deref().filter(|_| !has_reals(found)) {
        clauses.push(format!("loop variant {}", writer.poly(variant)));
    }
    clauses
}

pub(super) fn acsl(found: &LoopReport) -> String {
    let writer = Writer { found, keywords: C_KEYWORDS, is_acsl: true, has_reals: false };
    format!("{}/*@ {};\n*/\n", writer.renamings(), acsl_clauses(found).join(";\n    "))
}

pub(super) fn dafny(found: &LoopReport) -> String {
    let writer =
        Writer { found, keywords: DAFNY_KEYWORDS, is_acsl: false, has_reals: has_reals(found) };
    let sort = if writer.has_reals { "real" } else { "int" };
    let mut text = format!("// Every name is of the type {sort}.\n{}", writer.renamings());
    let invariants = invariants(found).into_iter().filter_map(|it| writer.predicate(&it));
    text.extend(invariants.map(|it| format!("invariant {it}\n")));
    if let Some(variants) = variants(found) {
        let variants = Vec::from_iter(variants.iter().map(|it| writer.poly(it)));
        text += &format!("decreases {}\n", variants.join(", "));
    }
    text
}

fn invariants(found: &LoopReport) -> Vec<Predicate> {
    let equations = found.invariants().into_iter().flat_map(|ideal| &ideal.generators);
    let equations =
        equations.filter(|it| it.terms().len() <= MOST_TERMS).cloned().map(Predicate::zero);
    let bounds = found.bounds().into_iter().flat_map(|bounds| bounds.at_head.iter().cloned());
    bounds.chain(equations).collect()
}

/// Ranking functions that fall by at least 1, in lexicographic order.
fn variants(found: &LoopReport) -> Option<Vec<Poly>> {
    let termination = found.termination().filter(|it| it.ends == Some(true))?;
    let is_integral = !has_reals(found);
    let is_step =
        |step: &Poly| is_integral || step.as_constant().is_some_and(|it| it >= Rational::one());
    let variant = |rank: &Rank| match rank {
        Rank::Falls(value) => Some(value.clone()),
        Rank::FallsBy { value, step } => is_step(step).then(|| value.clone()),
        Rank::Shrinks { value, .. } => is_integral.then(|| value.clone()),
        Rank::Grows { value, limit, .. } => is_integral.then(|| limit - value),
        Rank::Phases(_) => None,
    };
    let variants = match termination.argument.as_ref()? {
        Ending::Counted { distance, step } => vec![is_step(step).then(|| distance.clone())?],
        Ending::Ranked(ranks) => ranks.iter().map(variant).collect::<Option<_>>()?,
        _ => return None,
    };
    let printer = found.printer(Notation::Source);
    let scaled = |variant: Poly| variant.scale(&Rational::from(variant.content().denominator()));
    let is_named = variants.iter().all(|it| printer.names_all(it.vars()));
    is_named.then(|| variants.into_iter().map(scaled).collect())
}

/// Whether the statements can make a fraction out of integers.
fn has_reals(found: &LoopReport) -> bool {
    let program = &found.problem.program;
    let is_fractional = |poly: &Poly| {
        let sort = |var| match program.role(var) {
            Some(Role::Inverse(_)) => Sort::Real,
            _ => Sort::Integer,
        };
        !Sort::of(poly, sort).is_integer()
    };
    statements(&program.body).any(|statement| {
        let action = &statement.action;
        matches!(action, Action::Assign(updates) if updates.iter().any(|it| is_fractional(&it.1)))
            || matches!(action, Action::Compute(_, Operation::Ratio { .. }))
            || matches!(action, Action::Draw(_, law) if !matches!(law, Distribution::DiscreteUniform { .. }))
    })
}

struct Writer<'a> {
    found: &'a LoopReport,
    keywords: &'static str,
    is_acsl: bool,
    /// Dafny does not mix integers with reals.
    has_reals: bool,
}

impl Writer<'_> {
    fn program(&self) -> &Program {
        &self.found.source.lowered.program
    }

    fn name(&self, var: Var) -> String {
        let program = self.program();
        let mut slots = program.slots.iter();
        if self.is_acsl
            && let Some((&variable, _)) =
                slots.find(|it| it.1.role == Role::Variable { start: var })
        {
            return format!("\\at({}, Pre)", self.name(variable));
        }
        let own = program.name(var);
        let spelt = |letter: char| match letter.is_ascii() {
            true => letter.to_string(),
            false => format!("u{:04x}", u32::from(letter)),
        };
        let mut wanted: String = own.chars().map(spelt).collect();
        if !self.is_acsl && wanted.starts_with('_') {
            wanted.insert(0, 'v');
        }
        let is_keyword = |name: &str| self.keywords.split_whitespace().any(|word| word == name);
        unused_name(&wanted, |name| is_keyword(name) || name != own && program.has_name(name))
    }

    /// A comment for each name that the language does not allow.
    fn renamings(&self) -> String {
        let target = self.found.target();
        let renaming = |&var: &Var| {
            let (own, new) = (self.program().name(var), self.name(var));
            (own != new && !new.starts_with('\\')).then(|| format!("// {new} stands for {own}.\n"))
        };
        target.state.iter().chain(&target.symbols).filter_map(renaming).collect()
    }

    /// `None` for a remainder of reals.
    fn predicate(&self, predicate: &Predicate) -> Option<String> {
        let operand = |part: &Predicate| match part {
            Predicate::Compare(..) | Predicate::Congruent { .. } => self.predicate(part),
            _ => Some(format!("({})", self.predicate(part)?)),
        };
        let joined = |parts: &[Predicate], joint, empty| match parts {
            [] => Some(format!("{}{empty}", if self.is_acsl { "\\" } else { "" })),
            _ => Some(parts.iter().map(operand).collect::<Option<Vec<_>>>()?.join(joint)),
        };
        match predicate {
            Predicate::Compare(poly, relation) => Some(self.comparison(poly, *relation)),
            Predicate::Congruent { .. } if self.has_reals => None,
            // Only a remainder of 0 means the same whichever way a division rounds.
            Predicate::Congruent { poly, modulus, remainder } => {
                let multiple = poly - Poly::from(remainder.clone());
                let scale = Rational::from(multiple.content().gcd(modulus).denominator());
                let multiple = multiple.scale(&scale);
                let text = self.poly(&multiple);
                let text = if multiple.as_var().is_some() { text } else { format!("({text})") };
                Some(format!("{text} % {} == 0", modulus * scale))
            }
            Predicate::All(parts) => joined(parts, " && ", "true"),
            Predicate::Any(parts) => joined(parts, " || ", "false"),
            Predicate::Implies(premise, conclusion) => {
                Some(format!("{} ==> {}", operand(premise)?, operand(conclusion)?))
            }
        }
    }

    /// With no minus on either side.
    fn comparison(&self, poly: &Poly, relation: Relation) -> String {
        let poly =
            if poly.is_zero() { poly.clone() } else { poly.scale(&poly.content().abs().inverse()) };
        let positive: Poly = poly.terms().iter().filter(|it| it.1.is_positive()).cloned().collect();
        let (larger, smaller) = (self.poly(&positive), self.poly(&(&positive - &poly)));
        match relation {
            Relation::Equal => format!("{larger} == {smaller}"),
            Relation::NotEqual => format!("{larger} != {smaller}"),
            Relation::Greater => format!("{smaller} < {larger}"),
            Relation::GreaterOrEqual => format!("{smaller} <= {larger}"),
        }
    }

    /// The coefficients must be integers.
    fn poly(&self, poly: &Poly) -> String {
        let point = if self.has_reals { ".0" } else { "" };
        let product = |(monomial, coefficient): &(Monomial, Rational)| {
            let size = coefficient.abs();
            let number = (!size.is_one() || monomial.is_one()).then(|| format!("{size}{point}"));
            let powers = monomial.powers().iter();
            let names =
                powers.flat_map(|&(var, k)| std::iter::repeat_n(self.name(var), k as usize));
            Vec::from_iter(number.into_iter().chain(names)).join(" * ")
        };
        let (added, subtracted): (Vec<_>, Vec<_>) =
            poly.terms().iter().partition(|it| it.1.is_positive());
        let mut text = Vec::from_iter(added.into_iter().map(product)).join(" + ");
        for term in subtracted {
            text += if text.is_empty() { "-" } else { " - " };
            text += &product(term);
        }
        if text.is_empty() { format!("0{point}") } else { text }
    }
}
