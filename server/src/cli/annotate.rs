//! `loopinv annotate`: a file with its invariants, its bounds and that it ends, as annotations.

use std::path::PathBuf;

use loopinv_driver::export::annotations::annotated;
use loopinv_driver::session::Options;

use super::solver::{self, Solver, SourceLanguage, Timeout};
use super::{Status, complain, inputs, print};

#[derive(clap::Args)]
pub struct Arguments {
    /// A program, or `-` for standard input
    file: PathBuf,
    /// Change the file in place, and print nothing
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    source: SourceLanguage,
    #[command(flatten)]
    timeout: Timeout,
}

pub fn run(arguments: &Arguments) -> Status {
    annotate(arguments).unwrap_or_else(|failure| failure)
}

fn annotate(arguments: &Arguments) -> Result<Status, Status> {
    let path = &arguments.file;
    if arguments.write && inputs::is_standard_input(path) {
        return Err(complain("`--write` needs a file, not standard input"));
    }
    let mut solver = Solver::new(Options::default(), &arguments.timeout).reading(&arguments.source);
    let report = solver.sound_report(path)?;
    let text = annotated(&report);
    let [old, new] = [&report.source.text[..], &text].map(|it| solver.encoded(it));
    if old != solver.bytes() {
        return Err(complain(format_args!(
            "`{}` has characters that cannot be written back as they are; save it as UTF-8",
            path.display()
        )));
    }
    if !arguments.write {
        print(new)?;
    } else if new != old {
        // The analysis takes long enough for somebody to save the file meanwhile.
        if inputs::read(path)? != old {
            return Err(complain(format_args!(
                "`{}` has changed; it is left as it is",
                path.display()
            )));
        }
        inputs::replace(path, &new)?;
    }
    Ok(solver::status(&report))
}
