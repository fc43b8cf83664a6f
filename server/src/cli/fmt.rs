//! `loopinv fmt`: formats files in place, in the encoding that they have.

use std::path::{Path, PathBuf};

use loopinv_driver::report::Source;
use loopinv_frontend::Language;
use loopinv_syntax::{SyntaxError, decode, format};

use super::{Status, complain, inputs, print, printable};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, folders to search for .loop and .prob files, or `-` to format standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing: list the files that are not formatted, and fail if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: &Arguments) -> Status {
    let outcomes = inputs::expand(&arguments.paths, Language::Loop)
        .into_iter()
        .map(|path| format_file(&path?, arguments.check));
    outcomes
        .map(|outcome| outcome.err().unwrap_or(Status::Success))
        .fold(Status::Success, Status::max)
}

fn format_file(path: &Path, only_check: bool) -> Result<(), Status> {
    if Language::of_path(path).is_some_and(|language| language != Language::Loop) {
        return Err(complain(format_args!("`{}` is not in the loop language", path.display())));
    }
    let bytes = inputs::read(path)?;
    let decoded = decode(&bytes).map_err(|error| refuse(path, "", &error))?;
    let text = format(&decoded.text).map_err(|error| refuse(path, &decoded.text, &error))?;
    let formatted = decoded.encoding.encode(&text);
    if inputs::is_standard_input(path) && !only_check {
        print(formatted)
    } else if formatted == bytes {
        Ok(())
    } else if only_check {
        let said = print(format!("{} is not formatted\n", printable(&path.to_string_lossy())));
        Err(said.err().unwrap_or(Status::Success).max(Status::Failure))
    } else {
        inputs::replace(path, &formatted)
    }
}

fn refuse(path: &Path, text: &str, error: &SyntaxError) -> Status {
    let (line, column) = Source::new(text.into()).position(error.range.start());
    complain(format_args!(
        "{}:{line}:{column}: {}; the file is left as it is",
        path.display(),
        error.message
    ));
    Status::Failure
}
