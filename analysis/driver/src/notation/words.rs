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

/// A phrase that starts with a formula stays as it is.
pub fn capitalized(phrase: &str) -> String {
    let first_word = phrase.split([' ', ',']).next().unwrap_or_default();
    let is_word = first_word.bytes().all(|it| it.is_ascii_lowercase())
        && (first_word.len() > 1 || first_word == "a");
    if is_word { phrase[..1].to_uppercase() + &phrase[1..] } else { phrase.to_owned() }
}

/// "`a`, `b`, `c`, `d` and 3 more"
pub fn quoted_names<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_NAMES: usize = 4;
    let mut names = names.into_iter();
    let mut shown = Vec::from_iter(names.by_ref().take(MOST_NAMES).map(|name| format!("`{name}`")));
    shown.extend(Some(names.count()).filter(|&more| more > 0).map(|more| format!("{more} more")));
    listed(&shown)
}
