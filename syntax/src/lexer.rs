//! Text to tokens. Every spelling of an operator becomes one kind, and nothing fails: a stray character is a token.

use std::borrow::Cow;

use logos::{Lexer, Logos};
use text_size::{TextRange, TextSize};
use unicode_normalization::UnicodeNormalization;

pub(crate) const LINE_ENDS: [char; 5] = ['\r', '\n', '\u{85}', '\u{2028}', '\u{2029}'];

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\x0B\x0C\x1A\u{A0}\u{2000}-\u{200B}\u{200E}\u{200F}\u{202F}\u{205F}\u{2060}\u{3000}\u{FEFF}]")]
pub enum TokenKind {
    #[regex(r"\r\n|[\r\n\u{85}\u{2028}\u{2029}]", priority = 3)]
    LineEnd,
    #[token("#", rest_of_line)]
    Comment,
    /// `#@`. The rest of its line is ordinary tokens.
    #[token("#@")]
    Annotation,
    #[regex(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")]
    Number,
    /// Read by [`tokenize`] with the Unicode tables, which as a pattern would take long to compile.
    Name,
    #[token("if")]
    If,
    #[token("elif")]
    Elif,
    #[token("else")]
    Else,
    #[token("while")]
    While,
    #[token("end")]
    End,
    #[regex("true|True")]
    True,
    #[regex("false|False")]
    False,
    #[regex("&&|and")]
    And,
    #[regex(r"\|\||or")]
    Or,
    #[regex("!|not")]
    Not,
    #[regex("=|←")]
    Assign,
    /// `+=` and its kin. `/=` is `NotEqual` until the parser finds it after the first name of a line.
    #[regex(r"(\+|-|−|\*|·|⋅|//|%|\*\*)=")]
    Update,
    #[regex("==>|⇒|⟹")]
    Implies,
    #[token("==")]
    Equal,
    #[regex("!=|/=|≠")]
    NotEqual,
    #[token("<")]
    Less,
    #[regex("<=|≤")]
    LessOrEqual,
    #[token(">")]
    Greater,
    #[regex(">=|≥")]
    GreaterOrEqual,
    #[token("+")]
    Plus,
    #[regex("-|−")]
    Minus,
    /// Multiplication, the free condition, and any value.
    #[regex(r"\*|·|⋅|⋆")]
    Star,
    #[token("/")]
    Slash,
    #[token("//")]
    DoubleSlash,
    #[token("%")]
    Percent,
    #[regex(r"\*\*|\^")]
    Power,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    /// `[]`
    #[regex(r"\[[ \t\u{A0}]*\]")]
    FreeChoice,
    /// A character that the language does not use.
    Stray,
}

impl TokenKind {
    /// The token that closes this one, if it opens a bracket.
    pub fn closer(self) -> Option<Self> {
        match self {
            Self::OpenParenthesis => Some(Self::CloseParenthesis),
            Self::OpenBrace => Some(Self::CloseBrace),
            Self::OpenBracket => Some(Self::CloseBracket),
            _ => None,
        }
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::CloseParenthesis | Self::CloseBrace | Self::CloseBracket)
    }

    /// The reserved words that open, continue and close blocks.
    pub fn is_block_keyword(self) -> bool {
        matches!(self, Self::If | Self::Elif | Self::Else | Self::While | Self::End)
    }

    pub(crate) fn assigns(self) -> bool {
        matches!(self, Self::Assign | Self::Update)
    }

    /// Whether an operand may end with this token, so that a `-` after it is a subtraction.
    pub(crate) fn ends_operand(self) -> bool {
        matches!(
            self,
            Self::Name | Self::Number | Self::True | Self::False | Self::CloseParenthesis
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub range: TextRange,
}

/// All tokens, comments and line ends included. A text over the size limit has none.
pub fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    if text.len() > crate::limits::FILE_BYTES {
        return tokens;
    }
    let mut lexer = TokenKind::lexer(text);
    let mut in_annotation = false;
    while let Some(result) = lexer.next() {
        let mut start = lexer.span().start;
        let mut kind = result.unwrap_or(TokenKind::Stray);
        let word = name_length(&text[start..]);
        if word > 0 && (kind == TokenKind::Stray || word > lexer.slice().len()) {
            lexer.bump(word.saturating_sub(lexer.slice().len()));
            kind = TokenKind::Name;
        }
        match kind {
            TokenKind::Annotation if in_annotation => {
                rest_of_line(&mut lexer);
                kind = TokenKind::Comment;
            }
            TokenKind::Annotation => in_annotation = true,
            TokenKind::LineEnd => in_annotation = false,
            _ => {}
        }
        let offset = |position: usize| TextSize::new(position as u32);
        // `*==>` is the free condition and an arrow, though it starts as `*=` does.
        if kind == TokenKind::Update && lexer.slice() == "*=" && lexer.remainder().starts_with("=>")
        {
            tokens.push(Token {
                kind: TokenKind::Star,
                range: TextRange::at(offset(start), 1.into()),
            });
            (kind, start) = (TokenKind::Implies, start + 1);
            lexer.bump(2);
        }
        tokens.push(Token { kind, range: TextRange::new(offset(start), offset(lexer.span().end)) });
    }
    tokens
}

fn rest_of_line(lexer: &mut Lexer<TokenKind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(LINE_ENDS).unwrap_or(rest.len()));
}

/// The length of the word that `text` starts with, or 0.
fn name_length(text: &str) -> usize {
    if !text.starts_with(|first| first == '_' || unicode_ident::is_xid_start(first)) {
        return 0;
    }
    // Unicode allows `·` within a word, but here it multiplies.
    text.find(|next| next == '·' || !unicode_ident::is_xid_continue(next)).unwrap_or(text.len())
}

/// Whether `text` can name a variable.
pub fn is_name(text: &str) -> bool {
    matches!(tokenize(text)[..], [Token { kind: TokenKind::Name, range }] if usize::from(range.len()) == text.len())
}

/// An accented letter can be stored as one character or as two. Both are the same name.
pub fn normalize_name(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() }
}

/// The line end that a text uses: its first.
pub fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}
