//! The content of a hover or a tooltip, before it has a markup.

use loopinv_driver::plot::Plot;
use loopinv_driver::text::sections::Section;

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

/// A phrase that starts with a formula stays as it is.
pub(super) fn capitalized(phrase: &str) -> String {
    let first_word = phrase.split([' ', ',']).next().unwrap_or_default();
    let is_word = first_word.bytes().all(|it| it.is_ascii_lowercase())
        && (first_word.len() > 1 || first_word == "a");
    if is_word { phrase[..1].to_uppercase() + &phrase[1..] } else { phrase.to_owned() }
}

pub(super) fn section(section: Section) -> [Block; 2] {
    [Block::Heading(section.heading), Block::Formulas(section.lines)]
}

/// Says where the whole is, if anything on the page has been cut.
pub(super) fn with_way_to_the_whole(mut page: Vec<Block>) -> Vec<Block> {
    let is_cut = |line: &String| line.trim_end_matches(", …").contains('…');
    if page.iter().any(|block| matches!(block, Block::Formulas(lines) if lines.iter().any(is_cut)))
    {
        page.push(Block::sentence(
            "the code action “Show the full report” has all that is cut here",
        ));
    }
    page
}
