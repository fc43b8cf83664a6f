//! The real binary, as a user of the terminal meets it.

mod analyze;
mod annotate;
mod check;
mod claims;
mod documents;
mod examples;
mod export;
mod files;
mod fmt;
mod moments;
mod plot;
mod reduce;
mod several_loops;
mod wording;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// No test may depend on the speed of the machine, so those that want a whole answer give ample time.
const AMPLE: &str = "--timeout=120";

#[derive(Debug)]
struct Output {
    status: i32,
    out: String,
    err: String,
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn command(folder: &Path, arguments: &[impl AsRef<str>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_loopinv"));
    command.current_dir(folder).args(arguments.iter().map(AsRef::as_ref));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run_in(folder: &Path, arguments: &[impl AsRef<str>], input: &[u8]) -> Output {
    let mut child = command(folder, arguments).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may stop reading early.
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    });
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Output { status: output.status.code().expect("no signal"), out, err }
}

/// From the project's root, with `input` on standard input.
fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    run_in(&root(), arguments, input.as_ref())
}

/// The JSON report of a program.
fn report(program: impl AsRef<[u8]>, flags: &[&str]) -> Value {
    let timeout = [AMPLE].into_iter().filter(|_| !flags.contains(&"--timeout"));
    let arguments =
        ["analyze", "--json", "-"].into_iter().chain(flags.iter().copied()).chain(timeout);
    let output = run(&Vec::from_iter(arguments), program);
    assert_eq!(output.err, "");
    serde_json::from_str(&output.out).unwrap()
}

fn codes(report: &Value) -> Vec<&str> {
    let diagnostics = report["diagnostics"].as_array().unwrap();
    diagnostics.iter().map(|diagnostic| diagnostic["code"].as_str().unwrap()).collect()
}

/// The files of a folder of the project with this ending, by name, each with its text.
fn files_in(folder: &str, ending: &str) -> Vec<(PathBuf, String)> {
    let entries = std::fs::read_dir(root().join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == ending));
    paths.sort();
    let read = |path: PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        (path, text)
    };
    paths.into_iter().map(read).collect()
}
