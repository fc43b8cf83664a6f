//! The comment in which a Python file names its encoding (PEP 263).

use encoding_rs::{Encoding, X_USER_DEFINED};

/// The name in a comment on the first line, or on the second if the first has no code.
pub fn declared_name(bytes: &[u8]) -> Option<&str> {
    let mut rest = bytes;
    for _ in 0..2 {
        let end = rest.iter().position(|it| matches!(it, b'\r' | b'\n')).unwrap_or(rest.len());
        let line = rest[..end].trim_ascii_start();
        if line.first().is_some_and(|first| *first != b'#') {
            return None;
        }
        if let Some(name) = (0..line.len()).find_map(|start| name_at(&line[start..])) {
            return Some(name);
        }
        rest = rest[end..].strip_prefix(b"\r\n").or(rest.get(end + 1..))?;
    }
    None
}

fn name_at(text: &[u8]) -> Option<&str> {
    let [b':' | b'=', value @ ..] = text.strip_prefix(b"coding")? else { return None };
    let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.".contains(byte);
    let name = value.trim_ascii_start().split(|byte| !is_in_name(byte)).next()?;
    std::str::from_utf8(name).ok().filter(|name| !name.is_empty())
}

/// Python's names for encodings are not quite the web's.
pub fn codec(name: &str) -> Option<&'static Encoding> {
    let dashed = name.to_ascii_lowercase().replace('_', "-").replace("iso8859", "iso-8859");
    let joined = dashed.replace('-', "");
    let code_page = ["cp", "ibm", "ms"].iter().find_map(|it| joined.strip_prefix(it)?.parse().ok());
    let label = match (&*joined, code_page) {
        // As in Emacs's `utf-8-unix`.
        _ if dashed.starts_with("utf-8-") => "utf-8",
        _ if dashed.starts_with("latin-1-") || dashed.starts_with("iso-8859-1-") => "latin1",
        ("u8" | "utf", _) | (_, Some(65001)) => "utf-8",
        ("latin" | "isolatin1", _) => "latin1",
        ("latin9", _) => "iso-8859-15",
        ("shiftjis", _) | (_, Some(932)) => "shift_jis",
        ("eucjp" | "ujis", _) => "euc-jp",
        ("iso2022jp", _) => "iso-2022-jp",
        ("euccn", _) | (_, Some(936)) => "gbk",
        ("euckr" | "uhc", _) | (_, Some(949)) => "euc-kr",
        ("big5hkscs", _) | (_, Some(950)) => "big5",
        ("macroman", _) => "macintosh",
        ("maccyrillic", _) => "x-mac-cyrillic",
        (_, Some(866)) => "ibm866",
        (_, Some(874)) => "windows-874",
        // We have no tables for DOS. This keeps each byte as a private character, which is fine in comments and strings.
        (_, Some(437 | 720 | 737 | 775 | 850..=869)) => return Some(X_USER_DEFINED),
        _ => &dashed,
    };
    let found = [label, &joined].into_iter().find_map(|it| Encoding::for_label(it.as_bytes()));
    found.filter(|codec| codec.output_encoding() == *codec)
}
