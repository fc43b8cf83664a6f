//! Bytes to text, and back in the same encoding.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use text_size::TextRange;

use crate::{ErrorKind, SyntaxError, coding_line, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16LittleEndian,
    Utf16BigEndian,
    Windows1252,
    /// By the `coding` line of a Python file.
    Declared(&'static encoding_rs::Encoding),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// Without the byte-order mark. Line ends are as they were.
    pub text: String,
    pub encoding: Encoding,
}

/// Reads a file's bytes. A byte-order mark decides; without one, what is not UTF-8 is Windows-1252.
///
/// An error is of the kind `Encoding` or `Limit`, and has the empty range at the start of the file.
pub fn decode(bytes: &[u8]) -> Result<Decoded, SyntaxError> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(SyntaxError::file_too_large());
    }
    let strictly = |codec: &'static encoding_rs::Encoding, body| {
        let text = codec.decode_without_bom_handling_and_without_replacement(body);
        text.ok_or_else(|| {
            unreadable(&format!("the file starts as {} but holds bytes that are not", codec.name()))
        })
    };
    let (text, encoding) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(unreadable("the file is in UTF-32"));
        }
        [0xEF, 0xBB, 0xBF, body @ ..] => {
            (strictly(encoding_rs::UTF_8, body)?, Encoding::Utf8WithMark)
        }
        [0xFF, 0xFE, body @ ..] => (strictly(UTF_16LE, body)?, Encoding::Utf16LittleEndian),
        [0xFE, 0xFF, body @ ..] => (strictly(UTF_16BE, body)?, Encoding::Utf16BigEndian),
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => (text.into(), Encoding::Utf8),
            Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0, Encoding::Windows1252),
        },
    };
    unless_binary(text.into_owned(), encoding)
}

/// As [`decode`], but a `coding` line decides where there is no byte-order mark.
pub fn decode_python(bytes: &[u8]) -> Result<Decoded, SyntaxError> {
    let name = coding_line::declared_name(bytes).filter(|_| bytes.len() <= limits::FILE_BYTES);
    let Some(name) = name else { return decode(bytes) };
    let refusal = |cause| unreadable(&format!("the `coding` line names `{name:.40}`, {cause}"));
    let codec = coding_line::codec(name).ok_or_else(|| refusal("which is not supported"))?;
    if codec == encoding_rs::UTF_8 {
        return decode(bytes);
    }
    let text = codec.decode_without_bom_handling_and_without_replacement(bytes);
    let text = text.ok_or_else(|| refusal("which the file is not in"))?;
    unless_binary(text.into_owned(), Encoding::Declared(codec))
}

fn unless_binary(text: String, encoding: Encoding) -> Result<Decoded, SyntaxError> {
    if text.contains('\0') {
        return Err(unreadable(
            "the file holds zero bytes, so it is binary or UTF-16 with no byte-order mark",
        ));
    }
    Ok(Decoded { text, encoding })
}

fn unreadable(cause: &str) -> SyntaxError {
    let error = SyntaxError::new(TextRange::default(), format!("{cause}; save it as UTF-8"));
    SyntaxError { kind: ErrorKind::Encoding, ..error }
}

impl Encoding {
    /// The inverse of [`decode`], for text made of ASCII and of characters that were decoded from this encoding.
    /// Some declared encodings have two codes for one character, and then it may not give the same bytes.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked_units = || std::iter::once(0xFEFF).chain(text.encode_utf16());
        match self {
            Self::Utf8 => text.into(),
            Self::Utf8WithMark => format!("\u{FEFF}{text}").into_bytes(),
            Self::Utf16LittleEndian => marked_units().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16BigEndian => marked_units().flat_map(u16::to_be_bytes).collect(),
            Self::Windows1252 => WINDOWS_1252.encode(text).0.into_owned(),
            Self::Declared(codec) => codec.encode(text).0.into_owned(),
        }
    }
}
