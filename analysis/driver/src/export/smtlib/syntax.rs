//! Constraints in the syntax of SMT-LIB 2.6.

use std::collections::BTreeSet;
use std::fmt::Write;

use loopinv_algebra::{Field, Monomial, Poly, Rational, Var, budget};
use loopinv_ir::program::{Condition, Relation};

use super::encoding::Names;
use super::obligations::Obligation;

/// It stands alone and ends with `(reset)`, since provers keep their best methods for a first query.
pub(super) fn query(names: &Names, obligation: &Obligation) -> String {
    let Obligation { premises, goal, is_real, .. } = obligation;
    let reals = is_real.then(|| names.as_reals());
    let names = reals.as_ref().unwrap_or(names);
    let mut text = String::from("(set-logic ALL)\n");
    let unknowns = |var| names.fractional_parts.get(&var).map_or_else(|| [var].into(), Poly::vars);
    let mentioned = premises.iter().chain([goal]).flat_map(Condition::vars);
    for var in BTreeSet::from_iter(mentioned.flat_map(unknowns)) {
        let sort = if names.integers.contains(&var) { "Int" } else { "Real" };
        let _ = writeln!(text, "(declare-const {} {sort})", name(names, var));
    }
    for premise in premises.iter().flat_map(Condition::conjuncts) {
        let _ = writeln!(text, "(assert {})", condition(names, premise));
    }
    text + &format!("(assert (not {}))\n(check-sat)\n(reset)\n", condition(names, goal))
}

fn name(names: &Names, var: Var) -> String {
    match &names.spellings[var.0 as usize] {
        plain if plain.is_ascii() => plain.clone(),
        other => format!("|{other}|"),
    }
}

fn condition(names: &Names, stated: &Condition) -> String {
    let each = |parts: &[Condition]| parts.iter().map(|part| condition(names, part)).collect();
    match stated {
        Condition::Constant(truth) => truth.to_string(),
        Condition::Free => "true".into(),
        Condition::All(parts) => applied("and", each(parts), "true"),
        Condition::Any(parts) => applied("or", each(parts), "false"),
        Condition::Compare(poly, relation) => {
            match poly.as_var().and_then(|var| names.fractional_parts.get(&var)) {
                Some(value) if *relation == Relation::Equal => is_integer(names, value),
                Some(value) => format!("(not {})", is_integer(names, value)),
                None => comparison(names, poly, *relation),
            }
        }
    }
}

fn is_integer(names: &Names, value: &Poly) -> String {
    let divisor = Rational::from(value.content().denominator());
    let dividend = value.scale(&divisor);
    let [added, subtracted] = sides(names, &dividend);
    match names.is_integer(&dividend) {
        true => format!("(= (mod (- {added} {subtracted}) {divisor}) 0)"),
        false => format!("(is_int (/ (- {added} {subtracted}) {divisor}.0))"),
    }
}

/// The sums of the positive terms and of the negative ones, whose coefficients must be integers. They are reals if
/// any unknown is.
fn sides(names: &Names, poly: &Poly) -> [String; 2] {
    let is_real = !names.is_integer(poly);
    let number = |number: &Rational| format!("{}{}", number.abs(), if is_real { ".0" } else { "" });
    let factor = |var: Var| match is_real && names.integers.contains(&var) {
        true => format!("(to_real {})", name(names, var)),
        false => name(names, var),
    };
    let term = |(monomial, coefficient): &(Monomial, Rational)| {
        budget::spend(u64::from(monomial.degree()) + 1);
        let scale = (!coefficient.abs().is_one()).then(|| number(coefficient));
        let powers = monomial.powers().iter();
        let factors = powers.flat_map(|&(var, k)| std::iter::repeat_n(factor(var), k as usize));
        applied("*", scale.into_iter().chain(factors).collect(), &number(&Rational::one()))
    };
    [true, false].map(|is_positive| {
        let terms = poly.terms().iter().filter(|it| it.1.is_positive() == is_positive);
        applied("+", terms.map(term).collect(), &number(&Rational::zero()))
    })
}

fn comparison(names: &Names, poly: &Poly, relation: Relation) -> String {
    let [left, right] = sides(names, &poly.scale(&poly.content().denominator().into()));
    let sign = match relation {
        Relation::Equal => "=",
        Relation::NotEqual => "distinct",
        Relation::Greater => ">",
        Relation::GreaterOrEqual => ">=",
    };
    format!("({sign} {left} {right})")
}

fn applied(operator: &str, mut operands: Vec<String>, neutral: &str) -> String {
    match operands.len() {
        0 => neutral.into(),
        1 => operands.remove(0),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}
