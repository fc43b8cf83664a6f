//! The reasons that solvers give, in words.

use loopinv_algebra::orbit::{Method, Obstacle};
use loopinv_ir::program::Relation;
use loopinv_ir::program::Requirement;
use loopinv_solvers::facts::StoppingProof;
use loopinv_solvers::facts::{Approach, Argument, Check, Proof, Reason, Trend};

use super::Printer;
use super::words::{counted, listed};

/// More methods than this are not listed.
const MOST_METHODS: usize = 4;

/// As sentences.
pub fn reason(reason: &Reason, printer: &Printer) -> String {
    match reason {
        Reason::Proved(proofs) => {
            Vec::from_iter(proofs.iter().map(|it| proof(it, printer))).join(" ")
        }
        Reason::Witnessed { check: how, is_least: true } => check(*how).into(),
        Reason::Witnessed { check: how, is_least: false } => {
            format!("{} It was not proved that no lower n would do.", check(*how))
        }
        Reason::InTheLimit(values) if values.is_empty() => {
            "Over the runs that get here, its opposite was proved.".into()
        }
        Reason::InTheLimit(values) => {
            let shown = printer.values(values.iter().map(|(var, value)| (*var, value)));
            format!("Over the runs that get here, {shown}.")
        }
        Reason::Tried(tried, stuck) => {
            let tried: Vec<&str> = tried.iter().copied().map(approach).collect();
            let stuck = stuck.iter().map(|it| format!(" {}", obstacle(it)));
            format!("Tried {}.{}", listed(&tried), String::from_iter(stuck))
        }
        Reason::Ending(found) => super::termination::verdict(found, printer),
        Reason::MayHaveNoMean => {
            "A mean cancels in this claim, and it may be infinite or not exist.".into()
        }
        Reason::NotTried => {
            "Nothing was tried, since the annotation or the program has an error.".into()
        }
    }
}

fn proof(proof: &Proof, printer: &Printer) -> String {
    match proof {
        Proof::ContradictoryAssumptions => {
            "The assumptions contradict each other, so there is no run.".into()
        }
        Proof::Unreachable => "No run gets here.".into(),
        Proof::Constant => "The condition simplifies to a constant.".into(),
        Proof::FiniteRanges => "The finite ranges of its variables settle it.".into(),
        Proof::AllStates(1) => "The only state here settles it.".into(),
        Proof::AllStates(states) => format!("All {states} states here were checked."),
        Proof::Ideal => "It follows from the invariant ideal.".into(),
        Proof::BackwardClosure => {
            "Its ideal is stable under the backward closure, and vanishes at the start.".into()
        }
        Proof::Modulus(modulus) => format!("The states modulo {modulus} settle it."),
        Proof::Induction { length, has_inferred_bounds } => {
            let span =
                if *length == 1 { String::new() } else { format!(" over {length} iterations") };
            let help = if *has_inferred_bounds { ", with inferred bounds" } else { "" };
            format!("It follows by induction{span}{help}.")
        }
        Proof::SameClosedForms => "The closed forms of both sides are the same.".into(),
        Proof::ClosedForms(methods) => {
            let methods: Vec<String> =
                methods.iter().take(MOST_METHODS).map(orbit_method).collect();
            let by = if methods.is_empty() { "" } else { ", by " };
            format!("The closed forms settle it for every n{by}{}.", listed(&methods))
        }
        Proof::ClosedFormsUpToExit => "The closed forms settle it up to the loop's exit.".into(),
        Proof::Distributions => "The exact distributions settle it.".into(),
        Proof::EveryRun => "It holds in every run, and so on average.".into(),
        Proof::Drift => "It holds at first, and each iteration keeps it on average.".into(),
        Proof::OptionalStopping => "It follows by stopping a martingale at the loop's exit.".into(),
        Proof::ExitMoments => "The moments of the runs that leave settle it.".into(),
        Proof::Stopping(proof) => stopping_proof(proof),
        Proof::Cases => "It holds for each outcome of the tests on the symbols.".into(),
        Proof::Bounds => "It follows by induction, with the bounds of the loops.".into(),
        Proof::MomentLaws => "It holds of the moments of every distribution.".into(),
        Proof::Provided(needed) => {
            format!("This is for the symbols with which {}.", requirement(needed, printer))
        }
    }
}

fn stopping_proof(proof: &StoppingProof) -> String {
    match proof {
        StoppingProof::Chain(0) => "The exact means settle it.".into(),
        StoppingProof::Chain(states) => {
            format!(
                "The exact means of a Markov chain with {} settle it.",
                counted(*states, "state")
            )
        }
        StoppingProof::Martingale => {
            "Martingales and optional stopping give the exact means.".into()
        }
        StoppingProof::Supermartingale => "A supermartingale bounds the mean.".into(),
        StoppingProof::InfiniteMean => "The mean is infinite.".into(),
        StoppingProof::Unrolling(steps) => {
            format!("The runs that leave within {steps} steps settle it.")
        }
    }
}

fn check(check: Check) -> &'static str {
    match check {
        Check::Replay => "The run was replayed exactly.",
        Check::ClosedForms => "The closed forms give these values exactly.",
        Check::FirstMoments => "The moments were computed exactly, iteration by iteration.",
        Check::Distribution => "The exact distribution gives these values.",
    }
}

fn approach(approach: Approach) -> &'static str {
    match approach {
        Approach::FiniteRanges => "finite ranges",
        Approach::Ideal => "the invariant ideal",
        Approach::Search => "a search for a run",
        Approach::ClosedForms => "closed forms",
        Approach::BackwardClosure => "the backward closure",
        Approach::Congruences => "congruences",
        Approach::Induction => "induction",
        Approach::FirstMoments => "the exact moments of the first iterations",
    }
}

fn orbit_method(method: &Method) -> String {
    match method {
        Method::Polynomial => "the signs of polynomials in n".into(),
        Method::DominantRoot => "a dominant root".into(),
        Method::Amplitude => "the amplitude of an oscillation".into(),
        Method::Heights => "a bound on n from the size of the target".into(),
        Method::Congruence(modulus) => format!("a period modulo {modulus}"),
        Method::Strassman(prime) => format!("Skolem's method modulo {prime}"),
    }
}

fn obstacle(obstacle: &Obstacle) -> String {
    let searched = match obstacle.reached.is_zero() {
        true => "The closed forms do not settle it.".into(),
        false => format!("The closed forms settle it only for n < {}.", obstacle.reached),
    };
    match obstacle.open {
        None => searched,
        Some((Relation::Equal, order)) => format!(
            "{searched} No dominant root or congruence rules out a later zero of a recurrence of order \
             {order}: in general that is as hard as the Skolem problem, open from order 5 on."
        ),
        Some((_, order)) => format!(
            "{searched} No dominant root fixes the later signs of a recurrence of order {order}: that is \
             the Positivity problem, in general as hard as the Skolem problem, and open from order 6 on."
        ),
    }
}

/// As a clause that can follow "since".
pub fn argument(argument: Argument) -> String {
    match argument {
        Argument::States(0) => "no run gets here".into(),
        Argument::States(1) => "it has one state".into(),
        Argument::States(count) => format!("it has {count} states"),
        Argument::FinitelyManyStates => "it has finitely many states".into(),
        Argument::StopsAt(last) => format!("it stops at n = {last}"),
        Argument::IndependentParts(count) => {
            format!("it falls into {count} independent parts, each solved in full")
        }
        Argument::FillsTheSpace => "its states fill the whole space".into(),
        Argument::Dense => "its states are dense in what the invariants leave".into(),
        Argument::InfiniteOrbit => {
            "an infinite orbit fills the irreducible curve that the invariants leave".into()
        }
        Argument::FixedPoint => "closing its states under each update reaches a fixed point".into(),
        Argument::SolvableFrom(0) => "it is solvable on the states that it reaches".into(),
        Argument::SolvableFrom(delay) => format!("it is solvable from n = {delay} on"),
    }
}

/// As a predicate: "tends to 0.25".
pub fn trend(trend: &Trend) -> String {
    match trend {
        Trend::Exponential(rate) => format!("grows at the rate {rate}"),
        Trend::Converges(limit) => format!("tends to {limit}"),
        Trend::Periodic(period) => format!("has period {period}"),
        Trend::Bounded => "stays bounded, with no limit".into(),
        Trend::Polynomial(1) => "grows linearly".into(),
        Trend::Polynomial(2) => "grows quadratically".into(),
        Trend::Polynomial(degree) => format!("grows like a polynomial of degree {degree}"),
    }
}

/// As a clause: "0 ≤ p always holds". Values that have no name are left unsaid.
pub fn requirement(requirement: &Requirement, printer: &Printer) -> String {
    let is_named = requirement.vars().into_iter().all(|var| !printer.var(var).is_empty());
    match requirement {
        Requirement::Arguments(condition) if is_named => {
            format!("{} at each draw", printer.condition(condition))
        }
        Requirement::Divisor(divisor) if is_named => {
            format!("the divisor {} is never 0", printer.poly(divisor))
        }
        Requirement::Integer(poly) if is_named => {
            format!("{} is always an integer", printer.poly(poly))
        }
        Requirement::Arguments(_) => "each draw has valid arguments".into(),
        Requirement::Divisor(_) => "no divisor is ever 0".into(),
        Requirement::Integer(_) => "each bound is an integer".into(),
    }
}
