//! Runs every `console` block of the README and docs/, and compares the output.
//!
//! A command is `loopinv …`, `cargo run --release -- …` or `cat FILE`, with `|` and `>` as in a shell. A line `…`
//! stands for any lines. With `UPDATE_DOCS=1`, outputs that differ are rewritten.

use std::fs;
use std::path::Path;

use crate::{codes, files_in, report, run, run_in};

/// The text of each fenced block in this language.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let opening = format!("```{language}\n");
    let starts = page.match_indices(&opening).map(|(at, _)| &page[at + opening.len()..]);
    starts.map(|rest| rest.split("```").next().unwrap()).collect()
}

fn execute(folder: &Path, line: &str) -> String {
    let words = shlex::split(line).expect(line);
    let (words, target) = match &words[..] {
        [words @ .., arrow, target] if arrow == ">" => (words, Some(target)),
        words => (words, None),
    };
    let (mut out, mut err) = (String::new(), String::new());
    for stage in words.split(|word| word == "|") {
        let stage: Vec<&str> = stage.iter().map(String::as_str).collect();
        out = match &stage[..] {
            ["cat", file] => fs::read_to_string(folder.join(file)).unwrap(),
            ["loopinv", arguments @ ..] | ["cargo", "run", "--release", "--", arguments @ ..] => {
                let output = run_in(folder, arguments, out.as_bytes());
                err += &output.err;
                output.out
            }
            _ => panic!("`{line}` cannot be checked; put it in an `sh` block"),
        };
    }
    match target {
        Some(target) => fs::write(folder.join(target), out).map(|()| err).unwrap(),
        None => err + &out,
    }
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&"…", rest)) => (0..=actual.len()).any(|skip| matches(rest, &actual[skip..])),
        Some((line, rest)) => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

#[test]
fn every_console_block_shows_the_real_output() {
    // Commands may write files, so they run beside a copy of the examples.
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("examples")).unwrap();
    for (path, text) in files_in("examples", "loop") {
        fs::write(folder.path().join("examples").join(path.file_name().unwrap()), text).unwrap();
    }
    let (mut checked, mut faults) = (0, Vec::new());
    for (path, page) in [files_in(".", "md"), files_in("docs", "md")].concat() {
        let mut updated = page.clone();
        for block in blocks(&page, "console") {
            let block = block.strip_prefix("$ ").expect("a console block starts with a command");
            for step in block.split("\n$ ").map(str::trim_end) {
                let (line, expected) = step.split_once('\n').unwrap_or((step, ""));
                let actual = execute(folder.path(), line);
                checked += 1;
                if !matches(&lines(expected), &lines(&actual)) {
                    let fresh = [vec![line], lines(&actual)].concat().join("\n");
                    updated = updated.replacen(&format!("$ {step}\n"), &format!("$ {fresh}\n"), 1);
                    faults.push(format!("{} should show:\n$ {fresh}\n", path.display()));
                }
            }
        }
        if updated != page && std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(path, updated).unwrap();
        }
    }
    assert!(checked > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_page_on_diagnostics_is_what_explain_prints() {
    let (_, page) =
        files_in("docs", "md").into_iter().find(|it| it.0.ends_with("diagnostics.md")).unwrap();
    let is_current = lines(&page) == lines(&run(&["explain"], "").out);
    assert!(is_current, "run `loopinv explain > docs/diagnostics.md`");
}

#[test]
fn each_explained_program_gets_its_diagnostic() {
    for section in run(&["explain"], "").out.split("\n## ").skip(1) {
        let code = section.lines().next().unwrap();
        assert!(run(&["explain", code], "").out.starts_with(&format!("## {}", section.trim_end())));
        for program in blocks(section, "loop") {
            assert!(codes(&report(program, &[])).contains(&code), "{code}");
        }
    }
}
