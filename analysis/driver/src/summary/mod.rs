//! What is said of a loop, in the order in which people ask. The text report and the hover both print it.
//!
//! Does it end, and with what? Then come the closed forms, the invariants, and last the class. Each file here words
//! one of those answers. They leave out what another line already says, and a [`Detail`] decides how much is counted
//! rather than printed. Nothing here proves anything: the JSON report has the same results, whole.

mod certain;
pub mod class;
pub mod ending;
pub mod exit;
pub mod formulas;
pub mod relations;
mod section;

pub use section::{Detail, Section};

use crate::notation::Notation;
use crate::report::LoopReport;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    /// One with no lines is a statement on its own.
    pub sections: Vec<Section>,
    /// Phrases on the class, and on what it means for this loop.
    pub class: Vec<String>,
}

impl Summary {
    pub fn of(found: &LoopReport, detail: Detail) -> Summary {
        let certain = certain::Certain::of(found);
        let mut sections = Vec::from_iter(ending::section(found, detail));
        sections.extend(exit::sections(found, detail));
        sections.extend(formulas::sections(found, &certain, detail));
        sections.extend(relations::sections(found, &certain, detail));
        sections.extend(premises(found, detail));
        Summary { sections, class: class::phrases(found) }
    }

    /// Whether [`Detail::Full`] would show more.
    pub fn is_cut(&self) -> bool {
        self.sections.iter().any(|section| section.is_cut)
    }
}

/// The requirements that were neither proved nor refuted.
fn premises(found: &LoopReport, detail: Detail) -> Option<Section> {
    let premises = found.conditions(Notation::Unicode);
    let line = |(line, clause): &(usize, String)| Some(format!("{clause} (line {line})"));
    let heading = "These results hold provided that";
    (!premises.is_empty()).then(|| Section::listing(heading, "condition", detail, &premises, line))
}
