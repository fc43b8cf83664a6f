//! The same questions put to Polar and to loopinv: the closed forms of a loop's goals, and the ideal among them.

use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::client::list;
use crate::table::{self, median, milliseconds};
use crate::{Program, process};

const PATIENCE: Duration = Duration::from_secs(30);
const RUNS: usize = 3;

/// Prints the median of its calls, in seconds. Each call has a session of its own, and so no cache.
const TIMED_CALLS: &str = "
import loopinv, statistics, sys, time
text, *goals = sys.argv[1:]
times = []
while len(times) < 201 and sum(times) < 2:
    began = time.perf_counter()
    loopinv.analyze(text, goals=goals)
    times.append(time.perf_counter() - began)
print(statistics.median(times))
";

pub fn print(command: &str, python: Option<&Path>, programs: &[Program]) {
    let command = shlex::split(command).filter(|words| !words.is_empty()).expect("a command");
    let columns = ["Program", "Polar", "The process", "Ratio", "From Python", "Ratio"];
    table::begin("Against Polar", &columns);
    let mut ratios = [Vec::new(), Vec::new()];
    for program in programs {
        // Polar skips annotations, so claims are no part of the question.
        let lines = program.text.lines().filter(|line| !line.trim_start().starts_with('#'));
        let text: String = lines.map(|line| format!("{line}\n")).collect();
        let Some(goals) = goals(&program.text) else { continue };
        let flags = Vec::from_iter(goals.iter().map(|it| format!("--goal={it}")));
        let ours =
            [Some(process::measure(&text, &flags).time), python.map(|it| call(it, &text, &goals))];
        let theirs: Result<Vec<Duration>, _> =
            (0..RUNS).map(|_| run(&command, &text, &goals)).collect();
        let theirs = theirs.map(median);
        let mut cells = vec![theirs.clone().map_or_else(|why| why, milliseconds)];
        for (time, ratios) in ours.into_iter().zip(&mut ratios) {
            let ratio = theirs.as_ref().ok().zip(time).map(|it| it.0.div_duration_f64(it.1));
            ratios.extend(ratio.map(|it| (it, &program.name)));
            cells.push(time.map(milliseconds).unwrap_or_default());
            cells.push(ratio.map(|it| format!("{it:.0}")).unwrap_or_default());
        }
        table::row(&program.name, &cells);
    }
    match ratios[0].len() {
        0 => println!("\nPolar solved none of these. Does the command run it?"),
        count => println!("\nBoth tools solve {count} of these loops."),
    }
    for (what, ratios) in ["the process", "a call from Python"].into_iter().zip(ratios) {
        let Some((least, name)) = ratios.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
            continue;
        };
        let mean = (ratios.iter().map(|it| it.0.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!(
            "For {what}, the geometric mean of the ratios is {mean:.0}, and the least is {least:.0}, on {name}."
        );
    }
}

fn call(python: &Path, text: &str, goals: &[String]) -> Duration {
    let mut command = Command::new(python);
    command.args(["-c", TIMED_CALLS, text]).args(goals).stderr(Stdio::inherit());
    let output = command.output().expect("the path of Python").stdout;
    let seconds = String::from_utf8_lossy(&output).trim().parse();
    Duration::from_secs_f64(seconds.expect("a Python that has the package"))
}

/// What loopinv relates by default. `None` unless the file is one loop, without free choice, of a computable class
/// and with a whole ideal.
fn goals(text: &str) -> Option<Vec<String>> {
    let report = process::measure(text, &[]).report();
    let [found] = &list(&report["loops"])[..] else { return None };
    let (ideal, goals) = match found["class"]["choice"].as_str()? {
        "deterministic" => (&found["invariants"], &found["state"]),
        "probabilistic" => (&found["moment_invariants"], &found["moment_invariants"]["symbols"]),
        _ => return None,
    };
    let is_solved = found["class"]["strongest"] == "computable" && ideal["complete_to"] == "all";
    let spelt = |goal: &serde_json::Value| goal.as_str().unwrap().replace("Var(", "c2(");
    is_solved.then(|| list(goals).iter().map(spelt).collect())
}

/// The "Elapsed time" that Polar prints, which leaves out the start of Python and its imports.
fn run(command: &[String], text: &str, goals: &[String]) -> Result<Duration, String> {
    let (file, mut log) = (process::file_with(text), tempfile::tempfile().unwrap());
    let mut polar = Command::new(&command[0]);
    polar.args(&command[1..]).arg(file.path()).arg("--invariants").arg("--goals").args(goals);
    polar.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(Stdio::null());
    let (mut child, began) = (polar.spawn().expect("the command for Polar"), Instant::now());
    while child.try_wait().unwrap().is_none() {
        if began.elapsed() > PATIENCE {
            child.kill().and_then(|()| child.wait()).unwrap();
            return Err(format!("none in {} s", PATIENCE.as_secs()));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    let mut output = String::new();
    log.rewind().and_then(|()| log.read_to_string(&mut output)).unwrap();
    let seconds =
        |line: &str| line.strip_prefix("Elapsed time: ")?.strip_suffix(" s")?.parse().ok();
    output.lines().find_map(seconds).map(Duration::from_secs_f64).ok_or("an error".into())
}
