//! Closed forms and ideals of random loops, held against the exact distribution that the interpreter gives.

use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::interpreter::{Fork, Machine, Pick, Run, Stop};
use loopinv_ir::program::Request;
use loopinv_ir::program::{Goal, LoopProblem};

use crate::facts::{Completeness, Findings, MomentIdeal};

type Law = Vec<(Run<Rational>, Rational)>;

fn parameter(var: Var) -> Option<Rational> {
    Some(Rational::ratio(2, 5 + i64::from(var.0)))
}

/// The law at the head for n = 0, 1, …; a run that has left keeps its state.
fn laws(machine: &Machine, steps: usize) -> Vec<Law> {
    let expand = |_, fork: &Fork<Rational>, mass: &Rational| {
        let picks = fork.cover();
        let share = |pick: &Pick<Rational>| match (fork, pick) {
            (Fork::Random(chances), Pick::Option(index)) => chances[*index].clone().unwrap(),
            _ => Rational::ratio(1, picks.len() as i64),
        };
        picks.iter().map(|pick| (pick.clone(), mass * share(pick))).collect()
    };
    let mut law: Law = vec![(machine.start(parameter), Rational::one())];
    let mut advance = || {
        let reached =
            machine.successors(law.drain(..), usize::MAX, expand, |sum, mass| *sum += mass);
        let is_going = reached.runs.iter().any(|run| run.0 != Stop::End);
        law = reached.runs.into_iter().map(|run| (run.1, run.2)).collect();
        is_going.then(|| law.clone())
    };
    std::iter::from_fn(&mut advance).take(steps).collect()
}

fn check(text: &str, problem: &LoopProblem, findings: &Findings, steps: usize) {
    let machine = Machine::new(&problem.program);
    for (n, law) in laws(&machine, steps).iter().enumerate() {
        let mean = |goal: &Goal| {
            let (Goal::Mean(poly) | Goal::Value(poly)) = goal else {
                panic!("{goal:?} is no default goal")
            };
            law.iter()
                .map(|(run, mass)| machine.evaluate(run, poly).unwrap() * mass)
                .sum::<Rational>()
        };
        for form in &findings.closed_forms {
            assert_eq!(
                form.sequence.as_ref().unwrap().at(n as u64).evaluate(parameter),
                Some(mean(&form.goal)),
                "{:?} at {n}:\n{text}",
                form.goal
            );
        }
        for generator in findings.invariants.iter().flat_map(|ideal| &ideal.generators) {
            assert!(
                law.iter().all(|run| machine.evaluate(&run.0, generator).unwrap().is_zero()),
                "{generator:?} at {n}:\n{text}"
            );
        }
        if let Some(MomentIdeal { symbols, ideal }) = &findings.moments {
            let values: Vec<Rational> = symbols.iter().map(mean).collect();
            let value = |var| {
                MomentIdeal::index(var).map_or_else(|| parameter(var), |i| Some(values[i].clone()))
            };
            let holds = |generator: &Poly| generator.evaluate(value).unwrap().is_zero();
            assert!(ideal.generators.iter().all(holds), "at {n}:\n{text}");
        }
    }
}

fn one_of<'a>(rng: &mut fastrand::Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

#[test]
fn random_solvable_loops_get_their_strongest_invariant() {
    let mut rng = fastrand::Rng::with_seed(11);
    for round in 0..60 {
        let mut linear = |vars: &[&str]| {
            vars.iter()
                .map(|var| format!("{}*{var}", rng.i32(-1..3)))
                .collect::<Vec<_>>()
                .join(" + ")
        };
        let updates = match round % 3 {
            0 => [linear(&["x", "y", "z"]), linear(&["x", "y", "z"]), linear(&["x", "y", "z"])],
            1 => [linear(&["x", "1"]), linear(&["x", "y", "1"]), linear(&["z", "x*y"])],
            _ => [linear(&["x", "y"]), linear(&["x", "y"]), linear(&["z", "1"])],
        };
        let start = one_of(&mut rng, &["0, 1, 2", "1, 0, 0", "1, a, 1"]);
        let text =
            format!("x, y, z = {start}\nwhile true:\nx, y, z = {}\nend\n", updates.join(", "));
        let (lowered, mut findings) = (lower_text(&text), Findings::default());
        let problem = lowered.problem(0);
        super::invariants(
            &problem,
            &Request { is_full: true, ..Request::default() },
            &mut |found| findings = found,
        );
        assert_eq!(findings.closed_forms.len(), 3, "{text}");
        assert_eq!(
            findings.invariants.as_ref().unwrap().completeness,
            Completeness::Complete,
            "{text}"
        );
        check(&text, &problem, &findings, 12);
    }
}

#[test]
fn moments_of_random_loops_are_those_of_their_runs() {
    let mut rng = fastrand::Rng::with_seed(12);
    let updates = [
        "x = x + 1 {1/3} x - 1",
        "x = x + c",
        "x = 2*x {1/2} x",
        "y = y + x",
        "y = y + c*x",
        "y = DiscreteUniform(0, 2)",
        "c = Bernoulli(1/4)",
        "c = 1 - c",
        "c = Categorical(1/2, 1/4, 1/4)",
        "y = y + 1",
        "x = 0",
    ];
    let tests = [
        "c == 1",
        "c != 0",
        "c < 2 && c >= 0",
        "x > 1",
        "x == 0",
        "x != 0 || c == 1",
        "y % 2 == 0",
    ];
    let mut solved = 0;
    for _ in 0..80 {
        let [first, then, otherwise, last] = [(); 4].map(|()| one_of(&mut rng, &updates));
        let (guard, test) = (
            one_of(&mut rng, &["true", "true", "c == 0", "x < m", "y < 3"]),
            one_of(&mut rng, &tests),
        );
        let body = format!("{first}\nif {test}:\n{then}\nelse:\n{otherwise}\nend\n{last}");
        let text = format!("x, y, c = 0, 1, 0\n#@ order 1\nwhile {guard}:\n{body}\nend\n");
        let (lowered, mut findings) = (lower_text(&text), Findings::default());
        let problem = lowered.problem(0);
        super::moments(&problem, &lowered.requests[0], &mut |found| findings = found);
        solved += findings.closed_forms.len();
        check(&text, &problem, &findings, 5);
    }
    assert!(solved > 100, "only {solved} closed forms");
}
