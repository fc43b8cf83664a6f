//! Markdown tables, printed row by row, and the figures in them.

use std::time::Duration;

pub fn begin(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |", columns.join(" | "));
    println!("|---|{}", "--:|".repeat(columns.len() - 1));
}

pub fn row(name: &str, cells: &[String]) {
    println!("| {name} | {} |", cells.join(" | "));
}

pub fn milliseconds(time: Duration) -> String {
    match time.as_secs_f64() * 1e3 {
        time @ ..1.0 => format!("{time:.2} ms"),
        time @ ..100.0 => format!("{time:.1} ms"),
        time => format!("{time:.0} ms"),
    }
}

/// `None` where this system does not tell.
pub fn megabytes(bytes: Option<u64>) -> String {
    bytes.map_or("not measured".into(), |bytes| format!("{:.1} MB", bytes as f64 / 1e6))
}

pub fn median(times: impl IntoIterator<Item = Duration>) -> Duration {
    let mut times = Vec::from_iter(times);
    times.sort();
    times[times.len() / 2]
}
