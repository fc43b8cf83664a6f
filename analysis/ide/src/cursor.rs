//! What has been typed of the statement at the cursor. It reads tokens, since that statement seldom parses yet.

use loopinv_syntax::{TextRange, TextSize, Token, TokenKind, tokenize};

pub(super) struct Cursor {
    /// The statement's tokens that start before the cursor.
    pub before: Vec<Token>,
    /// The brackets that are open, outermost first.
    pub brackets: Vec<Bracket>,
}

pub(super) struct Bracket {
    /// The name right before it, which makes it a call.
    pub function: Option<TextRange>,
    pub commas: usize,
}

impl Cursor {
    /// `None` within a comment.
    pub fn at(text: &str, offset: TextSize) -> Option<Cursor> {
        let mut cursor = Cursor { before: Vec::new(), brackets: Vec::new() };
        let (mut line_start, mut in_comment) = (0, false);
        for token in tokenize(text).into_iter().take_while(|token| token.range.start() < offset) {
            in_comment = token.kind == TokenKind::Comment;
            let continues = !cursor.brackets.is_empty() && !cursor.is_in_annotation();
            match token.kind {
                TokenKind::Comment => {}
                TokenKind::LineEnd if continues => line_start = cursor.before.len(),
                TokenKind::LineEnd | TokenKind::Annotation => {
                    cursor.restart(cursor.before.len());
                    line_start = 0;
                    cursor.before.extend((token.kind == TokenKind::Annotation).then_some(token));
                }
                // A new statement shows that the brackets of the line above were never closed.
                kind if matches!(kind, TokenKind::Assign | TokenKind::Update)
                    || kind.is_block_keyword() && cursor.before.len() == line_start =>
                {
                    cursor.restart(std::mem::take(&mut line_start));
                    cursor.push(token);
                }
                _ => cursor.push(token),
            }
        }
        (!in_comment).then_some(cursor)
    }

    pub fn is_in_annotation(&self) -> bool {
        self.before.first().is_some_and(|first| first.kind == TokenKind::Annotation)
    }

    fn restart(&mut self, from: usize) {
        self.before.drain(..from);
        self.brackets.clear();
    }

    fn push(&mut self, token: Token) {
        if token.kind.closer().is_some() {
            let is_call = |last: &&Token| {
                last.kind == TokenKind::Name && token.kind == TokenKind::OpenParenthesis
            };
            let function = self.before.last().filter(is_call).map(|name| name.range);
            self.brackets.push(Bracket { function, commas: 0 });
        } else if token.kind.is_closer() {
            self.brackets.pop();
        } else if let (TokenKind::Comma, Some(bracket)) = (token.kind, self.brackets.last_mut()) {
            bracket.commas += 1;
        }
        self.before.push(token);
    }
}
