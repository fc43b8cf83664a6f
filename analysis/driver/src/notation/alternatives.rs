//! An equation that factors, as the alternatives that it leaves: `t = 0 or k ∈ {1, 2, …, 5}`.

use loopinv_algebra::factor::factor;
use loopinv_algebra::roots::split_square;
use loopinv_algebra::{Field, Poly, Rational, UniPoly, budget};
use loopinv_ir::program::Relation;
use loopinv_solvers::facts::Predicate;

use super::Printer;

const EFFORT: u64 = 10 * budget::MILLISECOND;

/// `subject` has one of the `values`, which ascend.
struct Alternative {
    subject: Poly,
    values: Vec<Rational>,
}

impl Printer<'_> {
    /// `None` where `poly` does not factor, or not quickly.
    pub(super) fn alternatives(&self, poly: &Poly) -> Option<String> {
        if poly.degree() < 2 {
            return None;
        }
        let all = match budget::attempt(3 * EFFORT, || progression(poly))? {
            Some(range) => vec![range],
            None => budget::attempt(EFFORT, || by_factors(poly))??,
        };
        Some(Vec::from_iter(all.iter().map(|it| self.alternative(it))).join(" or "))
    }

    fn alternative(&self, Alternative { subject, values }: &Alternative) -> String {
        if let [value] = &values[..] {
            let zero = (subject - Poly::from(value.clone())).primitive();
            return self.comparison(&zero, Relation::Equal);
        }
        let is_even = values.windows(3).all(|it| &it[1] - &it[0] == &it[2] - &it[1]);
        let shown = match &values[..] {
            [first, second, _, _, .., last] if is_even => {
                vec![self.number(first), self.number(second), "…".into(), self.number(last)]
            }
            _ => values.iter().map(|value| self.number(value)).collect(),
        };
        format!("{} ∈ {{{}}}", self.poly(subject), shown.join(", "))
    }
}

/// Whether one of the `zeros` is shown as a range of values that all meet the `bound`, as `x ∈ {0, 4}` is for `x ≥ 0`.
pub(crate) fn range_implies<'a>(
    zeros: impl IntoIterator<Item = &'a Poly>,
    bound: &Predicate,
) -> bool {
    let vars = bound.vars();
    let Some(condition) = bound.condition().filter(|_| vars.len() == 1) else { return false };
    let is_met = |value: Rational| {
        let at = |poly: &Poly| poly.evaluate(|_| Some(value.clone()));
        condition.decide(&mut |poly, relation| Some(relation.admits(at(poly)?.sign())))
            == Some(true)
    };
    let ranges = zeros.into_iter().filter(|zero| zero.degree() > 1 && zero.vars() == vars);
    ranges
        .filter_map(|zero| budget::attempt(3 * EFFORT, || progression(zero))?)
        .any(|range| range.values.into_iter().all(is_met))
}

/// Factors that differ only in their constant terms make one alternative.
fn by_factors(poly: &Poly) -> Option<Vec<Alternative>> {
    let factors = factor(poly).1;
    if matches!(factors[..], [] | [(_, 1)]) {
        return None;
    }
    let mut all: Vec<Alternative> = Vec::new();
    for (factor, _) in factors {
        let moving = &factor - Poly::from(factor.constant_term());
        let subject = moving.primitive();
        let value = -factor.constant_term() * &subject.leading()?.1 / &moving.leading()?.1;
        match all.iter_mut().find(|it| it.subject == subject) {
            Some(known) => known.values.push(value),
            None => all.push(Alternative { subject, values: vec![value] }),
        }
    }
    all.iter_mut().for_each(|it| it.values.sort());
    all.sort_by_key(|it| (it.subject.terms().len(), it.subject.degree(), it.values.len()));
    Some(all)
}

/// The roots in one variable, if they are evenly spaced. Their mean and variance then give them, so a long range
/// needs no factoring.
fn progression(poly: &Poly) -> Option<Alternative> {
    let [var] = Vec::from_iter(poly.vars())[..] else { return None };
    let poly = UniPoly::<Rational>::from_poly(poly, var)?;
    let (count, sums) = (poly.degree() as i64, poly.monic().power_sums(3));
    let mean = &sums[1] / &sums[0];
    let squared_step =
        (&sums[2] / &sums[0] - &mean * &mean) * Rational::ratio(12, count * count - 1);
    let step = squared_step.is_positive().then(|| split_square(&squared_step).0)?;
    let values: Vec<Rational> =
        (0..count).map(|k| &mean + &step * Rational::ratio(2 * k + 1 - count, 2)).collect();
    let are_roots = values.iter().all(|value| poly.evaluate(value).is_zero());
    are_roots.then(|| Alternative { subject: var.into(), values })
}
