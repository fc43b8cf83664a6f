//! `loopinv analyze`, from the start of the process to its end.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use wait4::Wait4;

use crate::Program;
use crate::table::{self, median, megabytes, milliseconds};

const MOST_RUNS: usize = 51;
/// No further run of a program starts after this.
const MOST_TIME: Duration = Duration::from_secs(2);

pub struct Measurement {
    /// The median.
    pub time: Duration,
    pub peak_bytes: u64,
    output: Vec<u8>,
}

impl Measurement {
    pub fn report(&self) -> Value {
        serde_json::from_slice(&self.output).unwrap()
    }

    /// The time, marked where the report is not the whole answer.
    pub fn shown_time(&self) -> String {
        let output = String::from_utf8_lossy(&self.output);
        let is_cut = output.contains(r#""code":"budget""#) || output.contains("warning[budget]");
        milliseconds(self.time) + if is_cut { " (budget)" } else { "" }
    }
}

pub fn file_with(text: &str) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

/// Of the JSON report.
pub fn measure(text: &str, flags: &[String]) -> Measurement {
    measure_with(text, &[&["--json".into()], flags].concat())
}

fn measure_with(text: &str, flags: &[String]) -> Measurement {
    let file = file_with(text);
    let mut command = Command::new(env!("CARGO_BIN_EXE_loopinv"));
    command.arg("analyze").args(flags).arg(file.path()).stdout(Stdio::piped());
    let (mut times, mut peak_bytes, mut output) = (Vec::new(), 0, Vec::new());
    while times.len() < MOST_RUNS && times.iter().sum::<Duration>() < MOST_TIME {
        output.clear();
        let began = Instant::now();
        let mut child = command.spawn().unwrap();
        child.stdout.take().unwrap().read_to_end(&mut output).unwrap();
        let usage = child.wait4().unwrap().rusage;
        times.push(began.elapsed());
        peak_bytes = usage.maxrss.max(peak_bytes);
    }
    Measurement { time: median(times), peak_bytes, output }
}

pub fn print(programs: &[Program]) {
    table::begin("The whole process", &["Program", "Time", "Peak memory"]);
    let empty = Program { name: "an empty file".into(), text: String::new() };
    for program in [&empty].into_iter().chain(programs) {
        let measured = measure(&program.text, &[]);
        table::row(&program.name, &[measured.shown_time(), megabytes(Some(measured.peak_bytes))]);
    }
}

/// What a person waits for and reads: the report with no flag.
pub fn print_text(programs: &[Program]) {
    table::begin("The text report", &["Program", "Time", "Peak memory", "Lines", "Longest line"]);
    let mut times = Vec::new();
    for program in programs {
        let measured = measure_with(&program.text, &[]);
        let output = String::from_utf8_lossy(&measured.output);
        let longest = output.lines().map(|line| line.chars().count()).max().unwrap_or(0);
        let [lines, longest] = [output.lines().count(), longest].map(|it| it.to_string());
        let memory = megabytes(Some(measured.peak_bytes));
        table::row(&program.name, &[measured.shown_time(), memory, lines, longest]);
        times.push(measured.time);
    }
    let slowest = milliseconds(times.iter().copied().max().unwrap_or_default());
    println!("\nThe median takes {}, and the slowest {slowest}.", milliseconds(median(times)));
}
