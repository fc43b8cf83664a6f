//! Defines and expands macros, as text.

use std::borrow::Cow;

use loopinv_algebra::budget;
use loopinv_syntax::{TextRange, TextSize, limits};
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Builtin;
use super::tokens::{Kind, Token, lines};

/// All expansions of a file together give at most this many tokens.
const MOST_TOKENS: usize = 2_000_000;
/// Stands for a macro whose definition hangs on a condition that the file leaves open.
pub const UNKNOWN_MACRO: &str = "UNKNOWN_MACRO";
/// Stands for such a macro where it may call a function.
pub const UNKNOWN_CALL: &str = "UNKNOWN_CALL";
/// Stands for such a macro where it may also jump, or assign names that it is not given.
pub const UNKNOWN_STATEMENT: &str = "UNKNOWN_STATEMENT";

/// From `limits.h`, `stdint.h`, `stdlib.h` and `stdarg.h`, for LP64.
const STANDARD: &str = "CHAR_BIT 8\nSCHAR_MAX 127\nSCHAR_MIN (-128)\nCHAR_MAX 127\nCHAR_MIN (-128)
UCHAR_MAX 255\nSHRT_MAX 32767\nSHRT_MIN (-32768)\nUSHRT_MAX 65535\nINT_MAX 2147483647
INT_MIN (-INT_MAX - 1)\nUINT_MAX 4294967295U\nLONG_MAX 9223372036854775807L\nLONG_MIN (-LONG_MAX - 1)
ULONG_MAX 18446744073709551615UL\nLLONG_MAX LONG_MAX\nLLONG_MIN LONG_MIN\nULLONG_MAX ULONG_MAX
INT8_MAX 127\nINT8_MIN (-128)\nUINT8_MAX 255\nINT16_MAX 32767\nINT16_MIN (-32768)\nUINT16_MAX 65535
INT32_MAX INT_MAX\nINT32_MIN INT_MIN\nUINT32_MAX UINT_MAX\nINT64_MAX LONG_MAX\nINT64_MIN LONG_MIN
UINT64_MAX ULONG_MAX\nSIZE_MAX ULONG_MAX\nSSIZE_MAX LONG_MAX\nPTRDIFF_MAX LONG_MAX\nPTRDIFF_MIN LONG_MIN
INTMAX_MAX LONG_MAX\nINTMAX_MIN LONG_MIN\nUINTMAX_MAX ULONG_MAX\nINTPTR_MAX LONG_MAX\nINTPTR_MIN LONG_MIN
UINTPTR_MAX ULONG_MAX\nINT32_C(c) c\nUINT32_C(c) c##U\nINT64_C(c) c##L\nUINT64_C(c) c##UL\nEXIT_SUCCESS 0
va_arg(list, type) ((type) NEXT_ARGUMENT(list))";

enum Macro<'a> {
    Defined {
        parameters: Option<Parameters<'a>>,
        body: Vec<Token<'a>>,
    },
    Undefined,
    /// With each body that it may have.
    InDoubt(Vec<Vec<Token<'a>>>),
}

struct Parameters<'a> {
    names: Vec<Cow<'a, str>>,
    /// The last name takes all further arguments.
    is_variadic: bool,
}

/// The use of a macro that expands too far.
pub struct Runaway(pub TextRange);

pub struct Macros<'a> {
    table: FxHashMap<Cow<'a, str>, Macro<'a>>,
    /// For each change, what the name stood for before.
    replaced: Vec<(Cow<'a, str>, Option<Macro<'a>>)>,
    tokens_left: usize,
}

enum Pending<'a> {
    Token(Token<'a>),
    /// From here on, this macro may be expanded again.
    EndOf(Cow<'a, str>),
}

/// What is still to be read, last first, and the macros that it lies in.
struct Input<'a, 'e> {
    pending: Vec<Pending<'a>>,
    active: &'e mut FxHashSet<Cow<'a, str>>,
}

impl<'a> Input<'a, '_> {
    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            match self.pending.pop()? {
                Pending::EndOf(name) => _ = self.active.remove(&name),
                Pending::Token(token)
                    if token.kind == Kind::Word && self.active.contains(&token.text) =>
                {
                    return Some(Token { kind: Kind::Painted, ..token });
                }
                Pending::Token(token) => return Some(token),
            }
        }
    }

    fn opens_call(&self) -> bool {
        let next = self.pending.iter().rev().find_map(|it| match it {
            Pending::Token(token) => Some(token),
            Pending::EndOf(_) => None,
        });
        next.is_some_and(|token| token.is("("))
    }

    /// Reads `(…)`, and gives the arguments with the place of the `)`.
    fn arguments(&mut self, parameters: &Parameters) -> Option<(Vec<Vec<Token<'a>>>, TextRange)> {
        self.next();
        let (mut arguments, mut argument, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let token = self.next()?;
            let takes_all = parameters.is_variadic && arguments.len() + 1 >= parameters.names.len();
            if depth == 0 && (token.is(")") || token.is(",") && !takes_all) {
                arguments.push(std::mem::take(&mut argument));
                if token.is(")") {
                    return Some((arguments, token.range));
                }
                continue;
            }
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            argument.push(token);
        }
    }
}

impl<'a> Macros<'a> {
    pub fn standard() -> Self {
        let mut macros =
            Self { table: FxHashMap::default(), replaced: Vec::new(), tokens_left: MOST_TOKENS };
        for line in lines(STANDARD, TextRange::up_to(TextSize::of(STANDARD))) {
            macros.define(&line);
        }
        // Windows is not LP64.
        for name in ["__cplusplus", "_WIN32", "_WIN64", "_MSC_VER"] {
            macros.table.insert(name.into(), Macro::Undefined);
        }
        macros
    }

    /// `None` where that is up to a header or to the compiler's flags.
    pub fn is_defined(&self, name: &str) -> Option<bool> {
        match self.table.get(name)? {
            Macro::Defined { .. } => Some(true),
            Macro::Undefined => Some(false),
            Macro::InDoubt(_) => None,
        }
    }

    pub fn is_new(&self, name: &str) -> bool {
        !self.table.contains_key(name)
    }

    /// Takes what follows `#define`. A claim stays one, however the file defines it.
    pub fn define(&mut self, line: &[Token<'a>]) {
        let [name, rest @ ..] = line else { return };
        if Builtin::is_annotation(&name.text) {
            return;
        }
        let has_parameters =
            rest.first().is_some_and(|it| it.is("(") && it.range.start() == name.range.end());
        let close = rest.iter().position(|token| token.is(")")).filter(|_| has_parameters);
        let (head, body) = rest.split_at(close.map_or(0, |close| close + 1));
        let parameters = close.map(|_| {
            let words = head.iter().filter(|token| token.kind == Kind::Word);
            let mut names: Vec<_> = words.map(|token| token.text.clone()).collect();
            let dots = head.windows(2).find(|pair| pair[1].is("..."));
            names.extend(
                dots.filter(|pair| pair[0].kind != Kind::Word).map(|_| "__VA_ARGS__".into()),
            );
            Parameters { names, is_variadic: dots.is_some() }
        });
        let body = body.iter().filter(|token| token.kind != Kind::Specification).cloned().collect();
        self.set(name, Macro::Defined { parameters, body });
    }

    pub fn undefine(&mut self, name: &Token<'a>) {
        self.set(name, Macro::Undefined);
    }

    fn set(&mut self, name: &Token<'a>, new: Macro<'a>) {
        let old = self.table.insert(name.text.clone(), new);
        self.replaced.push((name.text.clone(), old));
    }

    /// How many times a macro was defined or undefined, for [`Macros::cast_doubt`].
    pub fn changes(&self) -> usize {
        self.replaced.len()
    }

    /// At the end of a branch that may not be taken: the changes after the first so many may not have happened.
    pub fn cast_doubt(&mut self, certain: usize) {
        let bodies = |it: Option<Macro<'a>>| match it {
            Some(Macro::Defined { body, .. }) => vec![body],
            Some(Macro::InDoubt(bodies)) => bodies,
            Some(Macro::Undefined) | None => Vec::new(),
        };
        for (name, old) in self.replaced.drain(certain..) {
            let mut all = bodies(old);
            all.extend(bodies(self.table.remove(&name)));
            budget::spend(all.len() as u64);
            self.table.insert(name, Macro::InDoubt(all));
        }
    }

    /// The word for a macro in doubt, by the most that it and the macros in it may do.
    fn stand_in(&self, name: &str) -> &'static str {
        let (mut pending, mut seen, mut word) = (vec![name], FxHashSet::default(), UNKNOWN_MACRO);
        while let Some(name) = pending.pop() {
            let bodies = match self.table.get(name).filter(|_| seen.insert(name)) {
                Some(Macro::Defined { body, .. }) => std::slice::from_ref(body),
                Some(Macro::InDoubt(bodies)) => bodies,
                Some(Macro::Undefined) | None => &[],
            };
            for body in bodies {
                budget::spend(1 + body.len() as u64);
                for (index, token) in body.iter().enumerate() {
                    let follows_operand = body[..index]
                        .last()
                        .is_some_and(|it| it.kind != Kind::Other || it.is(")") || it.is("]"));
                    let takes_address = token.is("&") && !follows_operand;
                    if takes_address || assigns_or_jumps(&token.text) {
                        return UNKNOWN_STATEMENT;
                    } else if token.is("(") && follows_operand {
                        word = UNKNOWN_CALL;
                    }
                    pending.extend((token.kind == Kind::Word).then_some(&*token.text));
                }
            }
        }
        word
    }

    pub fn expand(&mut self, tokens: Vec<Token<'a>>) -> Result<Vec<Token<'a>>, Runaway> {
        let mut tokens_left = self.tokens_left;
        let expanded = self.rescan(tokens, &mut FxHashSet::default(), &mut tokens_left, 0);
        self.tokens_left = tokens_left;
        expanded
    }

    fn rescan(
        &self,
        tokens: Vec<Token<'a>>,
        active: &mut FxHashSet<Cow<'a, str>>,
        tokens_left: &mut usize,
        depth: usize,
    ) -> Result<Vec<Token<'a>>, Runaway> {
        let mut input =
            Input { pending: tokens.into_iter().rev().map(Pending::Token).collect(), active };
        let mut output = Vec::new();
        while let Some(token) = input.next() {
            budget::spend(1);
            let (parameters, body) =
                match self.table.get(&token.text).filter(|_| token.kind == Kind::Word) {
                    Some(Macro::Defined { parameters, body })
                        if parameters.is_none() || input.opens_call() =>
                    {
                        (parameters, body)
                    }
                    Some(Macro::InDoubt(_)) => {
                        output.push(Token { text: self.stand_in(&token.text).into(), ..token });
                        continue;
                    }
                    Some(Macro::Defined { .. } | Macro::Undefined) | None => {
                        output.push(token);
                        continue;
                    }
                };
            let read = parameters
                .as_ref()
                .map_or(Some((Vec::new(), token.range)), |it| input.arguments(it));
            let Some((arguments, close)) = read else {
                output.push(Token { text: UNKNOWN_STATEMENT.into(), ..token });
                break;
            };
            let range = token.range.cover(close);
            let mut spend = |count: usize| {
                *tokens_left =
                    tokens_left.checked_sub(count + 1).filter(|_| depth < limits::NESTING)?;
                Some(*tokens_left)
            };
            spend(arguments.iter().map(Vec::len).sum()).ok_or(Runaway(range))?;
            let names = parameters.as_ref().map_or(&[][..], |it| &it.names);
            let mut replacement = Replacement::default();
            for (index, part) in body.iter().enumerate() {
                let next_to = |offset, text| {
                    body.get(index.wrapping_add_signed(offset)).is_some_and(|it| it.is(text))
                };
                let argument = names.iter().position(|name| part.is(name));
                let tokens = match argument.map(|it| arguments.get(it).cloned().unwrap_or_default())
                {
                    None if part.is("##") || part.is("#") && parameters.is_some() => continue,
                    None => vec![Token { range, ..part.clone() }],
                    // The text of a string is of no interest.
                    Some(_) if next_to(-1, "#") => {
                        vec![Token { kind: Kind::Other, text: "\"\"".into(), range }]
                    }
                    Some(tokens) if next_to(-1, "##") || next_to(1, "##") => tokens,
                    Some(tokens) => self.rescan(tokens, input.active, tokens_left, depth + 1)?,
                };
                let size = tokens.iter().map(|it| 1 + it.text.len() / 16).sum();
                *tokens_left = tokens_left.checked_sub(size).ok_or(Runaway(range))?;
                replacement.add(tokens, next_to(-1, "##"));
            }
            input.active.insert(token.text.clone());
            input.pending.push(Pending::EndOf(token.text));
            input.pending.extend(replacement.tokens.into_iter().rev().map(Pending::Token));
        }
        Ok(output)
    }
}

fn assigns_or_jumps(token: &str) -> bool {
    token.ends_with('=') && !matches!(token, "==" | "!=" | "<=" | ">=")
        || matches!(token, "++" | "--" | "return" | "goto" | "break" | "continue" | "if" | "for")
}

#[derive(Default)]
struct Replacement<'a> {
    tokens: Vec<Token<'a>>,
    /// Whether the left operand of a `##` here would have a token.
    can_paste: bool,
}

impl<'a> Replacement<'a> {
    fn add(&mut self, mut tokens: Vec<Token<'a>>, is_pasted: bool) {
        let has_tokens = !tokens.is_empty();
        match self.tokens.last_mut().filter(|_| is_pasted && self.can_paste) {
            // In `, ## __VA_ARGS__`, the comma goes if no argument follows it.
            Some(last) if last.is(",") => _ = self.tokens.pop_if(|_| !has_tokens),
            Some(last) if has_tokens => {
                last.text.to_mut().push_str(&tokens.remove(0).text);
                last.kind = if last.kind == Kind::Painted { Kind::Word } else { last.kind };
            }
            _ => {}
        }
        self.can_paste = has_tokens || is_pasted && self.can_paste;
        self.tokens.extend(tokens);
    }
}
