//! Times the real binary, as a whole process and over the protocol, and prints the tables of docs/performance.md.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/protocol/client.rs"]
mod client;
mod growth;
mod ideals;
mod polar;
mod process;
mod protocol;
mod sources;
mod table;

use std::path::{Path, PathBuf};

use clap::{Parser, ValueEnum};

#[derive(Parser)]
struct Arguments {
    /// A command that runs Polar, such as "python polar.py"; adds the comparison with it
    #[arg(long, value_name = "COMMAND")]
    polar: Option<String>,
    /// The path of Singular; adds the comparison with it to the hard ideals
    #[arg(long, value_name = "PATH")]
    singular: Option<PathBuf>,
    /// The tables to print [default: all]
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// A Python that has the package; adds a call from it to the comparison with Polar
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
    /// Programs to time in place of those in examples/ and benches/programs/; relative to the project's root
    programs: Vec<PathBuf>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    Process,
    Text,
    Protocol,
    Growth,
    Sources,
    Ideals,
    Polar,
}

pub struct Program {
    name: String,
    text: String,
}

impl Program {
    fn read(path: &Path) -> Program {
        let text =
            std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        Program { name: path.file_stem().unwrap().to_string_lossy().into(), text }
    }

    fn all_in(folder: &str) -> Vec<Program> {
        let entries = std::fs::read_dir(folder).unwrap();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.is_file());
        paths.sort();
        paths.iter().map(|path| Program::read(path)).collect()
    }
}

fn main() {
    let arguments = Arguments::parse();
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("..")).unwrap();
    let mut programs: Vec<Program> =
        arguments.programs.iter().map(|it| Program::read(it)).collect();
    if programs.is_empty() {
        programs = ["examples", "benches/programs"].into_iter().flat_map(Program::all_in).collect();
    }
    let is_wanted = |part| arguments.only.is_empty() || arguments.only.contains(&part);
    if is_wanted(Part::Process) {
        process::print(&programs);
    }
    if is_wanted(Part::Text) {
        process::print_text(&programs);
    }
    if is_wanted(Part::Protocol) {
        protocol::print(&programs);
    }
    if is_wanted(Part::Growth) {
        growth::print();
    }
    if is_wanted(Part::Sources) {
        sources::print();
    }
    if is_wanted(Part::Ideals) {
        let own = arguments.programs.is_empty().then(|| Program::all_in("benches/ideals"));
        ideals::print(arguments.singular.as_deref(), own.as_ref().unwrap_or(&programs));
    }
    if let Some(command) = arguments.polar.filter(|_| is_wanted(Part::Polar)) {
        polar::print(&command, arguments.python.as_deref(), &programs);
    }
}
