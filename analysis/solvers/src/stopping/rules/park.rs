//! An inductive upper bound on a mean (Park 1969; for programs, Kozen 1985), found by linear programming.
//!
//! To show that the first result g has a mean of at most 0 among the runs that get to the end, find a function of the
//! state that starts at most at 0 and does not rise on average, where it counts as g at the end and as 0 for a run that
//! is lost. That holds against every free choice. For `E(cost) <= 2*m` after `while x < m: x += Bernoulli(1/2);
//! cost += 1` it is `cost - 2*x`.
//!
//! The runs that have not ended yet must not hide a debt. So one of these premises is needed:
//!
//! - the function is not negative before the end, and g is bounded from below;
//! - the runs end with probability 1, and both are bounded from below;
//! - the time has a light tail, and both grow polynomially, as in [`super::optional_stopping`].

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::Sign;
use loopinv_algebra::linear_program::{Affine, Template};

use super::Tail;
use super::optional_stopping::{Reason, Stopping};
use super::templates::Templates;
use super::variant::has_mean;
use crate::stopping::system::{Case, Outcome, START, System, Target, Unknown};

/// Whether the mean is at most 0 or, if `is_strict`, below it. `tail` is what has been proved of the time. The results
/// after the first are shown to have means too.
pub(in crate::stopping) fn bounds(
    system: &System,
    case: &Case,
    results: usize,
    tail: Option<Tail>,
    is_strict: bool,
    degree: u32,
) -> bool {
    let light = Stopping::new(system, Reason::LightTail);
    let is_light = tail == Some(Tail::Light) && (0..results).all(|it| light.is_integrable(it));
    let bounded = || Stopping::new(system, Reason::CertainEnd);
    (is_light || results == 1 || (1..results).all(|it| bounded().is_integrable(it)))
        && search(system, case, is_light.then_some(&light), tail.is_some(), is_strict, degree)
            .is_some()
}

fn search(
    system: &System,
    case: &Case,
    light: Option<&Stopping>,
    ends: bool,
    is_strict: bool,
    degree: u32,
) -> Option<()> {
    let locations = Vec::from_iter(START + 1..system.locations.len());
    let mut templates = Templates::new(system, case, &locations, degree, |var| {
        light.is_none_or(|it| it.is_tame(var))
    });
    let margin = if is_strict { templates.program.unknown_not_negative() } else { Affine::from(0) };
    let result = |outcome: &Outcome| outcome.values.get(&Unknown::Result.var(0)).cloned();
    let floor = light.is_none().then(|| templates.in_symbols());
    let mut falls = Vec::new();
    for (index, location) in system.locations.iter().enumerate() {
        let own = templates.at[index].clone();
        if let Some(floor) = floor.clone().filter(|_| index != START) {
            templates.require_not_negative(
                &if ends { own.clone() - floor } else { own.clone() },
                &location.facts,
            );
        }
        for transition in &location.transitions {
            let reward = |it: &Outcome| {
                result(it).map_or_else(Template::default, |it| Template::from(it) + margin.clone())
            };
            let fall = own.clone() - templates.after(transition, reward)?;
            templates.require_not_negative(&fall, &transition.facts);
            for outcome in transition.outcomes.iter().filter(|it| it.target == Target::End) {
                let (result, facts): (Poly, _) =
                    (result(outcome)?, transition.facts.with(&outcome.support()));
                let has_no_debt = match index {
                    START => has_mean(&transition.facts, outcome, &result),
                    _ => facts.is_bounded_above(&-result),
                };
                (floor.is_none() || has_no_debt).then_some(())?;
                falls.push((fall.clone(), &transition.facts));
            }
        }
    }
    if !is_strict {
        return templates.program.solve().map(drop);
    }
    templates.program.require_not_negative(Affine::from(1) - &margin);
    let solution = templates.program.solve_minimizing(&[-margin.clone()])?;
    // Without a margin it is enough that it falls in each step in which a run may end.
    let always_falls =
        || falls.iter().all(|(fall, facts)| facts.holds(&solution.poly(fall), Sign::Positive));
    (solution.value(&margin).is_positive() || always_falls()).then_some(())
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::verdicts;

    #[test]
    fn it_proves_a_bound_that_no_exact_method_finds() {
        let text = "x = 0; while x <= 10:; x += Uniform(0, 2); end; #@ assert E(n) <= 12; #@ assert E(n) > 10";
        assert_eq!(verdicts(text), "proved, proved");
    }

    /// Each claim has an inductive bound that lacks one premise, and is not true.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // Half of the runs never end, and could be given a negative value.
            "c, x = Bernoulli(1/2), 1; while c == 1:; x += 1; end; #@ assert E(x) <= 0",
            // `1 - h` has no lower bound, and the time has no mean.
            "h = 1; while h > 0:; h = h + 1 {1/2} h - 1; end; #@ assert E(h) >= 1",
            // The time is geometric, but `1 - x` falls exponentially.
            "x, go = 1, 1; while go == 1:; go = Bernoulli(1/2); x = 2*x*go; end; #@ assert E(x) >= 1",
            // The mean does not exist.
            "x, go = 1, 1; while go == 1:; go = Bernoulli(1/2); x = 3*x; end; x = x {1/2} -x; #@ assert E(x) <= 0",
            // Nor does this one, although no loop is in it.
            "g = Geometric(1/2); w = 4**g; x = w {1/2} -w; #@ assert E(x) <= 0",
            "g = Geometric(1/2); w = *; x = w {1/2} -w; #@ assert E(x) <= 0",
            // Neither mean does.
            "x, go = 1, 1; while go == 1:; go = Bernoulli(1/2); x = -3*x; end; y = x; #@ assert E(x) <= E(y)",
            // It is not strict.
            "x = 0; while x < 3:; x += Bernoulli(1/2); end; #@ assert E(n) < 6",
        ] {
            assert_ne!(verdicts(text), "proved", "{text}");
        }
    }
}
