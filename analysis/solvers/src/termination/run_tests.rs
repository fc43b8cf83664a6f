//! All that is said of random programs, held against their runs.

use std::collections::BTreeMap;

use fastrand::Rng;
use loopinv_algebra::{Field, Rational, Var};
use loopinv_ir::interpreter::{Machine, Stop};
use loopinv_ir::program::LoopProblem;
use loopinv_ir::slots;

use super::decide;
use crate::bounds::tests::problem;
use crate::bounds::view::is_input;
use crate::bounds::{Invariants, describe};
use crate::facts::{Bounds, Expression, Function, Predicate, Termination};
use crate::runs::search::samples;

type State = BTreeMap<Var, Rational>;

const MOST_STOPS: usize = 300;

fn any<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

fn test(random: &mut Rng) -> String {
    let (left, relation) = (
        any(random, &["x", "x", "y", "x + y", "2*x", "x % 3"]),
        any(random, &["<", "<", "<=", ">", ">=", "!=", "=="]),
    );
    format!("{left} {relation} {}", any(random, &["a", "b", "0", "1", "7", "z", "a + 2"]))
}

fn block(random: &mut Rng, depth: u32) -> String {
    let length = random.usize(1..3);
    let statement = |_| {
        let var = any(random, &["x", "x", "y", "z"]);
        match random.u32(..if depth == 0 { 9 } else { 15 }) {
            0..=4 => format!(
                "{var} {} {};",
                any(random, &["+=", "-="]),
                any(random, &["1", "1", "1", "2", "3", "y", "b", "1/2"])
            ),
            5 => format!("{var} {} 2;", any(random, &["*=", "//=", "/="])),
            6 => format!("{var} = {};", any(random, &["0", "a", "y", "x - 1", "min(x, a)", "-x"])),
            7 => format!(
                "{var} = {var} + 1 {} {var} {};",
                any(random, &["[]", "{1/2}"]),
                any(random, &["", "+ 2", "- 1"])
            ),
            8 => format!(
                "if {}:; {}; end;",
                test(random),
                any(random, &["break", "break", "continue", "assume x < 9"])
            ),
            9..=11 => format!(
                "if {}:; {} else:; {} end;",
                test(random),
                block(random, depth - 1),
                block(random, depth - 1)
            ),
            12 => format!("if *:; {} end;", block(random, depth - 1)),
            _ => repetition(random, depth - 1),
        }
    };
    (0..length).map(statement).collect()
}

fn repetition(random: &mut Rng, depth: u32) -> String {
    let (guard, step) = match random.u32(..9) {
        0 => (format!("{} {} {}", test(random), any(random, &["&&", "||"]), test(random)), ""),
        1 => (test(random), ""),
        2 => (
            format!("x {} a", any(random, &["<", "<=", "!="])),
            any(random, &["x += 1;", "x += 2;", "x += b;"]),
        ),
        3 => ("y > 0".to_owned(), any(random, &["y -= 1;", "y //= 2;", "y -= 3;"])),
        4 => ("z < x".to_owned(), any(random, &["z += 1;", "z *= 2;", "x -= 1;"])),
        5 => (
            format!("x*x {} a", any(random, &["<", "<="])),
            any(random, &["x += 1;", "x -= 2;", "x += 1/2;"]),
        ),
        6 => (
            format!("x {} a", any(random, &["<", "<="])),
            any(random, &["x += y; y += 1;", "y += 2; x += y;"]),
        ),
        7 => (
            any(random, &["x % 2 == 0", "abs(x) > 1", "x < max(a, y)"]).to_owned(),
            any(random, &["x //= 2;", "x += 1;"]),
        ),
        _ => ("x < b && y < a".to_owned(), any(random, &["x += 1; y += 2;", "x, y = y + 1, x;"])),
    };
    format!("while {guard}:; {} {step} end;", block(random, depth))
}

fn program(random: &mut Rng) -> String {
    let types = any(random, &["Nat a, b;", "Nat a, b;", "Int a, b;", "Nat a;"]);
    let starts = [(); 3].map(|()| any(random, &["0", "0", "1", "a", "b", "5", "-3"])).join(", ");
    let earlier = if random.u32(..4) == 0 { repetition(random, 0) } else { String::new() };
    let depth = random.u32(..2);
    format!("{types} x, y, z = {starts}; {earlier} {}", repetition(random, depth))
}

fn holds(predicate: &Predicate, state: &State) -> bool {
    let value =
        |poly: &loopinv_algebra::Poly| poly.evaluate(|var| state.get(&var).cloned()).unwrap();
    match predicate {
        Predicate::Compare(poly, relation) => relation.admits(value(poly).sign()),
        Predicate::Congruent { poly, modulus, remainder } => {
            value(poly).remainder(modulus).as_ref() == Some(remainder)
        }
        Predicate::All(parts) => parts.iter().all(|it| holds(it, state)),
        Predicate::Any(parts) => parts.iter().any(|it| holds(it, state)),
        Predicate::Implies(premise, conclusion) => {
            !holds(premise, state) || holds(conclusion, state)
        }
    }
}

/// The numbers here are halves of small integers, so rounding cannot go wrong. Not a number where it is undefined.
fn value(expression: &Expression, state: &State) -> f64 {
    let parts = Vec::from_iter(expression.parts().into_iter().map(|it| value(it, state)));
    match expression {
        Expression::Number(number) => number.to_f64(),
        Expression::Var(var) => state[var].to_f64(),
        Expression::Sum(_) => parts.iter().sum(),
        Expression::Product(_) => parts.iter().product(),
        Expression::Quotient(..) if parts[1] == 0.0 => f64::NAN,
        Expression::Quotient(..) => parts[0] / parts[1],
        Expression::Power(..) => parts[0].powf(parts[1]),
        _ if parts.iter().any(|it| it.is_nan()) => f64::NAN,
        Expression::Call(Function::Floor, _) => (parts[0] + 1e-9).floor(),
        Expression::Call(Function::Ceiling, _) => (parts[0] - 1e-9).ceil(),
        Expression::Call(Function::Log, _) => parts[0].ln(),
        Expression::Call(Function::Sqrt, _) => parts[0].sqrt(),
        Expression::Apply(Function::Max, _) => parts.into_iter().fold(f64::MIN, f64::max),
        Expression::Apply(Function::Min, _) => parts.into_iter().fold(f64::MAX, f64::min),
        other => panic!("{other:?} is in no count"),
    }
}

/// The states at the head from one entry, and whether the run was seen to leave.
fn stays(problem: &LoopProblem, random: &mut Rng) -> Vec<(Vec<State>, bool)> {
    let LoopProblem { program, head } = problem;
    let inputs = program.slots.keys().copied().filter(|var| is_input(program, *var));
    let symbols = State::from_iter(inputs.map(|var| {
        let number = Rational::ratio(random.i64(-6..20), 2);
        (var, if program.sort(var).admits(&number) { number } else { number.floor().abs() })
    }));
    assert!(slots::obeys_assumptions(program, &|var| symbols.get(&var).cloned()));
    let (machine, mut found) = (Machine::new(program), vec![(Vec::new(), false)]);
    let mut run = machine.start(|var| symbols.get(&var).cloned());
    for _ in 0..MOST_STOPS {
        let stop = machine.resume(&mut run, |_, fork| random.choice(samples(fork)));
        let current = found.last_mut().unwrap();
        match stop.filter(|_| run.bits() < 40) {
            Some(Stop::Head(site)) if site == *head => {
                let held = machine.held(&run).into_iter().map(|it| (it.0, it.1.clone()));
                current.0.push(held.chain(symbols.clone()).collect());
            }
            Some(Stop::Head(site)) if problem.target().body.iter().any(|it| it.contains(site)) => {}
            Some(_) if !current.0.is_empty() => {
                current.1 = true;
                found.push((Vec::new(), false));
            }
            Some(Stop::Head(_) | Stop::Mark(_)) => {}
            Some(Stop::End) | None => break,
        }
    }
    found.retain(|it| !it.0.is_empty());
    found
}

/// What the stay refutes, if anything.
fn fault(
    problem: &LoopProblem,
    bounds: &Bounds,
    end: &Termination,
    (states, has_left): &(Vec<State>, bool),
) -> Option<String> {
    let (first, last, n) = (&states[0], states.last()?, (states.len() - 1) as f64);
    let has_broken =
        |state: &&State| problem.target().broke.is_some_and(|flag| state[&flag].is_one());
    for state in states.iter().filter(|it| !has_broken(it)) {
        if let Some(bound) = bounds.at_head.iter().find(|it| !holds(it, state)) {
            return Some(format!("{bound:?} at {state:?}"));
        }
    }
    let applies = end.ends == Some(true) || end.ends_if.as_ref().is_some_and(|it| holds(it, first));
    let is_off = |formula: &Expression, truth: f64| {
        value(formula, first).is_nan() || (value(formula, first) - truth).abs() > 1e-6
    };

    let wrong = [
        (applies && end.at_most.as_ref().is_some_and(|it| n > value(it, first) + 1e-9), "at_most"),
        (
            *has_left && end.at_least.as_ref().is_some_and(|it| n < value(it, first) - 1e-9),
            "at_least",
        ),
        (*has_left && end.is_never_left, "is_never_left"),
        (*has_left && bounds.on_exit.iter().any(|it| !holds(it, last)), "on_exit"),
        (*has_left && bounds.iterations.as_ref().is_some_and(|it| is_off(it, n)), "iterations"),
    ];
    let mut values = bounds
        .exit_values
        .iter()
        .filter(|it| *has_left && it.conditions.iter().all(|it| holds(it, first)));
    let is_miscalculated = values.any(|it| is_off(&it.value, last[&it.variable].to_f64()));
    let repeats =
        applies && states.iter().any(|state| states.iter().filter(|it| *it == state).count() > 1);
    let wrong = wrong
        .into_iter()
        .chain([(is_miscalculated, "exit_values"), (repeats, "ends")])
        .find(|it| it.0)?;
    Some(format!("{} from {first:?} to {last:?} in {n}", wrong.1))
}

/// Without choices, the run that is said never to end is not seen to.
fn outlasts(problem: &LoopProblem, end: &Termination) -> bool {
    let machine = Machine::new(&problem.program);
    let Some(endless) = end.endless.as_ref().filter(|_| !machine.has_choices()) else {
        return true;
    };
    let mut run = machine.start(|var| endless.symbols.get(&var).cloned());
    (0..MOST_STOPS).all(|_| matches!(machine.resume(&mut run, |_, _| None), Some(Stop::Head(_))))
}

/// How many loops are proved to end, and how many not to.
fn hold_against_runs(seeds: std::ops::Range<u64>) -> [usize; 2] {
    let mut verdicts = [0; 2];
    for seed in seeds {
        let mut random = Rng::with_seed(seed);
        let text = program(&mut random);
        for index in 0..text.matches("while").count() {
            let problem = problem(&text, index);
            let known = Invariants::infer(&problem.program, problem.head, &[]);
            let (bounds, end) = (
                describe(&problem, &known, &[], &[]),
                decide(&problem.program, problem.head, &known),
            );
            verdicts[0] += usize::from(end.ends == Some(true));
            verdicts[1] += usize::from(end.ends == Some(false));
            assert!(outlasts(&problem, &end), "loop {index} of {text}");
            for stay in (0..12).flat_map(|_| stays(&problem, &mut random)) {
                assert_eq!(fault(&problem, &bounds, &end, &stay), None, "loop {index} of {text}");
            }
        }
    }
    verdicts
}

#[test]
fn no_run_of_a_random_program_refutes_a_result() {
    let verdicts = hold_against_runs(0..30);
    assert!(verdicts.iter().all(|&count| count >= 5), "{verdicts:?}");
}
