//! Counting, listing and shortening, for sentences.

/// "1 file", "2 files"
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a, b and c"
pub fn listed(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// At most `width` characters, the last an ellipsis where any are cut.
pub fn shorten(text: &str, width: usize) -> String {
    if text.chars().nth(width).is_none() {
        return text.to_owned();
    }
    let kept: String = text.chars().take(width.saturating_sub(1)).collect();
    kept.trim_end().to_owned() + "…"
}

/// A sentence as part of another: no full stop, and no capital unless it starts with a name.
pub fn clause(sentence: &str) -> String {
    let sentence = sentence.trim_end_matches('.');
    let first_word = sentence.split(' ').next().unwrap_or_default();
    let is_name = first_word.contains(|letter: char| !letter.is_alphabetic())
        || first_word.len() == 1 && first_word != "A"
        || first_word == "Skolem";
    if is_name {
        sentence.into()
    } else {
        first_word.to_lowercase() + &sentence[first_word.len()..]
    }
}
