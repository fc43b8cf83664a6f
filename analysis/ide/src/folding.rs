//! The parts of a file that an editor may fold away.

use loopinv_syntax::tree::for_each_statement;
use loopinv_syntax::{Parse, TextRange, TokenKind, tokenize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    /// Its first line stays visible.
    pub range: TextRange,
    pub kind: FoldKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    /// The last line is the `end`, `elif` or `else` that closes it, and stays visible too.
    ClosedBlock,
    OpenBlock,
    Comments,
}

/// Each loop, each branch, the types, and each run of comment lines, in source order.
pub fn folds(parse: &Parse) -> Vec<Fold> {
    let types = parse.tree.types.iter().map(|types| Fold {
        range: types.range,
        kind: if types.end.is_some() { FoldKind::ClosedBlock } else { FoldKind::OpenBlock },
    });
    let mut folds: Vec<Fold> = types.chain(comments(&parse.text)).collect();
    for_each_statement(&parse.tree.statements, &mut |statement| {
        let mut closers =
            statement.clauses().skip(1).map(|clause| clause.keyword).chain(statement.end());
        folds.extend(statement.clauses().map(|clause| match closers.next() {
            Some(closer) => {
                Fold { range: clause.keyword.cover(closer), kind: FoldKind::ClosedBlock }
            }
            None => Fold {
                range: TextRange::new(clause.keyword.start(), statement.range.end()),
                kind: FoldKind::OpenBlock,
            },
        }));
    });
    folds.sort_by_key(|fold| fold.range.start());
    folds
}

fn comments(text: &str) -> Vec<Fold> {
    let tokens = tokenize(text);
    let lines = tokens.split(|token| token.kind == TokenKind::LineEnd);
    let comments: Vec<_> =
        lines.map(|line| line.first().filter(|first| first.kind == TokenKind::Comment)).collect();
    let runs = comments.split(Option::is_none).filter_map(|run| match run {
        [Some(first), .., Some(last)] => Some(first.range.cover(last.range)),
        _ => None,
    });
    runs.map(|range| Fold { range, kind: FoldKind::Comments }).collect()
}
