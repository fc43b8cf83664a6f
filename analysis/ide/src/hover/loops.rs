//! The hovers on a loop's `while` and `end`.

use loopinv_driver::report::{LoopReport, Progress};
use loopinv_driver::summary::{self, Detail, Summary};
use loopinv_frontend::Language;
use loopinv_ir::program::Condition;

use crate::actions::WORK_OUT;
use crate::page::{Block, Page};

pub fn head(found: &LoopReport) -> Vec<Block> {
    let (summary, mut page) = (Summary::of(found, Detail::Hover), Page::default());
    summary.sections.into_iter().for_each(|section| page.section(section));
    if found.source.language == Language::Loop {
        summary.class.iter().for_each(|phrase| page.say(phrase));
    }
    found.source.lowered.remarks.iter().for_each(|remark| page.say(remark));
    page.progress(&found.progress());
    if found.is_abridged() {
        page.say(&format!("the code action “{WORK_OUT}” looks further"));
    }
    page.finish()
}

pub fn exit(found: &LoopReport) -> Vec<Block> {
    let mut sections = Vec::from_iter(summary::ending::section(found, Detail::Hover));
    sections.extend(summary::exit::sections(found, Detail::Hover));
    let mut page = Page::default();
    let parts =
        [&found.of_exit.progress, &found.of_bounds.progress, &found.of_termination.progress];
    let progress = Progress::of_all(parts);
    if sections.is_empty() && progress == Progress::Finished {
        page.say(match &found.target().guard {
            Condition::Free => {
                "the loop may end at any visit of its head, so its invariants hold on exit"
            }
            _ if found.target().has_guard() => {
                "on exit the guard is false and the invariants hold; no more was found"
            }
            _ => "this loop never ends",
        });
    }
    sections.into_iter().for_each(|section| page.section(section));
    if found.exit().is_some_and(|exit| !exit.moments.is_empty()) {
        page.say("expected values are those of the runs that leave the loop");
    }
    page.progress(&progress);
    page.finish()
}
