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
    let is_constant = |poly: &Poly| view.can_read(poly) && !view.moves(poly);
    // What the ranked paths must do, and what the others must not undo.
    let (progress, kept): (Vec<Formula>, Vec<Formula>) = match rank {
        Rank::Falls(value) => {
            (vec![weak(before(value) - &one), weak(fall(value) - &one)], vec![weak(fall(value))])
        }
        Rank::FallsBy { value, step } if is_constant(step) => {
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
        Rank::Shrinks { value, factor } if *factor > Rational::one() => {
            let shrinks = weak(before(value) - after(value).scale(factor));
            (vec![weak(before(value) - &one), shrinks], vec![weak(fall(value))])
        }
        Rank::Grows { value, factor, limit } if *factor > Rational::one() && is_constant(limit) => {
            let grows = weak(after(value) - before(value).scale(factor));
            let within = [Formula::positive(before(value)), weak(before(limit) - before(value))];
            ([&within[..], &[grows]].concat(), vec![weak(-fall(value))])
        }
        Rank::FallsBy { .. } | Rank::Phases(_) | Rank::Shrinks { .. } | Rank::Grows { .. } => {
            return false;
        }
    };
    let all_imply = |paths: &[&Region], premises: &[Formula]| {
        paths.iter().all(|path| premises.iter().all(|it| view.implies(&path.formula(), it)))
    };
    rank.polys().into_iter().all(|it| view.can_read(it))
        && all_imply(ranked, &progress)
        && all_imply(others, &kept)
}
