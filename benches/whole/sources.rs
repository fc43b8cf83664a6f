//! Long files in C and Python, in an editor.

use std::time::Instant;

use crate::client::{Client, URI, range};
use crate::protocol;
use crate::table::{self, megabytes, milliseconds};

/// Each has ten lines, with its loop in the third and `NUMBER` in the fourth.
const FUNCTIONS: [(&str, &str); 2] = [
    (
        "c",
        "int fNUMBER(int m) {\n  int s = 0, t = 1;\n  for (int i = 0; i < m; i++) {\n    s += NUMBER;\n    t += s;\n  }\n  \
        if (t > m) puts(\"large\");\n  return s + t;\n}\n\n",
    ),
    (
        "python",
        "def fNUMBER(m: int):\n  s, t = 0, 1\n  for i in range(m):\n    s += NUMBER\n    t += s\n  if t > m:\n    \
        print('large')\n  return s + t\n\n\n",
    ),
];

pub fn print() {
    table::begin(
        "C and Python",
        &["Language", "Lines", "Opening to hover", "Edit to hover", "Memory"],
    );
    for (language, function) in FUNCTIONS {
        for lines in [1_000, 10_000, 100_000] {
            let text = String::from_iter(
                (1..=lines / 10).map(|k| function.replace("NUMBER", &k.to_string())),
            );
            let (mut client, line) = (Client::start(), lines / 2 + 2);
            let mut to_hover = |change: &dyn Fn(&mut Client)| {
                let began = Instant::now();
                change(&mut client);
                while client.hover(line, 2).to_lowercase().contains("still working") {}
                milliseconds(began.elapsed())
            };
            let opening = to_hover(&|client| client.open_as(URI, language, &text));
            let edit = to_hover(&|client| client.edit(range(line + 1, 9, line + 1, 9), "1"));
            let memory = megabytes(protocol::memory(&client, "VmHWM"));
            table::row(language, &[lines.to_string(), opening, edit, memory]);
        }
    }
}
