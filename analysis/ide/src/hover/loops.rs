//! The hovers on a loop's `while` and `end`.

use loopinv_driver::report::LoopReport;
use loopinv_driver::report::wording::{class_line, shortfall, why_solvable};
use loopinv_driver::text::sections::{Detail, Section, exit_lines, sections};
use loopinv_ir::program::Condition;

use crate::page::{self, Block};

pub fn head(found: &LoopReport) -> Vec<Block> {
    let mut page = vec![Block::sentence(&class_line(found))];
    page.extend(why_solvable(found).map(|why| Block::sentence(&why)));
    page.extend(sections(found, Detail::Brief).into_iter().flat_map(page::section));
    page.extend(shortfall(&found.progress()).map(unfinished));
    page
}

pub fn exit(found: &LoopReport) -> Vec<Block> {
    let (lines, mut page) = (exit_lines(found), Vec::new());
    if !lines.is_empty() {
        page.extend(page::section(Section { heading: "On exit".into(), lines }));
        if found.exit().is_some_and(|exit| exit.steps.is_some() || !exit.moments.is_empty()) {
            page.push(Block::sentence("expected values are those of the runs that leave the loop"));
        }
    }
    if let Some(why) = shortfall(&found.of_exit.progress) {
        page.push(unfinished(why));
    } else if page.is_empty() {
        page.push(Block::sentence(match &found.target().guard {
            Condition::Free => {
                "the loop may end at any visit of its head, so its invariants hold on exit"
            }
            _ if found.target().has_guard() => {
                "on exit the guard is false and the invariants hold; no more was found"
            }
            _ => "this loop never ends",
        }));
    }
    page
}

pub fn unfinished(why: &str) -> Block {
    Block::sentence(&format!("{why}; what is shown is proved"))
}
