//! Hard moment ideals, from the same closed forms: by loopinv, and by Singular's `eliminate`.

use std::collections::BTreeSet;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use loopinv_algebra::factor::factor;
use loopinv_algebra::ideal::contract;
use loopinv_algebra::relations::{Goals, Parametrisation, ideal_of};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Poly, Var};
use loopinv_frontend::Overrides;
use loopinv_frontend::loop_language::lower;
use loopinv_ir::program::Goal;
use loopinv_solvers::facts::{Findings, MomentIdeal};
use loopinv_solvers::solve;

use crate::table::{self, median, megabytes, milliseconds};
use crate::{Program, process};

const PATIENCE: Duration = Duration::from_secs(12);
const RUNS: usize = 3;

pub fn print(singular: Option<&Path>, programs: &[Program]) {
    let columns = [
        "Program",
        "Generators",
        "The whole process",
        "Peak memory",
        "The ideal",
        "Singular",
        "Ratio",
    ];
    table::begin("Hard ideals", &columns[..if singular.is_some() { 7 } else { 5 }]);
    let (mut ratios, mut unfinished) = (Vec::new(), 0);
    for program in programs {
        let whole = process::measure(&program.text, &["--timeout=30".into()]);
        let is_complete = whole.report()["loops"][0]["moment_invariants"]["complete_to"] == "all";
        let Some(goals) = is_complete.then(|| closed_forms(&program.text)).flatten() else {
            table::row(&program.name, &["no whole moment ideal".into(), whole.shown_time()]);
            continue;
        };
        let mut count = 0;
        let ours = median((0..RUNS).map(|_| {
            let began = Instant::now();
            count = ideal_of(&goals).always.len();
            began.elapsed()
        }));
        let memory = megabytes(Some(whole.peak_bytes));
        let mut cells = vec![count.to_string(), whole.shown_time(), memory, milliseconds(ours)];
        if let Some(singular) = singular {
            let theirs = run(singular, &script(&goals));
            let ratio = theirs.unwrap_or(PATIENCE).div_duration_f64(ours);
            cells.extend(match theirs {
                Some(theirs) => [milliseconds(theirs), format!("{ratio:.1}")],
                None => [format!("none in {} s", PATIENCE.as_secs()), format!("over {ratio:.1}")],
            });
            unfinished += usize::from(theirs.is_none());
            ratios.push((ratio, &program.name));
        }
        table::row(&program.name, &cells);
    }
    if let Some((least, name)) = ratios.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
        let mean = (ratios.iter().map(|it| it.0.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!("\nThe geometric mean of the {} ratios is {mean:.0}.", ratios.len());
        println!(
            "Where Singular was stopped, on {unfinished} of them, it counts as finished then."
        );
        println!("The least ratio is {least:.1}, on {name}.");
    }
}

/// Those of the moments of the first loop, from where they have settled.
fn closed_forms(text: &str) -> Option<Vec<(Var, Sequence)>> {
    let lowered = lower(&loopinv_syntax::parse(text), &Overrides::default());
    let mut findings = Findings::default();
    solve::moments(&lowered.problem(0), &lowered.requests[0], &mut |found| findings = found);
    let sequence =
        |goal: &Goal| findings.closed_forms.iter().find(|it| it.goal == *goal)?.sequence.as_ref();
    let symbols = findings.moments.as_ref()?.symbols.iter().enumerate();
    symbols
        .map(|(index, goal)| Some((MomentIdeal::var(index), sequence(goal)?.settled())))
        .collect()
}

/// Singular gets the relations among the exponentials for nothing, and times the elimination alone.
fn script(goals: &Goals) -> String {
    let parameters =
        Vec::from_iter(BTreeSet::from_iter(goals.iter().flat_map(|goal| goal.1.vars())));
    let kept = Vec::from_iter(goals.iter().map(|goal| goal.0).chain(parameters.iter().copied()));
    let inverse = Var::after(kept.iter().copied());
    let sequences = Vec::from_iter(goals.iter().map(|goal| goal.1.clone()));
    let Parametrisation { mut auxiliary, relations, images, .. } =
        Parametrisation::of(&sequences, &mut Var::fresh([inverse]));
    let mut system = contract(&relations, &parameters);
    for (goal, image) in goals.iter().zip(&images) {
        system.push(Poly::from(goal.0) * &*image.denominator() - &*image.numerator());
    }
    let poles = images.iter().flat_map(|image| factor(&image.denominator()).1).map(|it| it.0);
    let poles: Poly = BTreeSet::from_iter(poles).into_iter().product();
    if !poles.is_constant() {
        system.push(poles * Poly::from(inverse) - Poly::one());
        auxiliary.push(inverse);
    }
    let names = |vars: &[Var]| Vec::from_iter(vars.iter().map(|var| format!("{var:?}")));
    let all = names(&[&auxiliary[..], &kept].concat()).join(",");
    let system = Vec::from_iter(system.iter().map(|poly| format!("{:?}", poly.primitive())));
    format!(
        "system(\"--ticks-per-sec\", 1000000);\nring r = 0, ({all}), dp;\nideal graph = {};\n\
         int began = rtimer;\nideal found = eliminate(graph, {});\nrtimer - began;\nquit;\n",
        system.join(",\n"),
        names(&auxiliary).join("*"),
    )
}

/// `None` where it takes too long.
fn run(singular: &Path, script: &str) -> Option<Duration> {
    let (file, mut log) = (process::file_with(script), tempfile::tempfile().unwrap());
    let mut command = Command::new(singular);
    command.arg("-q").arg(file.path()).stdin(Stdio::null()).stdout(log.try_clone().unwrap());
    let (mut child, began) = (command.spawn().expect("the path of Singular"), Instant::now());
    while child.try_wait().unwrap().is_none() {
        if began.elapsed() > PATIENCE {
            child.kill().and_then(|()| child.wait()).unwrap();
            return None;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    let mut output = String::new();
    log.rewind().and_then(|()| log.read_to_string(&mut output)).unwrap();
    let microseconds = output.trim().parse().unwrap_or_else(|_| panic!("Singular said: {output}"));
    Some(Duration::from_micros(microseconds))
}
