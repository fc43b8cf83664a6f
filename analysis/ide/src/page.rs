//! The content of a hover or a tooltip, before it has a markup.

use loopinv_driver::notation::words::capitalized;
use loopinv_driver::plot::Plot;
use loopinv_driver::report::Progress;
use loopinv_driver::report::wording::shortfall;
use loopinv_driver::summary::Section;

/// Prose is plain, with code in backquotes.
pub enum Block {
    Heading(String),
    Text(String),
    /// In a fixed-width font, one a line.
    Formulas(Vec<String>),
    Plot(Box<Plot>),
}

impl Block {
    /// Makes a sentence of a phrase of [`loopinv_driver::report::wording`].
    pub(super) fn sentence(phrase: &str) -> Block {
        Block::Text(capitalized(phrase.trim_end_matches('.')) + ".")
    }
}

/// A hover or a tooltip in the making.
#[derive(Default)]
pub(super) struct Page {
    blocks: Vec<Block>,
    is_cut: bool,
}

impl Page {
    pub fn push(&mut self, block: Block) {
        self.blocks.push(block);
    }

    pub fn say(&mut self, phrase: &str) {
        self.push(Block::sentence(phrase));
    }

    pub fn section(&mut self, Section { heading, lines, is_cut }: Section) {
        self.is_cut |= is_cut;
        self.blocks.extend((!heading.is_empty()).then_some(Block::Heading(heading)));
        self.blocks.extend((!lines.is_empty()).then_some(Block::Formulas(lines)));
    }

    /// Says why more may come, where that is so.
    pub fn progress(&mut self, progress: &Progress) {
        if let Some(why) = shortfall(progress) {
            self.say(&format!("{why}; what is shown is proved"));
        }
    }

    /// Says where the whole is, if anything on the page has been cut.
    pub fn finish(mut self) -> Vec<Block> {
        if self.is_cut {
            self.say("the code action “Show the full report” has all that is cut here");
        }
        self.blocks
    }
}
