//! Pages of `analysis::ide` as Markdown or as plain text.

use base64::prelude::{BASE64_STANDARD, Engine};
use loopinv_ide::page::Block;
use tower_lsp_server::gen_lsp_types::{MarkupContent, MarkupKind};

use super::features::Features;

pub fn content(blocks: &[Block], features: Features) -> MarkupContent {
    let (kind, write): (_, fn(&Block, Features) -> String) = match features.markdown {
        true => (MarkupKind::Markdown, markdown),
        false => (MarkupKind::PlainText, plain),
    };
    let parts: Vec<String> = blocks.iter().map(|block| write(block, features)).collect();
    MarkupContent { kind, value: parts.join("\n\n") }
}

fn plain(block: &Block, _: Features) -> String {
    match block {
        Block::Heading(text) | Block::Text(text) => text.clone(),
        Block::Formulas(lines) => format!("    {}", lines.join("\n    ")),
        Block::Plot(plot) => format!("{}\n    {}", plot.caption(), plot.sparkline()),
    }
}

/// Formulas are fenced, since neither LaTeX nor tables render in every editor.
fn markdown(block: &Block, features: Features) -> String {
    match block {
        Block::Heading(text) => format!("**{}**", escape(text)),
        Block::Text(text) => escape(text),
        Block::Formulas(lines) => fenced(&lines.join("\n")),
        // The caption says whether the values are simulated, so it comes first, where no scrolling hides it.
        Block::Plot(plot) if features.images => {
            let image = BASE64_STANDARD.encode(plot.svg());
            format!("{}  \n![plot](data:image/svg+xml;base64,{image})", escape(&plot.caption()))
        }
        Block::Plot(plot) => format!("{}\n{}", escape(&plot.caption()), fenced(&plot.sparkline())),
    }
}

fn fenced(text: &str) -> String {
    format!("```text\n{text}\n```")
}

/// Keeps code in backquotes, and makes all else literal. Only what could be markup is escaped, since some editors
/// show the backslashes.
fn escape(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let mut backquotes_left = characters.iter().filter(|&&it| it == '`').count();
    let (mut escaped, mut in_code) = (String::new(), false);
    for (index, &character) in characters.iter().enumerate() {
        let before = index.checked_sub(1).map_or(' ', |index| characters[index]);
        let after = characters.get(index + 1).copied().unwrap_or(' ');
        let is_markup = match character {
            '`' => {
                backquotes_left -= 1;
                let delimits = in_code || backquotes_left > 0 && after != '`' && before != '`';
                in_code ^= delimits;
                !delimits
            }
            _ if in_code => false,
            '_' => !before.is_alphanumeric(),
            '*' | '<' | '&' | '~' => after != ' ' || character == '*' && before != ' ',
            ']' => matches!(after, '(' | '[' | ':'),
            '\\' => true,
            _ => false,
        };
        escaped.extend(is_markup.then_some('\\').into_iter().chain([character]));
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn text_stays_text_and_code_stays_code() {
        assert_eq!(escape("`a*b` and a*b*c, x < 1, [0, 1]"), r"`a*b` and a\*b\*c, x < 1, [0, 1]");
        assert_eq!(
            escape("n_ x_1 __x__ <b> [a](b) &lt; `"),
            r"n_ x_1 \_\_x_\_ \<b> [a\](b) \&lt; \`"
        );
    }
}
