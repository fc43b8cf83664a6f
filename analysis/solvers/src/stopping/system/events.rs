//! Tests of continuous draws, such as `Normal(0, 1) > 2` or `u**2 + v**2 < 1`.
//!
//! Their probabilities are seldom rational. But where the state plays no part, each is one constant, and whether it is
//! 0, 1 or in between depends only on the supports. In between, it becomes a symbol of which no more is known.

use loopinv_algebra::inequalities::{Answer, Formula, Sign};
use loopinv_algebra::{Poly, Rational, Var};
use loopinv_ir::program::Relation;

use super::draws::{self, Draws};
use super::facts::Facts;
use super::step::{Failure, Halt, decide};
use super::unknowns::Unknown;

/// That `poly` is positive, given that the polynomials in `given` are.
#[derive(PartialEq)]
struct Event {
    poly: Poly,
    given: Vec<Poly>,
    draws: Draws,
}

#[derive(Default)]
pub(super) struct Events(Vec<Event>);

impl Events {
    /// The probability that `poly` is positive, among the values of the `draws` that make those in `given` so.
    pub fn chance(
        &mut self,
        facts: &Facts,
        poly: &Poly,
        given: &[Poly],
        draws: Draws,
    ) -> Result<Poly, Halt> {
        for (_, law) in &draws {
            let is_fixed = law.arguments().into_iter().all(|it| facts.is_fixed(it));
            let spread = draws::spread(law)
                .filter(|_| is_fixed)
                .ok_or(Halt::Failed(Failure::Unsupported))?;
            if !facts.holds(&spread, Sign::Positive) {
                return Err(Halt::Failed(Failure::Unsupported));
            }
        }
        if !may_be_positive(facts, poly, given, &draws)? {
            return Ok(Poly::zero());
        }
        if !may_be_positive(facts, &-poly, given, &draws)? {
            return Ok(Poly::one());
        }
        let mirrored =
            draws.iter().try_fold(poly.clone(), |poly, (var, law)| {
                Some(poly.substitute_one(
                    *var,
                    &(draws::centre(law)?.scale(&2.into()) - Poly::from(*var)),
                ))
            });
        if given.is_empty() && mirrored == Some(-poly) {
            return Ok(Rational::ratio(1, 2).into());
        }
        let event = Event { poly: poly.clone(), given: given.to_vec(), draws };
        let index = self.0.iter().position(|it| *it == event).unwrap_or(self.0.len());
        self.0.extend((index == self.0.len()).then_some(event));
        Ok(Unknown::Chance.var(index).into())
    }

    /// That each of the symbols is strictly between 0 and 1.
    pub fn facts(&self) -> Formula {
        let chances = (0..self.0.len()).map(|index| Poly::from(Unknown::Chance.var(index)));
        Formula::all(chances.flat_map(|it| [Poly::one() - &it, it]).map(Formula::positive))
    }
}

/// The draws have a positive density inside their supports, so one point there gives a positive probability.
fn may_be_positive(
    facts: &Facts,
    poly: &Poly,
    given: &[Poly],
    draws: &Draws,
) -> Result<bool, Halt> {
    let (is_drawn, unsupported) =
        (|var: Var| Unknown::Draw.has(var), Err(Halt::Failed(Failure::Unsupported)));
    if given.iter().chain([poly]).all(|it| !it.mentions_any(|var| !is_drawn(var))) {
        let inside = given.iter().chain([poly]).cloned().map(Formula::positive);
        return match Facts::default().solve(&Formula::all(inside.chain([draws::support(draws)]))) {
            Answer::Point(_) => Ok(true),
            Answer::Impossible => Ok(false),
            Answer::Unknown => unsupported,
        };
    }
    if !given.is_empty() || poly.degree_where(is_drawn) > 1 {
        return unsupported;
    }
    let (mut highest, mut is_flat) = (poly.clone(), true);
    for (var, law) in draws {
        let (slope, [low, high]) = (poly.derivative(*var), draws::ends(law));
        let end = match [&slope, &-&slope].map(|it| decide(facts, it, Relation::Greater)) {
            [Ok(true), _] => high,
            [Ok(false), Ok(true)] => low,
            [Ok(false), Ok(false)] => {
                highest = highest.substitute_one(*var, &Poly::zero());
                continue;
            }
            [Err(halt), _] | [_, Err(halt)] => return Err(halt),
        };
        let Some(end) = end else { return Ok(true) };
        (highest, is_flat) = (highest.substitute_one(*var, &end), false);
    }
    // Where no draw has a say, the value 0 itself may have positive probability.
    if is_flat { unsupported } else { decide(facts, &highest, Relation::Greater) }
}
