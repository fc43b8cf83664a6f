//! Messages, fixes and recovery.

use std::ops::Range;

use loopinv_syntax::parse;

use crate::shape;

/// The text has one error, at `marked`.
#[track_caller]
fn check(text: &str, marked: &str, message: &str) {
    let found: Vec<_> =
        parse(text).errors.into_iter().map(|error| (&text[error.range], error.message)).collect();
    assert_eq!(found, [(marked, message.to_owned())]);
}

/// The text has one error, whose fix gives `fixed`, which has none.
#[track_caller]
fn check_fix(text: &str, fixed: &str) {
    let errors = parse(text).errors;
    assert_eq!(errors.len(), 1, "{errors:?}");
    let fix = errors[0].fix.as_ref().expect("a fix");
    let mut result = text.to_owned();
    result.replace_range(Range::<usize>::from(fix.range), &fix.replacement);
    assert_eq!(result, fixed);
    assert_eq!(parse(fixed).errors, []);
}

#[test]
fn messages_use_plain_words() {
    check("x = 1 +", "+", "expected a value after `+`");
    check("x = 1 + * 2", "*", "expected a value after `+`, but found `*`");
    check("x = 1 {} 2", "}", "expected a probability after `{`, but found `}`");
    check("x = 1 {1/2}", "}", "expected another value to choose after `}`");
    check("x = (1 + 2]", "]", "expected `)`, but found `]`");
    check("x = 1 {p} 2 [] 3", "[]", "random and free choice need parentheses to be mixed");
    check("x", "x", "expected `=` and a value after `x`");
    check("3 = x", "3", "expected a statement, such as `x = 1`, but found `3`");
    check("end = 3", "end", "`end` is a keyword, so it cannot name a variable");
    check("x = y % 2", "y % 2", "`%` is allowed only in conditions");
    check("x = y $ 2", "$", "`$` has no meaning here");
    check("x = \u{7}", "\u{7}", "the character U+0007 has no meaning here");
    check("while x:\nend", "x", "expected a condition, such as `x > 0`, but this is a value");
    check("while :\nend", "while", "expected a condition after `while`");
    check("if 0 < x < 1:\nend", "<", "comparisons do not chain; join them with `&&`");
    check("break", "break", "there is no `break`; a loop ends only when its condition fails");
    check(
        "for i in range(3):\n  x = 1\nend",
        "for",
        "a block starts with `while` or `if`, not with `for`",
    );
    check("#@ order two", "order", "expected one whole number after `order`");
    check("x = 1\ntypes\nend", "types", "`types` must come first in the file, and only once");
    check("if *:\nelse:\nelse:\nend", "else", "no branch can follow an `else`");
}

#[test]
fn slips_have_fixes() {
    check_fix("While true:\nend", "while true:\nend");
    check_fix("whlie x > 0:\nend", "while x > 0:\nend");
    check_fix("while TRUE:\nend", "while true:\nend");
    check_fix("while true\nend", "while true:\nend");
    check_fix("while x > 0 do\nend", "while x > 0 :\nend");
    check_fix("if *:\nEnd", "if *:\nend");
    check_fix("if *:\nend if", "if *:\nend");
    check_fix("if *:\nelse if *:\nend", "if *:\nelif *:\nend");
    check_fix("if x = 1:\nend", "if x == 1:\nend");
    check_fix("if x => 1:\nend", "if x >= 1:\nend");
    check_fix("if x > 1 & y > 1:\nend", "if x > 1 && y > 1:\nend");
    check_fix("if x > 1 AND y > 1:\nend", "if x > 1 and y > 1:\nend");
    check_fix("if *: x = 1\nend", "if *:\nx = 1\nend");
    check_fix("x := 1", "x = 1");
    check_fix("x *= y + 1", "x = x * (y + 1)");
    check_fix("x++", "x = x + 1");
    check_fix("x = 2y", "x = 2*y");
    check_fix("x = y²", "x = y**2");
    check_fix("x = 1;", "x = 1");
    check_fix("x = f(1 + 2", "x = f(1 + 2)");
    check_fix("#@ Invariant x > 0", "#@ invariant x > 0");
}

#[test]
fn indentation_shows_which_end_is_missing() {
    check_fix("while true:\r\n  x = 1 # one\r\n", "while true:\r\n  x = 1 # one\r\nend\r\n");
    check_fix(
        "while *:\n  if *:\n    x = 1\n  y = 2\nend",
        "while *:\n  if *:\n    x = 1\n  end\n  y = 2\nend",
    );
    check_fix("while *:\n  if *:\n    x = 1\nend", "while *:\n  if *:\n    x = 1\n  end\nend");
    check_fix("while *:\n  x = 1\nwhile *:\nend", "while *:\n  x = 1\nend\nwhile *:\nend");
    check_fix("if *:\u{2028} x = 1\u{2028}y = 2", "if *:\u{2028} x = 1\nend\u{2028}y = 2");
    check_fix("types\n  c : Finite(0)\nc = 0", "types\n  c : Finite(0)\nend\nc = 0");
    check_fix("while *:\n  x = 1\n  end\n  y = 1\nend", "while *:\n  x = 1\n  \n  y = 1\nend");
}

#[test]
fn an_error_stays_within_its_line() {
    let text = "a = (1 +\nb = 2\nwhile c > :\n  d, e = f(g) h\n  i + 1\n  break\n  #@ assert j ==\n  k = 3\nend";
    assert_eq!(parse(text).errors.len(), 6);
    let body = "broken(d, e | g, h); broken( | i); broken control; @assert broken(j); k = 3";
    assert_eq!(shape::of(text), format!("broken(a | ); b = 2; while broken(c) <{body}>"));
}
