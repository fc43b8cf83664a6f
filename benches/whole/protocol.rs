//! The language server, timed from its client's side. Memory and threads are read from /proc where there is one.

use std::time::{Duration, Instant};

use serde_json::json;

use crate::client::{Client, URI, at, document, range};
use crate::table::{self, median, megabytes, milliseconds};
use crate::{Program, growth};

const ROUNDS: usize = 11;
const IDLE_TIME: Duration = Duration::from_secs(2);
const OTHER: &str = "file:///other.loop";
/// No budget is enough for this.
const ENDLESS: &str = "x, y = 1, 2\n#@ degree 10000\nwhile true:\nx, y = x*y + 1, x + y*y\nend\n";

fn timed(work: impl FnOnce()) -> Duration {
    let began = Instant::now();
    work();
    began.elapsed()
}

fn loop_line(text: &str) -> usize {
    text.lines().position(|line| line.starts_with("while")).unwrap_or(0)
}

/// Each round gives the first variable a new name, so that no answer is in the cache.
fn edit_to_hover(client: &mut Client, text: &str) -> Duration {
    let line = loop_line(text);
    let mut names = loopinv_syntax::tokenize(text);
    names.retain(|token| token.kind == loopinv_syntax::TokenKind::Name);
    let first = &text[names[0].range];
    names.retain(|token| &text[token.range] == first);
    let round = |round| {
        let mut edited = text.to_owned();
        for name in names.iter().rev() {
            edited.insert_str(name.range.end().into(), &format!("_{round}"));
        }
        client.forget_notifications();
        timed(|| {
            client.replace(&edited);
            while client.hover(line, 0).to_lowercase().contains("still working") {}
        })
    };
    median((0..ROUNDS).map(round))
}

fn start_endless(client: &mut Client, uri: &str) {
    client.open(uri, ENDLESS);
    client.status_where(uri, |state| state == "working");
}

fn without_solver(text: &str) -> Vec<Duration> {
    let (mut client, line) = (Client::with(text), loop_line(text));
    let place = at(URI, line + 1, 4);
    let requests = [
        ("hover", at(URI, line, 0)),
        ("hover", place.clone()),
        ("completion", place.clone()),
        ("definition", place),
        ("inlayHint", json!({"textDocument": {"uri": URI}, "range": range(0, 0, 1 << 20, 0)})),
        ("codeLens", document(URI)),
        ("documentSymbol", document(URI)),
        ("semanticTokens/full", document(URI)),
    ];
    let time = |(method, params): (&str, serde_json::Value)| {
        let method = format!("textDocument/{method}");
        median((0..ROUNDS).map(|_| timed(|| drop(client.request(&method, params.clone())))))
    };
    requests.into_iter().map(time).collect()
}

/// From an edit until the solver's thread is gone.
fn stopping() -> Option<Duration> {
    let mut client = Client::start();
    let threads = format!("/proc/{}/task", client.process_id());
    let is_solving = || {
        let name =
            |thread: std::fs::DirEntry| std::fs::read_to_string(thread.path().join("comm")).ok();
        Some(
            std::fs::read_dir(&threads)
                .ok()?
                .flatten()
                .filter_map(name)
                .any(|it| it.trim() == "solver"),
        )
    };
    start_endless(&mut client, URI);
    std::thread::sleep(Duration::from_millis(300));
    assert!(is_solving()?, "the endless program has ended");
    Some(timed(|| {
        client.replace("");
        while is_solving() == Some(true) {
            std::thread::sleep(Duration::from_micros(200));
        }
    }))
}

/// A field of the server's status, in bytes.
pub fn memory(client: &Client, field: &str) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", client.process_id())).ok()?;
    let line = status.lines().find(|line| line.starts_with(field))?;
    Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? * 1024)
}

fn print_memory() {
    let walk = |step: usize| {
        format!("x, y = 0, 0\nwhile true:\nx = x + {step} {{1/2}} x - 1\ny = y + 2\nend\n")
    };
    table::begin("Memory of the idle server", &["After", "Resident"]);
    let mut client = Client::with(&walk(0));
    let row = |client: &mut Client, after: &str| {
        client.settle(URI);
        std::thread::sleep(IDLE_TIME);
        table::row(after, &[megabytes(memory(client, "VmRSS"))]);
    };
    row(&mut client, "opening a file");
    for edit in 1..=10_000 {
        client.replace(&walk(edit));
        client.hover(1, 0);
        client.forget_notifications();
        if [1_000, 10_000].contains(&edit) {
            row(&mut client, &format!("{edit} edits, each a new loop"));
        }
    }
    client.replace(&growth::lines(80_000));
    client.settle(URI);
    client.replace(&walk(0));
    row(&mut client, "80,000 lines were pasted and deleted");
}

pub fn print(programs: &[Program]) {
    table::begin("The language server", &["From request to reply", "Median", "Worst", "Worst on"]);
    let row = |name: &str, times: Vec<(Duration, &str)>| {
        let (worst, program) = times.iter().copied().max().unwrap_or_default();
        let middle = median(times.iter().map(|it| it.0));
        table::row(name, &[milliseconds(middle), milliseconds(worst), program.into()]);
    };
    for (name, is_busy) in
        [("edit to fresh hover", false), ("the same, beside an endless loop", true)]
    {
        let time = |program: &Program| {
            let mut client = Client::with(&program.text);
            if is_busy {
                start_endless(&mut client, OTHER);
            }
            edit_to_hover(&mut client, &program.text)
        };
        row(name, programs.iter().map(|it| (time(it), &*it.name)).collect());
    }
    let requests = programs
        .iter()
        .flat_map(|it| without_solver(&it.text).into_iter().map(|time| (time, &*it.name)));
    row("requests that need no solver", requests.collect());
    if let Some(times) = (0..ROUNDS).map(|_| Some((stopping()?, ""))).collect() {
        row("edit to the end of stale work", times);
    }
    print_memory();
}
