//! `loopinv explain`: the sections of the page on diagnostics, of which docs/diagnostics.md is a copy.

use super::{Status, complain, print};

const PAGE: &str = include_str!("diagnostics.md");

#[derive(clap::Args)]
pub struct Arguments {
    /// A diagnostic's code, or `classes` for the table of what is computable [default: all]
    code: Option<String>,
}

pub fn run(arguments: &Arguments) -> Status {
    let text = match arguments.code.as_deref() {
        None => PAGE.to_owned(),
        Some(code @ ("skolem-hard" | "uncomputable")) => {
            [code, "classes"].into_iter().filter_map(section).collect::<Vec<_>>().join("\n")
        }
        Some(code) => match section(code) {
            Some(text) => text,
            None => return unknown(code),
        },
    };
    print(text).err().unwrap_or(Status::Success)
}

/// Each section's code and text.
fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    PAGE.split("\n## ").skip(1).filter_map(|text| Some((text.lines().next()?, text)))
}

fn section(code: &str) -> Option<String> {
    sections()
        .find(|section| section.0 == code)
        .map(|(_, text)| format!("## {}\n", text.trim_end()))
}

fn unknown(code: &str) -> Status {
    let codes: Vec<&str> = sections().map(|section| section.0).collect();
    let help = match loopinv_syntax::closest(code, codes.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the codes are {}", codes.join(", ")),
    };
    complain(format_args!("no diagnostic has the code `{code}`; {help}"))
}

#[cfg(test)]
mod tests {
    use loopinv_frontend::diagnostic::Code;

    #[test]
    fn every_code_has_a_section() {
        for code in Code::ALL {
            assert!(super::section(code.name()).is_some(), "{}", code.name());
        }
    }
}
