//! A loop's results as text for the clipboard.

use loopinv_driver::export;
use loopinv_driver::report::LoopReport;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Latex,
    SymPy,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Format::Latex => "LaTeX",
            Format::SymPy => "SymPy",
        }
    }
}

pub fn results(found: &LoopReport, format: Format) -> String {
    match format {
        Format::Latex => export::latex(found),
        Format::SymPy => export::sympy(found),
    }
}
