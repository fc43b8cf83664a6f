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
    check("x = 2*(*)", "*", "`*` is any value only on its own, as in `x = *`");
    check("x = 1 if y > 0", "if", "this `if` needs an `else`, as in `a if c else b`");
    check("x = f(1 if y > 0, 2)", "if", "this `if` needs an `else`, as in `a if c else b`");
    check("x, y += 1, 2", "+=", "`+=` updates one variable at a time");
    check("x += 1, 2", ",", "expected an operator or the end of the line, but found `,`");
    check("assume", "assume", "expected a condition after `assume`");
    check("return x", "return", "there is no `return`; `break` leaves a loop");
    check("x = y $ 2", "$", "`$` has no meaning here");
    check("x = \u{7}", "\u{7}", "the character U+0007 has no meaning here");
    check("while x:\nend", "x", "expected a condition, such as `x > 0`, but this is a value");
    check("while :\nend", "while", "expected a condition after `while`");
    check("if *:\n  break\nend", "break", "this `break` is not inside a loop");
    check("while *:\n  pass\ncontinue", "continue", "this `continue` is not inside a loop");
    check(
        "repeat 3:\nend",
        "repeat",
        "a block starts with `while`, `for` or `if`, not with `repeat`",
    );
    check("for i:\n  break", "for", "expected `i in range(…)` after `for`");
    check(
        "for x in [1, 2]:\nend",
        "[1, 2]",
        "a `for` counts through `range(b)`, `range(a, b)` or `range(a, b, step)`",
    );
    check("for i in range(3):\nx = 1", "for", "this `for` has no `end`");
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
    check_fix("x + = 1", "x += 1");
    check_fix("while x:\nend", "while x != 0:\nend");
    check_fix("assert x > 0", "#@ assert x > 0");
    check_fix("For i in range(3):\n  pass", "for i in range(3):\n  pass");
    check_fix("for i in rnage(3):\n  pass", "for i in range(3):\n  pass");
    check_fix("for i in range(3)\n  pass", "for i in range(3):\n  pass");
    check_fix("while *:\n  braek", "while *:\n  break");
    check_fix("x = 2y", "x = 2*y");
    check_fix("x = y²", "x = y**2");
    check_fix("x = 1;", "x = 1");
    check_fix("x = f(1 + 2", "x = f(1 + 2)");
    check_fix("#@ Invariant x > 0", "#@ invariant x > 0");
}

#[test]
fn indentation_shows_which_end_is_missing() {
    check_fix("while true:\r\nx = 1 # one\r\n", "while true:\r\nx = 1 # one\r\nend\r\n");
    check_fix(
        "while *:\n  if *:\n    x = 1\n  y = 2\nend",
        "while *:\n  if *:\n    x = 1\n  end\n  y = 2\nend",
    );
    check_fix("while *:\n  if *:\n    x = 1\nend", "while *:\n  if *:\n    x = 1\n  end\nend");
    check_fix("while *:\n  x = 1\nwhile *:\nend", "while *:\n  x = 1\nend\nwhile *:\nend");
    check_fix(
        "if *:\u{2028} x = 1\u{2028}if *:\nend",
        "if *:\u{2028} x = 1\nend\u{2028}if *:\nend",
    );
    check_fix("types\n  c : Nat\nif *:\nend", "types\n  c : Nat\nend\nif *:\nend");
    check_fix("while *:\n  x = 1\n  end\n  y = 1\nend", "while *:\n  x = 1\n  \n  y = 1\nend");
}

#[test]
fn an_error_stays_within_its_line() {
    let text = "a = (1 +\nb = 2\nwhile c > :\n  d, e = f(g) h\n  i + 1\n  return\n  #@ assert j ==\n  k = 3\nend";
    assert_eq!(parse(text).errors.len(), 6);
    let body = "broken(d, e | g, h); broken( | i); broken control; @assert broken(j); k = 3";
    assert_eq!(shape::of(text), format!("broken(a | ); b = 2; while broken(c) <{body}>"));
}

#[test]
fn c_style_gets_one_error_whose_fix_rewrites_all_of_it() {
    check_fix("x++", "x += 1");
    check_fix("--x;", "x -= 1");
    check_fix("for (i = 0; i < m; i++):\n  s += i", "for i in range(m):\n  s += i");
    check_fix("for(int i = m; i >= 0; i -= 2)\n  s += i", "for i in range(m, -1, -2):\n  s += i");
    check_fix("while (x < 3)\n{\n  x++\n}\n", "while (x < 3):\n  x += 1\nend\n");
    check_fix("if (x > 0) { y = 1; z++; }", "if (x > 0):\n    y = 1\n    z += 1\nend");
    check_fix(
        "// Sums (\nint s = 0; // none\nfor (i = 1; i <= m; i = i + 1) { # all\n  if (i > 2) {\n    break;\n  \
         } else if (i > 1) {\n    s++;\n  }\n  else {\n    s += i;\n  }\n}\n",
        "# Sums (\ns = 0 # none\nfor i in range(1, m + 1): # all\n  if (i > 2):\n    break\n  \
         elif (i > 1):\n    s += 1\n  else:\n    s += i\n  end\nend\n",
    );
    check(
        "for (i = 1; i*i < m; i *= 2) {\n  s += i;\n}",
        "(i = 1; i*i < m; i *= 2)",
        "a `for` is written `for i in range(a, b):`; for any other loop, use `while`",
    );
}

#[test]
fn unclear_indentation_gets_one_error() {
    let mixed = "this line mixes tabs and spaces with those above, so its block is not clear; \
                 indent with one of the two, or close blocks with `end`";
    check("while *:\n    a = 1\n\tb = 1\n\tc = 1\n    d = 1", "b = 1", mixed);
    check("while *:\n    if *:\n\ta = 1\n\tb = 1", "a = 1", mixed);
    assert_eq!(parse("while *:\n    a = 1\n\tb = 1\nend").errors, []);
    let stray = "this line does not line up with any block above it";
    check("while *:\n    a = 1\n  b = 1\n  c = 1\nd = 1", "b = 1", stray);
    let deep = "this line is indented, but the line above opens no block";
    check("while *:\n  a = 1\n    b = 1\n    c = 1", "b = 1", deep);
    check("if *: a = 1\n  b = 1", "b = 1", deep);
    check(
        "if *:\n  a = 1\n  else:\n    b = 1",
        "else:",
        "this branch does not line up with its `if`",
    );
    let empty = "expected an indented line below this one; `pass` does nothing";
    check("while *:\n  if *:\n  a = 1", "if *:", empty);
    check("while *:\n  a = 1\nelse:\n  b = 1", "else", "this branch has no `if` before it");
    check("while *:\n  loop\n    a = 1", "loop", "expected `=` and a value after `loop`");
}

#[test]
fn a_broken_line_says_what_it_might_have_done() {
    assert_eq!(
        shape::of("x += y +\nz = 1 if\nbreak;\nassume x >"),
        "broken(x | y); broken(z | ); broken control; assume broken(x)"
    );
}
