//! A heading over lines, and the limits on how many and how long they are.

use crate::notation::{Notation, Printer};
use crate::report::LoopReport;

/// About two lines of a terminal.
const WIDTH: usize = 150;
/// No sum with more terms fits the width.
const MOST_TERMS: usize = WIDTH / 4;
const MOST_DIGITS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Hover,
    /// The first screen of a terminal.
    Screen,
    /// Every result, however long.
    Full,
}

impl Detail {
    pub fn printer(self, found: &LoopReport) -> Printer<'_> {
        let printer = found.printer(Notation::Unicode);
        if self == Detail::Full { printer } else { printer.cutting(MOST_TERMS, MOST_DIGITS) }
    }

    pub fn fits(self, line: &str) -> bool {
        self == Detail::Full || line.chars().nth(WIDTH).is_none()
    }

    fn most_lines(self) -> usize {
        match self {
            Detail::Hover => 8,
            Detail::Screen => 16,
            Detail::Full => usize::MAX,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Section {
    pub heading: String,
    pub lines: Vec<String>,
    /// Whether something was counted or shortened.
    pub is_cut: bool,
}

impl Section {
    pub fn statement(heading: impl Into<String>) -> Section {
        Section { heading: heading.into(), ..Section::default() }
    }

    /// A line for each of the first `items` that fit, and a count of the others, each of which is a `noun`.
    /// `line` gives `None` for an item that is plainly too long.
    pub fn listing<T>(
        heading: impl Into<String>,
        noun: &str,
        detail: Detail,
        items: impl IntoIterator<Item = T>,
        mut line: impl FnMut(T) -> Option<String>,
    ) -> Section {
        let mut section = Section::statement(heading);
        let (mut items, mut too_long, mut untried) = (items.into_iter().peekable(), 0, 0);
        // Every try costs time, and the later items are seldom the shorter ones.
        while let Some(item) = items.next() {
            let is_full = section.lines.len().max(too_long) >= detail.most_lines();
            if is_full && items.peek().is_some() {
                untried = 1 + items.count();
                break;
            }
            match line(item).filter(|line| detail.fits(line)) {
                Some(line) => section.lines.push(line),
                None => too_long += 1,
            }
        }
        section.is_cut =
            too_long + untried > 0 || section.lines.iter().any(|it| Printer::has_cut(it));
        let plural = if too_long + untried == 1 { "" } else { "s" };
        section.lines.extend(match (section.lines.len(), too_long + untried) {
            (_, 0) => None,
            (0, count) => Some(format!("{count} long {noun}{plural}")),
            (_, count) if untried == 0 => Some(format!("… and {count} long {noun}{plural}")),
            (_, count) => Some(format!("… and {count} more")),
        });
        section
    }
}
