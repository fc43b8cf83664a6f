//! The premises of every kind of ranking function.
//!
//! Let a run take only the paths `ranked` and `others` from some point on. If [`holds`], it takes the `ranked` ones
//! only finitely often.

use loopinv_algebra::inequalities::{Formula, Region};
use loopinv_algebra::{Field, Poly, Rational};

use crate::bounds::view::View;
use crate::facts::Rank;

pub(super) fn holds(view: &View, rank: &Rank, ranked: &[&Region], others: &[&Region]) -> bool {
    let Some(next) = view.next else { return true };
    let (before, after) = (|it: &Poly| view.head.read(it), |it: &Poly| next.read(it));
    let fall = |value: &Poly| before(value) - after(value);
    let (one, weak) = (Poly::one(), Formula::not_negative);

    // What the ranked paths must do, and what the others must not undo.
    let (progress, kept): (Vec<Formula>, Vec<Formula>) = match rank {
        Rank::Falls(value) => {
            (vec![weak(before(value) - &one), weak(fall(value) - &one)], vec![weak(fall(value))])
        }
        Rank::FallsBy { value, step } if is_constant(view, step) => {
            let falls = [weak(before(value)), weak(fall(value) - before(step))];
            ([&falls[..], &[Formula::positive(before(step))]].concat(), vec![weak(fall(value))])
        }
        Rank::Phases(values) if let Some(last) = values.last() => {
            let excuses = [Poly::zero()].into_iter().chain(values.iter().map(before));
            let falls =
                values.iter().zip(excuses).map(|(it, excuse)| weak(fall(it) + excuse - &one));
            (
                falls.chain([weak(before(last))]).collect(),
                values.iter().map(|it| weak(fall(it))).collect(),
            )
        }
        Rank::Shrinks { value, factor } if shrinks_to(view, value, factor, &one, ranked) => {
            (Vec::new(), vec![weak(fall(value))])
        }
        Rank::Grows { value, factor, limit }
            if *factor > Rational::one() && is_constant(view, limit) =>
        {
            let grows = weak(after(value) - before(value).scale(factor));
            let within = [Formula::positive(before(value)), weak(before(limit) - before(value))];
            ([&within[..], &[grows]].concat(), vec![weak(-fall(value))])
        }
        Rank::FallsBy { .. } | Rank::Phases(_) | Rank::Shrinks { .. } | Rank::Grows { .. } => {
            return false;
        }
    };
    rank.polys().into_iter().all(|it| view.can_read(it))
        && all_imply(view, ranked, &progress)
        && all_imply(view, others, &kept)
}

/// Whether each path divides `value` by at least the `factor`, and starts with it no lower than a fixed positive `floor`.
pub(super) fn shrinks_to(
    view: &View,
    value: &Poly,
    factor: &Rational,
    floor: &Poly,
    paths: &[&Region],
) -> bool {
    let Some(next) = view.next else { return true };
    let (before, least) = (view.head.read(value), view.head.read(floor));
    let premises = [
        Formula::not_negative(&before - &least),
        Formula::not_negative(&before - next.read(value).scale(factor)),
        Formula::positive(least),
    ];
    *factor > Rational::one()
        && view.can_read(value)
        && is_constant(view, floor)
        && all_imply(view, paths, &premises)
}

fn is_constant(view: &View, poly: &Poly) -> bool {
    view.can_read(poly) && !view.moves(poly)
}

fn all_imply(view: &View, paths: &[&Region], premises: &[Formula]) -> bool {
    paths.iter().all(|path| premises.iter().all(|it| view.implies(&path.formula(), it)))
}
