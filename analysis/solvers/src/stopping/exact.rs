//! Exact means at the end of a system, piece by piece of the symbols.

use loopinv_algebra::factor::factor;
use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Fraction, Poly};
use loopinv_ir::program::Relation;

use super::powers::Powers;
use super::system::{Case, Facts, System, Transition, Unknown};
use crate::facts::StoppingProof;

/// Conditions on the symbols that all have to hold.
pub(super) type Proviso = Vec<(Poly, Relation)>;

pub(super) struct Exact<'p> {
    /// They cover the symbols with which any run gets there. With free choices they may overlap.
    pub pieces: Vec<Piece<'p>>,
    pub powers: Powers,
    pub proof: StoppingProof,
    pub has_choice: bool,
    pub loses_runs: bool,
}

pub(super) struct Piece<'p> {
    pub case: Case<'p>,
    pub facts: Facts,
    /// Whether some run gets to a loop's head.
    pub enters: bool,
    /// For each result, its mean where a run that does not get to the end counts as zero.
    pub sums: Vec<Option<Sum>>,
}

#[derive(Clone)]
pub(super) struct Sum {
    pub value: Fraction,
    /// Under which it is right, and has no denominator that is zero.
    pub proviso: Proviso,
}

impl<'p> Piece<'p> {
    pub fn new(case: &Case<'p>, start: &Transition, sums: Vec<Option<Sum>>) -> Piece<'p> {
        Piece {
            case: case.clone(),
            facts: start.facts.clone(),
            enters: start.targets().next().is_some(),
            sums,
        }
    }
}

pub(super) fn formula(proviso: &Proviso) -> Formula {
    Formula::all(proviso.iter().map(|(poly, relation)| relation.formula(poly.clone())))
}

pub(super) fn relation(sign: Sign) -> Relation {
    match sign {
        Sign::Zero => Relation::Equal,
        Sign::Positive => Relation::Greater,
        Sign::NotNegative => Relation::GreaterOrEqual,
    }
}

/// Adds what the facts do not show already. `None` if they exclude it, or users could not read it.
pub(super) fn require(
    proviso: &mut Proviso,
    case: &Case,
    facts: &Facts,
    poly: &Poly,
    relation: Relation,
) -> Option<()> {
    let (facts, wanted) = (facts.with(&formula(proviso)), relation.formula(poly.clone()));
    if facts.implies(&wanted) {
        return Some(());
    }
    let value = case.fraction(poly)?;
    let mut poly = value.numerator().into_owned();
    if matches!(relation, Relation::Greater | Relation::GreaterOrEqual) {
        poly *= &*value.denominator();
    }
    (case.is_plain(&poly) && facts.admits(&wanted)).then_some(())?;
    let side = [poly.clone(), -&poly]
        .into_iter()
        .find(|it| relation == Relation::NotEqual && facts.holds(it, Sign::NotNegative));
    proviso.push(side.map_or((poly, relation), |it| (it, Relation::Greater)));
    Some(())
}

/// The factors in the symbols come first, since those with powers may follow from them.
pub(super) fn require_not_zero(
    proviso: &mut Proviso,
    case: &Case,
    facts: &Facts,
    poly: &Poly,
) -> Option<()> {
    let (number, mut factors) = factor(poly);
    factors.sort_by_key(|it| it.0.mentions_any(|var| Unknown::Power.has(var)));
    number.sign().is_ne().then_some(())?;
    factors.iter().try_for_each(|it| require(proviso, case, facts, &it.0, Relation::NotEqual))
}

/// Adds conditions that imply `wanted`: of a disjunction, the first part that can be had.
pub(super) fn require_formula(
    proviso: &mut Proviso,
    case: &Case,
    facts: &Facts,
    wanted: &Formula,
) -> Option<()> {
    match wanted {
        Formula::Atom(poly, sign) => require(proviso, case, facts, poly, relation(*sign)),
        Formula::All(parts) => {
            parts.iter().try_for_each(|part| require_formula(proviso, case, facts, part))
        }
        _ if facts.with(&formula(proviso)).implies(wanted) => Some(()),
        Formula::Any(parts) => {
            let with = |part| {
                let mut longer = proviso.clone();
                require_formula(&mut longer, case, facts, part).map(|()| longer)
            };
            *proviso = parts.iter().find_map(with)?;
            Some(())
        }
    }
}

/// Means are computed with `1/p` as with a number, which is right only where p is not zero.
pub(super) fn require_divisors(
    proviso: &mut Proviso,
    case: &Case,
    facts: &Facts,
    system: &System,
) -> Option<()> {
    let mut divisors = system.symbols.iter().filter_map(|var| case.divisor(*var));
    divisors.try_for_each(|divisor| require_not_zero(proviso, case, facts, &divisor))
}

/// Holds wherever `value` is defined and stands so to zero.
pub(super) fn stands(facts: &Facts, value: &Fraction, relation: Relation) -> Formula {
    let mut poly = value.numerator().into_owned();
    if matches!(relation, Relation::Greater | Relation::GreaterOrEqual) {
        let (number, factors) = factor(&value.denominator());
        poly = poly.scale(&number);
        for (factor, _) in factors.into_iter().filter(|it| it.1 % 2 == 1) {
            let sign = [Poly::one(), -Poly::one()]
                .into_iter()
                .find(|sign| facts.holds(&(sign * &factor), Sign::NotNegative));
            poly *= sign.unwrap_or(factor);
        }
    }
    relation.formula(poly)
}
