//! Holds every fact that the real binary reports of a random program against all of the program's runs.
//!
//! `LOOPINV_PROGRAMS=from..to` chooses other seeds. `LOOPINV_BINARY` names another build, such as an older release,
//! which gets only programs in version 1 of the language.

mod expressions;
mod facts;
mod programs;
mod runs;

use std::io::Write;
use std::process::{Command, Stdio};

use loopinv_algebra::Rational;
use serde_json::Value;

use expressions::parse;
use facts::Audit;
use programs::{Generator, Program, VARIABLES};
use runs::{Moments, Runs, State};

const PARAMETERS: [&str; 7] = ["1/2", "2", "1", "0", "-1", "3", "1/3"];

fn number(text: &str) -> Rational {
    parse(text).value(&State::new()).unwrap()
}

fn symbols(p: &Rational) -> State {
    State::from([("p", p.clone())])
}

fn is_allowed(program: &Program, p: &Rational) -> bool {
    parse(program.assumption).holds(&symbols(p)) == Some(true)
}

/// Claims that hold for one value of the parameter, as far as its runs show, so that many are nearly true.
fn add_claims(program: &mut Program, generator: &mut Generator) {
    let p = PARAMETERS.map(number).into_iter().find(|p| is_allowed(program, p)).unwrap();
    let runs = Runs::of(program, &p, false);
    for (law, claims) in [
        (&runs.visits[2].counted, &mut program.invariants),
        (&runs.at_end, &mut program.assertions),
    ] {
        for _ in 0..3 {
            let (name, relation) =
                (generator.pick(&VARIABLES), generator.pick(&["==", "<=", ">=", "!="]));
            let forms = ["#", "#", "E(#)", "E(#)", "Var(#)", "P(# > 0)"];
            let subject = generator
                .pick(&forms[..forms.len() - usize::from(generator.is_first_version)])
                .replace('#', name);
            let of_runs = law.keys().map(|state| state[name].clone());
            let value = match relation {
                _ if subject != name => parse(&subject).value(&Moments(law, &symbols(&p))),
                ">=" => of_runs.min(),
                _ => of_runs.max(),
            };
            let escape = generator.pick(&["", "", "", "p != 0 || ", "p != 3 || ", "p != 1 || "]);
            claims.push(format!("{escape}{subject} {relation} {}", value.unwrap_or_default()));
        }
    }
}

fn report(text: &str) -> Value {
    let binary = std::env::var("LOOPINV_BINARY").unwrap_or(env!("CARGO_BIN_EXE_loopinv").into());
    let mut command = Command::new(binary);
    command
        .args(["analyze", "--json", "--timeout=1", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap()
}

/// The number of facts that were checked, and the false ones.
fn audit(program: &Program) -> (usize, Vec<String>) {
    let (text, line) = program.text();
    let report = report(&text);
    let [loops, annotations, diagnostics] =
        ["loops", "annotations", "diagnostics"].map(|it| report[it].as_array().unwrap());
    let with_code = |codes: &[&str]| {
        Vec::from_iter(diagnostics.iter().filter(|it| codes.iter().any(|code| it["code"] == *code)))
    };
    let (mut checked, mut false_facts) =
        (0, Vec::from_iter(with_code(&["syntax", "internal"]).iter().map(|it| it.to_string())));
    let witnessed = annotations.iter().filter_map(|it| it["witness"]["values"]["p"].as_str());
    let mut parameters = Vec::from_iter(PARAMETERS.into_iter().chain(witnessed).map(number));
    false_facts.extend(
        parameters[PARAMETERS.len()..]
            .iter()
            .filter(|p| !is_allowed(program, p))
            .map(|p| format!("a witness with p = {p}")),
    );
    parameters.retain(|p| is_allowed(program, p));
    let has_wrong_line = diagnostics
        .iter()
        .filter_map(|it| it["message"].as_str())
        .any(|it| it == "this divides by zero" || it.starts_with("a probability lies between"));
    for (p, takes_last) in parameters.iter().flat_map(|p| [(p, false), (p, true)]) {
        let runs = Runs::of(program, p, takes_last);
        let mut audit = Audit {
            program,
            runs,
            symbols: symbols(p),
            has_wrong_line,
            checked: 0,
            false_facts: Vec::new(),
        };
        loops.iter().filter(|it| it["line"] == line).for_each(|found| audit.of_loop(found));
        let claims = program
            .invariants
            .iter()
            .map(|it| (it, true))
            .chain(program.assertions.iter().map(|it| (it, false)));
        for ((claim, is_at_head), found) in claims.zip(annotations) {
            audit.of_claim(
                claim,
                is_at_head,
                found,
                with_code(&["vacuous"]).iter().any(|it| it["line"] == found["line"]),
            );
        }
        with_code(&["probability", "division-by-zero", "type"])
            .into_iter()
            .for_each(|it| audit.of_fault(it));
        checked += audit.checked;
        false_facts.extend(audit.false_facts);
    }
    (checked, false_facts)
}

#[test]
fn no_reported_fact_contradicts_the_runs() {
    // A reported sum of thousands of terms is a tree of that depth.
    let thread = std::thread::Builder::new().stack_size(1 << 30).spawn(audit_all).unwrap();
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

fn audit_all() {
    let seeds = std::env::var("LOOPINV_PROGRAMS").unwrap_or("0..120".into());
    let (from, to) = seeds.split_once("..").unwrap();
    let (mut checked, mut failures) = (0, Vec::new());
    for seed in from.parse().unwrap()..to.parse().unwrap() {
        let is_first_version = seed % 3 == 0 || std::env::var("LOOPINV_BINARY").is_ok();
        let mut generator = Generator { rng: fastrand::Rng::with_seed(seed), is_first_version };
        let mut program = generator.program();
        add_claims(&mut program, &mut generator);
        let (count, false_facts) = audit(&program);
        checked += count;
        if let Some(first) = false_facts.first() {
            failures.push(format!("seed {seed}: {first}\n{}", program.text().0));
        }
    }
    assert!(
        failures.is_empty(),
        "{} programs have a false fact.\n\n{}",
        failures.len(),
        failures.join("\n")
    );
    assert!(checked > 100, "only {checked} facts were checked");
}
