//! Texts with `$0` for the cursor, and edits applied to them. Each character counts as one column.

use serde_json::Value;

use crate::client::{Client, URI, at, list};

/// Opens the text without its `$0`, and gives the parameters of a request there.
pub fn open_at(client: &mut Client, text: &str) -> Value {
    let (before, after) = text.split_once("$0").expect("a cursor");
    client.open(URI, &[before, after].concat());
    at(URI, before.matches('\n').count(), before.rsplit('\n').next().unwrap().chars().count())
}

/// The text, without any `$0`, with what `replace` makes of each item's range. The items are in source order.
pub fn rewritten(text: &str, items: &Value, replace: impl Fn(&Value, &str) -> String) -> String {
    let mut text = text.replace("$0", "");
    let original = text.clone();
    let offset = |position: &Value| {
        let [line, column] =
            ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
        let start: usize = original.split_inclusive('\n').take(line).map(str::len).sum();
        start + original[start..].chars().take(column).map(char::len_utf8).sum::<usize>()
    };
    for item in list(items).iter().rev() {
        let range = offset(&item["range"]["start"])..offset(&item["range"]["end"]);
        text.replace_range(range.clone(), &replace(item, &original[range]));
    }
    text
}

pub fn edited(text: &str, edits: &Value) -> String {
    rewritten(text, edits, |edit, _| edit["newText"].as_str().unwrap().to_owned())
}
