//! The shortened problems and their parts, held against the states that the whole program really has.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use loopinv_algebra::{Rational, Var};
use loopinv_frontend::Lowered;
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::interpreter::{Machine, Stop};
use loopinv_ir::program::{LoopProblem, Role};
use rustc_hash::FxHashSet;

use super::{independent_parts, problems};

type State = BTreeMap<Var, Rational>;

fn lowered(text: &str) -> Lowered {
    lower_text(&text.replace(';', "\n"))
}

fn last(text: &str) -> LoopProblem {
    short_problems(&lowered(text)).last().unwrap()
}

/// How many loops the last one still has before it.
fn earlier_loops(text: &str) -> usize {
    last(text).program.loops().count() - 1
}

/// At the head, with every parameter set to `m`. Runs in which `i` has run away are given up.
fn states(problem: &LoopProblem, m: i64) -> Option<BTreeSet<State>> {
    let (program, machine) = (&problem.program, Machine::new(&problem.program));
    let symbol = |var: Var| match program.role(var) {
        Some(Role::Parameter) => Some(Rational::from(m)),
        _ => Some(Rational::from(i64::from(var.0))),
    };
    let counters = program.slots.iter().filter(|slot| slot.1.name.starts_with('i'));
    let counters: Vec<Var> =
        counters.map(|it| *it.0).filter(|var| program.is_variable(*var)).collect();
    let mut frontier = vec![machine.start(symbol)];
    let (mut seen, mut states) = (FxHashSet::default(), BTreeSet::new());
    while !frontier.is_empty() {
        for (stop, run) in machine.all_successors(std::mem::take(&mut frontier), 2000)? {
            let value = |var: &Var| (*var, machine.value(&run, *var).unwrap().clone());
            let has_run_away = counters.iter().any(|var| value(var).1.abs() > Rational::from(99));
            if has_run_away || !seen.insert(run.clone()) {
                continue;
            }
            (seen.len() < 4000 && run.bits() < 1000).then_some(())?;
            if stop == Stop::Head(problem.head) {
                states.insert(problem.target().state.iter().map(value).collect());
            }
            frontier.push(run);
        }
    }
    Some(states)
}

fn random_program(rng: &mut Rng) -> String {
    const PIECES: [&str; 23] = [
        "X = 1",
        "X = Y + m",
        "X, Y = Y, 2",
        "X = 0 [] 1",
        "I = 0; while I < 3:; I, X = I + 1, X + I; end",
        "I = 5; while I >= 2:; I = I - 2; X = 2*X + Y; end",
        "I = 0; while I != m:; I = I + 1; X = X + I*Y; end",
        "I = m; while I != 0:; I = I - 1; X = X + 1; end",
        "I = 0; while I <= m:; I = I + 1; X = X + I; end",
        "I = 0; while 2*I != m:; I = I + 1; Y = Y + 1; end",
        "I = 0; while I != 2:; I = I + 1; X = Bernoulli(1/2); Y = Y + X; end",
        "I = 0; while I < m:; I = I + 1; X = Y; end",
        "I = 1; while 2*I <= m:; I = I + 1; X = X + I; end",
        "I = Y; while I > 0:; I = I - 1; X = X + 2; end",
        "I = 0; while I < m:; I = I + 2; end; Y = I",
        "X = 0; while X == 0:; X = Bernoulli(1/2); end",
        "while X == 0:; Y = Bernoulli(1/2); end",
        "while *:; X = 1 - X; end",
        "while m == 2:; skip; end",
        "I = 0; while I < 2:; I = I + 1; if X == 1:; while true:; skip; end; end; end",
        "if *:; I = 0; while I < 2:; I = I + 1; end; X = 3; else:; X = 4; end",
        "I, X = 0, 0; while I < 2:; I = I + 1; Y = 0; while Y < I:; Y, X = Y + 1, X + 1; end; end",
        "X, Y, I = 0, 0, 0",
    ];
    let piece = |rng: &mut Rng| {
        let mut names = ["a", "b", "c", "d"];
        rng.shuffle(&mut names);
        let text = PIECES[rng.usize(..PIECES.len())].replace('X', names[0]).replace('Y', names[1]);
        text.replace('I', if rng.bool() { "i" } else { "ii" }) + ";"
    };
    (0..rng.usize(3..7)).map(|_| piece(rng)).collect()
}

#[test]
fn shortening_and_splitting_keep_the_states_at_every_head() {
    let (mut rng, mut shortened, mut split) = (Rng::with_seed(7), 0, 0);
    for _ in 0..120 {
        let (text, m) = (random_program(&mut rng), rng.i64(-1..=4));
        let lowered = lowered(&text);
        for (index, short) in short_problems(&lowered).enumerate() {
            let whole = lowered.problem(index);
            let (Some(expected), Some(found)) = (states(&whole, m), states(&short, m)) else {
                continue;
            };
            // A dropped assumption lets through the values of `m` that make a count no natural number.
            if m >= 0 && m % 2 == 0 || !expected.is_empty() {
                assert_eq!(found, expected, "loop {index}, m = {m}: {text}");
            }
            shortened += usize::from(short.program.loops().count() < whole.program.loops().count());

            let parts = independent_parts(&short).into_iter().map(|part| states(&part, m));
            let product = parts.reduce(|left, right| {
                let (left, right) = (left?, right?);
                let pair = |a: &State, b: &State| a.clone().into_iter().chain(b.clone()).collect();
                Some(left.iter().flat_map(|a| right.iter().map(move |b| pair(a, b))).collect())
            });
            if let Some(Some(product)) = product {
                assert_eq!(product, found, "parts of loop {index}, m = {m}: {text}");
                split += 1;
            }
        }
    }
    assert!(shortened > 50 && split > 50, "{shortened} shortened and {split} split");
}

#[test]
fn a_row_of_loops_over_the_same_names_leaves_at_most_one() {
    for (piece, left) in [
        ("i = 0; while i < 10**9:; i, x = i + 1, x + i; end;", 0),
        ("i, x = 0, 1; while i < 10:; i, x = i + 1, 2*x; end;", 0),
        ("i, x = 0, 0; while i != m:; i, x = i + 1, x + i; end;", 0),
        ("i, x = 0, 0; while i < m:; i, x = i + 1, x + i; end;", 0),
        ("i = 0; while i < m:; i, x = i + 1, x + i; end;", 1),
        ("x = 0; while *:; x = x + 1; end;", 0),
        ("c, x = 0, 0; while c == 0:; c = Bernoulli(p); x = x + 1; end;", 0),
        ("x = 3; while x > 0 && x < 9:; x = x + 1 {1/2} x - 1; end;", 0),
        ("i, x = 0, 0; while i != 100:; i = i + 1; c = Bernoulli(1/2); x = x + c; end;", 1),
    ] {
        assert_eq!(earlier_loops(&piece.repeat(9)), left, "{piece}");
    }
}

#[test]
fn a_loop_stays_where_it_may_keep_runs_away() {
    let next = "c, i = 0, 0; while *:; i = i + 1; end";
    for filter in [
        "while true:; skip; end;",
        "i = 0; while i != 7:; i = i + 2; end;",
        "c = 0; while c == 0:; c = Bernoulli(p); end; if p == 0:; x = 1; end;",
        "x = Bernoulli(1/2); c = 0; while c == 0:; c = x [] 0; end;",
        "i = 0; while i < 10:; i = i + p; end;",
        "i = 0; while i != m*m:; i = i + 1; end;",
        "i = 0; while i != m:; i = i + 1; end; if i < 0:; x = 1; end;",
        "i = 0; while i != m:; i = i + 1; end; if m % 2 == 1:; x = 1; end;",
    ] {
        assert_eq!(earlier_loops(&format!("{filter}{next}")), 1, "{filter}");
    }
}

#[test]
fn counts_that_confine_each_other_stay() {
    let count = |to: &str| format!("i = 0; while i != {to}:; i = i + 1; end;");
    let last = "while i < 5:; i = i + 1; end";
    assert_eq!(earlier_loops(&(count("m") + &count("-m") + &count("3"))), 2);
    assert_eq!(earlier_loops(&(count("m") + &count("k") + &count("m + k"))), 0);
    assert_eq!(earlier_loops(&(count("m") + last)), 1);
    assert_eq!(earlier_loops(&(count("m") + "i = 0; while i < -m:; i = i + 1; end")), 1);
}

#[test]
fn a_part_is_the_same_for_every_later_loop() {
    let piece = |k| format!("x{k} = step; while *:; x{k} = x{k} + step; end;");
    let text = format!("step = 2;{}", String::from_iter((1..=4).map(piece)));
    let parts: Vec<_> = short_problems(&lowered(&text)).map(|it| independent_parts(&it)).collect();
    assert_eq!(Vec::from_iter(parts.iter().map(Vec::len)), [0, 2, 3, 4]);
    assert_eq!(parts[2][1..], parts[3][2..]);
}

fn short_problems(lowered: &Lowered) -> impl Iterator<Item = LoopProblem> {
    problems(&lowered.program, &lowered.outlines, |_| true).into_iter()
}
