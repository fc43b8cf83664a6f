//! What holds in every run, as the loop specifications of ACSL and of Dafny.
//!
//! Neither language has powers, and `/` on integers rounds in both. So each comparison is scaled to integer
//! coefficients and written with products alone.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};
use loopinv_frontend::Language;
use loopinv_ir::program::{
    Action, Distribution, Operation, Program, Relation, Role, Sort, statements, unused_name,
};
use loopinv_solvers::facts::{Ending, Predicate, Rank};

use super::smtlib;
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

/// A loop's annotation in ACSL.
pub(super) struct Specification {
    pub invariants: Vec<String>,
    pub assigns: Option<String>,
    pub variant: Option<String>,
}

impl Specification {
    pub fn in_acsl(found: &LoopReport) -> Specification {
        let writer = Writer::of_acsl(found);
        let assigned = assigned(found).into_iter().filter(|&var| writer.can_name(var));
        let assigns = match found.source.language {
            Language::C => found.written.assigns.clone(),
            Language::Loop | Language::Python => {
                Some(assigned.map(|var| writer.name(var)).collect())
            }
        };
        let assigns = assigns
            .map(|names| if names.is_empty() { "\\nothing".into() } else { names.join(", ") });
        let mut invariants = invariants(found);
        if assigns.is_some() {
            // `loop assigns` carries all else through the loop.
            let assigned = self::assigned(found);
            invariants.retain(|it| !it.vars().is_disjoint(&assigned));
        }
        let variant = match writer.variants().as_deref() {
            Some([variant]) if !has_reals(found) => Some(writer.poly(variant)),
            _ => None,
        };
        let invariants = invariants.iter().filter_map(|it| writer.predicate(it)).collect();
        Specification { invariants, assigns, variant }
    }

    pub fn clauses(&self) -> Vec<String> {
        let invariants = self.invariants.iter().map(|it| format!("loop invariant {it};"));
        let assigns = self.assigns.iter().map(|it| format!("loop assigns {it};"));
        invariants
            .chain(assigns)
            .chain(self.variant.iter().map(|it| format!("loop variant {it};")))
            .collect()
    }
}

pub(super) fn acsl(found: &LoopReport) -> String {
    match Specification::in_acsl(found).clauses().join("\n    ") {
        clauses if clauses.is_empty() => String::new(),
        clauses => format!("{}/*@ {clauses}\n*/\n", Writer::of_acsl(found).renamings()),
    }
}

pub(super) fn dafny(found: &LoopReport) -> String {
    let writer =
        Writer { found, keywords: DAFNY_KEYWORDS, is_acsl: false, has_reals: has_reals(found) };
    let sort = if writer.has_reals { "real" } else { "int" };
    let mut text = format!("// Every name is of the type {sort}.\n{}", writer.renamings());
    let invariants = invariants(found).into_iter().filter_map(|it| writer.predicate(&it));
    text.extend(invariants.map(|it| format!("invariant {it}\n")));
    if let Some(variants) = writer.variants() {
        let variants = Vec::from_iter(variants.iter().map(|it| writer.poly(it)));
        text += &format!("decreases {}\n", variants.join(", "));
    }
    text
}

fn assigned(found: &LoopReport) -> BTreeSet<Var> {
    statements(&found.target().body).flat_map(|it| it.action.targets()).collect()
}

/// A variable that still has its first value stands for its start symbol, except in the equation that says so.
fn invariants(found: &LoopReport) -> Vec<Predicate> {
    let zeros = found.invariants().map_or(&[][..], |ideal| &ideal.generators);
    let equations =
        zeros.iter().filter(|it| it.terms().len() <= MOST_TERMS).cloned().map(Predicate::zero);
    let bounds = found.bounds().into_iter().flat_map(|bounds| bounds.at_head.iter().cloned());
    let unchanged = |&var: &Var| {
        let Role::Variable { start } = found.problem.program.role(var)? else { return None };
        zeros.contains(&(Poly::from(var) - Poly::from(*start)).primitive()).then_some((*start, var))
    };
    let holders = BTreeMap::from_iter(found.target().state.iter().filter_map(unchanged));
    let mut present =
        |poly: &Poly| match poly.rename(|var| holders.get(&var).copied().unwrap_or(var)) {
            renamed if renamed.is_constant() => poly.clone(),
            renamed => renamed,
        };
    bounds.chain(equations).map(|it| it.map(&mut present)).collect()
}

/// Terms that may show that the loop ends, each in lexicographic order.
fn variant_guesses(found: &LoopReport) -> Vec<Vec<Poly>> {
    let Some(termination) = found.termination().filter(|it| it.ends == Some(true)) else {
        return Vec::new();
    };
    let guess = |rank: &Rank| match rank {
        Rank::Grows { value, limit, .. } => limit - value,
        _ => rank.polys()[0].clone(),
    };
    let ranks = match &termination.argument {
        Some(Ending::Counted { distance, .. }) => vec![distance.clone()],
        Some(Ending::Ranked(ranks)) => ranks.iter().map(guess).collect(),
        _ => Vec::new(),
    };
    let distances =
        found.target().guard.comparisons().flat_map(|it| [vec![it.0.clone()], vec![-it.0]]);
    let shifted = ranks.iter().map(|it| it + Poly::one()).collect();
    let integral = |poly: &Poly| poly.scale(&poly.content().denominator().into());
    let all = distances.chain([ranks, shifted]).filter(|it| !it.is_empty());
    all.map(|it| it.iter().map(integral).collect()).collect()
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
    found.source.language != Language::C && statements(&program.body).any(|statement| {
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
    fn of_acsl(found: &LoopReport) -> Writer<'_> {
        Writer { found, keywords: C_KEYWORDS, is_acsl: true, has_reals: false }
    }

    /// Where the source is C, what it calls each value at this loop.
    fn spellings(&self) -> Option<&BTreeMap<Var, String>> {
        (self.is_acsl && self.found.source.language == Language::C)
            .then_some(&self.found.written.spellings)
    }

    fn can_name(&self, var: Var) -> bool {
        self.spellings().map_or(!self.program().name(var).is_empty(), |all| all.contains_key(&var))
    }

    /// A ranking function may ignore the last iteration, and a variant may not, so each guess is checked.
    fn variants(&self) -> Option<Vec<Poly>> {
        let can_write =
            |terms: &Vec<Poly>| terms.iter().flat_map(Poly::vars).all(|var| self.can_name(var));
        let mut guesses = variant_guesses(self.found).into_iter().filter(can_write);
        guesses.find(|terms| smtlib::is_variant(self.found, terms))
    }

    fn program(&self) -> &Program {
        &self.found.source.lowered.program
    }

    fn name(&self, var: Var) -> String {
        if let Some(spelling) = self.spellings().and_then(|all| all.get(&var)) {
            return spelling.clone();
        }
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
            (own != new && self.can_name(var) && !new.starts_with('\\'))
                .then(|| format!("// {new} stands for {own}.\n"))
        };
        target.state.iter().chain(&target.symbols).filter_map(renaming).collect()
    }

    /// `None` for a remainder of reals, and where a value has no name.
    fn predicate(&self, predicate: &Predicate) -> Option<String> {
        if !predicate.vars().into_iter().all(|var| self.can_name(var)) {
            return None;
        }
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
