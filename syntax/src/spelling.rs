//! "Did you mean".

/// Longer words are never compared, since a comparison takes quadratic time.
const LONGEST_WORD: usize = 64;

/// The candidate that `word` most likely misspells: the same but for letter case, or a slip away for every three
/// letters. The first of equals wins.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length > LONGEST_WORD {
        return None;
    }
    let (lowercase, allowed) = (word.to_lowercase(), (length / 3).min(3));
    candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != word && candidate.chars().count().abs_diff(length) <= allowed
        })
        .map(|candidate| (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}
