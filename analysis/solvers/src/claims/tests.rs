//! Holds the verdicts on random claims about random programs against the interpreter.

use std::collections::BTreeMap;

use fastrand::Rng;
use loopinv_algebra::budget::{MILLISECOND, attempt};
use loopinv_algebra::{Rational, Var};
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::flow::Ranges;
use loopinv_ir::interpreter::{Fork, Machine, Pick, Stop};
use loopinv_ir::program::{COUNTER, ClaimSet, Role, Site};
use loopinv_ir::slots;

use super::{Outcome, Verdict, decide};
use crate::facts::Reason;
use crate::logic::context::{Context, Question};
use crate::runs::distribution::{self, Tested};
use crate::runs::search::samples;
use crate::runs::symbols::{Symbols, valuations};
use crate::runs::{Choice, Witness};

const NAMES: [&str; 3] = ["x", "y", "z"];

fn pick<const N: usize>(rng: &mut Rng, options: [&str; N]) -> String {
    options[rng.usize(0..N)].into()
}

fn sum(rng: &mut Rng) -> String {
    let (a, b, number) = (pick(rng, NAMES), pick(rng, NAMES), rng.i32(-2..=4));
    match rng.u8(0..12) {
        0 => format!("{number}"),
        1 | 2 => format!("{a} + {b}"),
        3 => format!("{a} - {b} + {number}"),
        4 => format!("{number}*{a}"),
        5 => format!("{a}/2 + {number}"),
        6 => format!("{a} + p"),
        7 if rng.bool() => format!("{a}*{b}"),
        _ => format!("{a} + {number}"),
    }
}

fn comparison(rng: &mut Rng) -> String {
    let relation = pick(rng, ["==", "!=", "<", "<=", ">", ">="]);
    match rng.u8(0..8) {
        0 => format!("{} % {} {relation} {}", pick(rng, NAMES), rng.u8(1..4), rng.u8(0..2)),
        1..4 => format!("{} {relation} {}", pick(rng, NAMES), sum(rng)),
        _ => format!("{} {relation} {}", sum(rng), rng.i32(-6..12)),
    }
}

fn claim(rng: &mut Rng) -> String {
    match rng.u8(0..8) {
        0 => format!("{} || {}", comparison(rng), comparison(rng)),
        1 => format!("{} && {}", comparison(rng), comparison(rng)),
        2 => format!(
            "{} {} {}",
            sum(rng),
            pick(rng, ["==", "<=", ">="]),
            pick(rng, ["n", "2**n", "-n"])
        ),
        _ => comparison(rng),
    }
}

fn statement(rng: &mut Rng, depth: u32) -> String {
    let target = pick(rng, NAMES);
    let draws =
        ["Bernoulli(1/3)", "Bernoulli(p)", "Uniform(0, 2)", "DiscreteUniform(-1, 1)", "DistExp(1)"];
    match rng.u8(0..12) {
        0 | 1 if depth > 0 => {
            let test = [comparison(rng), "*".into(), format!("* && {}", comparison(rng))];
            let (then, otherwise) = (statement(rng, depth - 1), statement(rng, depth - 1));
            format!("if {}:\n{then}else:\n{otherwise}end\n", test[rng.usize(0..5) % 3])
        }
        2 if depth > 1 && rng.bool() => random_loop(rng, depth - 1),
        3 => format!("{target} = {} {} {}\n", sum(rng), pick(rng, ["{1/2}", "[]"]), sum(rng)),
        4 => format!("{target} = {target} + {}\n", pick(rng, draws)),
        5 => format!("#@ assert {}\n", claim(rng)),
        6..9 => format!("{target} = {target} + {}\n", rng.i32(-1..=3)),
        _ => format!("{target} = {}\n", sum(rng)),
    }
}

fn random_loop(rng: &mut Rng, depth: u32) -> String {
    let guard = [comparison(rng), "*".into(), format!("{} < 9", pick(rng, NAMES))];
    let claims: String = (0..4).map(|_| format!("#@ invariant {}\n", claim(rng))).collect();
    let body: String = (0..rng.u8(1..4)).map(|_| statement(rng, depth)).collect();
    format!("{claims}while {}:\n{body}end\n#@ assert {}\n", guard[rng.usize(0..3)], claim(rng))
}

fn program(rng: &mut Rng) -> String {
    let assumption = pick(rng, ["true", "p >= 0", "p > 1 && p % 1 == 0", "p == 0 || p > 2"]);
    let starts = [(); 3].map(|()| pick(rng, ["0", "0", "1", "2", "-1", "p"])).join(", ");
    let loops: String = (0..1 + rng.u8(0..6) / 5).map(|_| random_loop(rng, 2)).collect();
    format!("#@ assume {assumption}\nx, y, z = {starts}\n{loops}")
}

/// A stop of a run, with the value of `n` there and of each variable and symbol.
type Visit = (Site, BTreeMap<Var, Rational>);

/// Counts `n` in its own path: with a stack of the loops that the run is in.
fn visits(
    set: &ClaimSet,
    symbols: &BTreeMap<Var, Rational>,
    most: usize,
    mut choose: impl FnMut(Site, &Fork<Rational>) -> Option<Pick<Rational>>,
) -> Vec<Visit> {
    let (program, machine) = (&set.program, Machine::new(&set.program));
    let contains = |head: Site, site: Site| program.statement(head).unwrap().contains(site);
    let mut run = machine.start(|var| symbols.get(&var).cloned());
    let (mut visits, mut open, mut last) = (Vec::new(), Vec::<(Site, i64)>::new(), 0);
    while visits.len() < most && run.bits() < 2000 {
        let Some(stop @ (Stop::Head(site) | Stop::Mark(site))) =
            machine.resume(&mut run, &mut choose)
        else {
            break;
        };
        open.retain(|&(head, _)| contains(head, site));
        match open.last_mut() {
            Some((head, n)) if *head == site => *n += 1,
            _ if stop == Stop::Head(site) => open.push((site, 0)),
            _ => {}
        }
        last = open.first().map_or(last, |outermost| outermost.1);
        let known =
            program.slots.keys().filter_map(|&var| Some((var, machine.value(&run, var)?.clone())));
        let n = open.last().map_or(last, |innermost| innermost.1);
        visits.push((site, known.chain([(COUNTER, n.into())]).collect()));
    }
    visits
}

fn sampled_visits(set: &ClaimSet, rng: &mut Rng) -> Vec<Visit> {
    let mut all = Vec::new();
    for _ in 0..12 {
        let parameters = set.program.slots.iter().filter(|slot| slot.1.role == Role::Parameter);
        let symbols: BTreeMap<Var, Rational> = parameters
            .map(|slot| (*slot.0, Rational::ratio(rng.i64(-4..12), rng.i64(1..3))))
            .collect();
        if obeys(set, &symbols) {
            all.extend(visits(set, &symbols, 30, |_, fork| rng.choice(samples(fork))));
        }
    }
    all
}

fn obeys(set: &ClaimSet, values: &BTreeMap<Var, Rational>) -> bool {
    let given = |var| values.get(&var).cloned();
    set.program.assumptions.iter().all(|it| slots::truth(&set.program, it, &given) == Some(true))
}

fn witnessed_visits(set: &ClaimSet, witness: &Witness) -> Vec<Visit> {
    let symbols =
        witness.values.iter().filter(|value| set.program.is_symbol(value.0)).cloned().collect();
    assert!(obeys(set, &symbols));
    let mut choices = witness.choices.iter();
    visits(set, &symbols, 400, |site, fork| {
        let (made_at, choice) = choices.next()?;
        let pick = match choice {
            Choice::Option(index) => Pick::Option(*index),
            Choice::Truth(truth) => Pick::Truth(*truth),
            Choice::Value(value) => Pick::Value(Some(value.clone())),
        };
        assert!(*made_at == site && fork.allows(&pick));
        Some(pick)
    })
}

/// How many seeds each test tries. `LOOPINV_PROGRAMS` asks for a longer run.
fn programs() -> u64 {
    std::env::var("LOOPINV_PROGRAMS").map_or(40, |count| count.parse().unwrap())
}

fn outcomes(set: &ClaimSet) -> BTreeMap<usize, Outcome> {
    let mut outcomes = BTreeMap::new();
    attempt(60 * MILLISECOND, || {
        decide(set, &Default::default(), &mut |index, it| _ = outcomes.insert(index, it))
    });
    outcomes
}

#[test]
fn no_verdict_contradicts_the_interpreter() {
    let programs = programs();
    let (mut proved, mut refuted) = (0, 0);
    for seed in 0..programs {
        let rng = &mut Rng::with_seed(seed);
        let text = program(rng);
        let set = lower_text(&text).claims;
        let (sampled, ranges) = (sampled_visits(&set, rng), Ranges::of(&set.program));
        for (site, values) in &sampled {
            let is_listed =
                |(var, value)| ranges.before(*site).get(var).is_none_or(|all| all.contains(value));
            assert!(values.iter().map(|(var, value)| (*var, value)).all(is_listed), "{text}");
        }
        for (index, outcome) in outcomes(&set) {
            let Some((site, claimed)) = &set.claims[index].content else { continue };
            let first_failure = |visits: &[Visit]| {
                let truth = |it: &Visit| {
                    slots::truth(&set.program, claimed, &|var| it.1.get(&var).cloned())
                };
                let failures = visits.iter().filter(|it| it.0 == *site && truth(it) == Some(false));
                failures.map(|it| it.1[&COUNTER].numerator()).min()
            };
            let story = format!("claim {index} of seed {seed}: {outcome:?}\n{text}");
            if outcome.verdict == Verdict::Proved {
                proved += 1;
                assert_eq!(first_failure(&sampled), None, "{story}");
            } else if let Some(witness) = outcome.witness.filter(|it| it.n < 30.into()) {
                refuted += 1;
                assert_eq!(
                    first_failure(&witnessed_visits(&set, &witness)),
                    Some(witness.n.clone()),
                    "{story}"
                );
                let is_least = !matches!(outcome.reason, Reason::Witnessed { is_least: false, .. });
                assert!(
                    !is_least || first_failure(&sampled).is_none_or(|n| n >= witness.n),
                    "{story}"
                );
            }
        }
    }
    assert!(proved > programs && refuted > programs, "{proved} proved, {refuted} refuted");
}

#[test]
fn no_verdict_on_moments_contradicts_the_exact_distribution() {
    let (mut proved, mut refuted) = (0, 0);
    for seed in 0..programs() {
        let rng = &mut Rng::with_seed(seed);
        let step = |rng: &mut Rng| {
            let (target, chance) = (pick(rng, NAMES), pick(rng, ["1/2", "1/3", "q"]));
            format!("{target} = {target} + {} {{{chance}}} {}\n", rng.i32(-1..3), sum(rng))
        };
        let claim = |rng: &mut Rng| {
            let (moment, relation) =
                (pick(rng, ["E", "E", "Var"]), pick(rng, ["==", "<=", ">=", ">"]));
            let bound = pick(rng, ["0", "1", "-3", "n", "4*n + 5", "E(x)", "2**n"]);
            format!("{moment}({}) {relation} {bound}", sum(rng))
        };
        let claims: String = (0..4).map(|_| format!("#@ invariant {}\n", claim(rng))).collect();
        let part = |rng: &mut Rng| match rng.u8(0..8) {
            0 => format!("j = 0\nwhile j < 2:\n{}j = j + 1\nend\n", step(rng)),
            1 => format!("j = 0\nwhile j < 2:\n{}j = j + 1 {{1/3}} 2\nend\n", step(rng)),
            2 | 3 => {
                let test = pick(rng, ["j == 1", "j == 1 && y > 0", "x > 1", "j == 0 || p > 2"]);
                let (then, claimed) = (step(rng), claim(rng));
                format!("j = Bernoulli(1/3)\nif {test}:\n{then}#@ assert {claimed}\nend\n")
            }
            _ => step(rng),
        };
        let (guard, body) =
            (pick(rng, ["true", "x < 3", "y != 2", "j == 0"]), part(rng) + &part(rng));
        let text = format!(
            "x, y, z, j = 0, 1, 0, 0\n{claims}while {guard}:\n{body}#@ assert {}\nend",
            claim(rng)
        );
        let set = lower_text(&text).claims;
        let context = Context::new(&set);
        for (index, outcome) in outcomes(&set) {
            let Some((site, safe)) = set.claims[index].content.clone() else { continue };
            let question = Question { site, safe };
            let first_failure = |symbols: &Symbols| match attempt(4 * MILLISECOND, || {
                distribution::test(&context, &question, symbols, false)
            })?? {
                (Tested::Broken(witness), _) => Some(Some(witness.n)),
                (Tested::Held, _) => Some(None),
            };
            let story = format!("claim {index} of seed {seed}: {outcome:?}\n{text}");
            if outcome.verdict == Verdict::Proved {
                proved += 1;
                assert!(
                    valuations(&context).take(3).all(|it| first_failure(&it).flatten().is_none()),
                    "{story}"
                );
            } else if let Some(witness) = outcome.witness {
                refuted += 1;
                let symbols = witness.values.into_iter().filter(|it| set.program.is_symbol(it.0));
                assert!(
                    first_failure(&symbols.collect()).is_none_or(|n| n == Some(witness.n)),
                    "{story}"
                );
            }
        }
    }
    assert!(2 * proved > programs() && refuted > programs(), "{proved} proved, {refuted} refuted");
}
