//! The arguments of the function that is being called at the cursor.

use loopinv_frontend::functions::Function;
use loopinv_syntax::TextSize;

use crate::cursor::Cursor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ActiveCall {
    pub function: Function,
    /// An index into its parameters; past them if there are too many arguments.
    pub parameter: usize,
}

pub fn signature_help(text: &str, offset: TextSize) -> Option<ActiveCall> {
    Cursor::at(text, offset)?.brackets.iter().rev().find_map(|bracket| {
        let function = Function::named(&text[bracket.function?])?;
        let signature = function.signature();
        let last =
            if signature.is_open_ended() { signature.parameters.len() - 1 } else { usize::MAX };
        Some(ActiveCall { function, parameter: bracket.commas.min(last) })
    })
}
