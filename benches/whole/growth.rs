//! Time and memory at a usual size, and at ten times that.

use std::time::Instant;

use crate::client::Client;
use crate::table::{self, megabytes, milliseconds};
use crate::{process, protocol};

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (1..=count).map(text).collect()
}

pub fn lines(count: usize) -> String {
    let body = each(count / 2, |k| format!("x = x + y + {k}\ny = y + 1\n"));
    format!("x, y = 0, 0\nwhile true:\n{body}end\n")
}

fn loops(count: usize) -> String {
    each(count, |k| format!("i, x = 0, {k}\nwhile i != m:\ni, x = i + 1, x + {k}*i\nend\n"))
}

/// Each loop's state holds the variables of all earlier ones, so the report grows with the square of their number.
fn loops_with_own_names(count: usize) -> String {
    each(count, |k| {
        format!("x{k}, y{k} = 0, 0\nwhile *:\nx{k}, y{k} = x{k} + 1, y{k} + {k}*x{k}\nend\n")
    })
}

fn variables(count: usize) -> String {
    let (start, body) = (
        each(count, |k| format!("x{k} = {k}\n")),
        each(count, |k| format!("x{k} = {}*x{k} + {k}\n", k % 3 + 1)),
    );
    format!("{start}while true:\n{body}end\n")
}

fn coins(count: usize) -> String {
    let body = each(count, |k| format!("c{k} = Bernoulli(1/{})\nx = x + {k}*c{k}\n", k % 4 + 2));
    format!("x = 0\nwhile true:\n{body}end\n")
}

fn branches(count: usize) -> String {
    let branch =
        |k| format!("c = Bernoulli(1/2)\nif c == 1:\nx = x + {k}\nelse:\ny = y + 1\nend\n");
    format!("x, y = 0, 0\nwhile true:\n{}end\n", each(count, branch))
}

fn analyze(text: String) -> [String; 2] {
    let measured = process::measure(&text, &[]);
    [measured.shown_time(), megabytes(Some(measured.peak_bytes))]
}

/// From opening them all to the last one's results.
fn open_files(count: usize) -> [String; 2] {
    let (mut client, began) = (Client::start(), Instant::now());
    let uri = |k| format!("file:///{k}.loop");
    for k in 0..count {
        client.open(&uri(k), &format!("x = 0\nwhile true:\nx = x + {k} {{1/2}} x - 1\nend\n"));
    }
    (0..count).for_each(|k| drop(client.settle(&uri(k))));
    [milliseconds(began.elapsed()), megabytes(protocol::memory(&client, "VmHWM"))]
}

pub fn print() {
    table::begin("Growth", &["What grows", "Size", "Time", "Memory", "Size", "Time", "Memory"]);
    let row = |name, usual: usize, measure: &dyn Fn(usize) -> [String; 2]| {
        let cells =
            [usual, 10 * usual].map(|size| [&[size.to_string()], &measure(size)[..]].concat());
        table::row(name, &cells.concat());
    };
    row("lines in a loop", 100, &|size| analyze(lines(size)));
    row("loops in a file", 5, &|size| analyze(loops(size)));
    row("loops with names of their own", 5, &|size| analyze(loops_with_own_names(size)));
    row("variables", 10, &|size| analyze(variables(size)));
    row("independent coins", 10, &|size| analyze(coins(size)));
    row("branches in a row", 10, &|size| analyze(branches(size)));
    row("open files", 10, &open_files);
}
