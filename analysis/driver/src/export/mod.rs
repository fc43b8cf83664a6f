//! The results in the notations of other tools, and as annotations of the file itself.

mod acsl_comment;
pub mod annotations;
mod formulas;
mod smtlib;
mod specification;

pub use formulas::{latex, sympy};

use crate::report::{LoopReport, Report};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Smtlib,
    Acsl,
    Dafny,
    SymPy,
    Latex,
}

/// All loops of a file. It polls the thread's budget.
pub fn export(report: &Report, target: Target) -> String {
    let each = |comment: &str, write: &dyn Fn(&LoopReport) -> String| {
        let block = |found| format!("{comment} {}\n{}", title(found), write(found));
        Vec::from_iter(report.loops.iter().map(block)).join("\n")
    };
    match target {
        Target::Smtlib => smtlib::script(report),
        Target::Acsl => each("//", &specification::acsl),
        Target::Dafny => each("//", &specification::dafny),
        Target::Latex => each("%", &latex),
        Target::SymPy if report.loops.len() == 1 => sympy(&report.loops[0]),
        Target::SymPy => {
            let lists =
                |found: &LoopReport| formulas::sympy_lists(found, &format!("_{}", found.line()));
            formulas::SYMPY_IMPORTS.to_owned() + &each("#", &lists)
        }
    }
}

/// For a comment that ends with its line. No backslash is left to continue it.
fn title(found: &LoopReport) -> String {
    let header = crate::notation::words::shorten(&found.source.excerpt(found.written.header), 80);
    format!("Line {}: {}", found.line(), header.replace('\\', " "))
}
