//! Oversized input gets the error `limit`, and long chains do not.

use loopinv_syntax::{ErrorKind, format, parse};

fn kinds(text: &str) -> Vec<ErrorKind> {
    parse(text).errors.iter().map(|error| error.kind).collect()
}

#[test]
fn nesting_ends_at_256() {
    let brackets = |depth| format!("x = {}1{}", "-(1 + 2*".repeat(depth), ")".repeat(depth));
    let blocks = |depth| "if *:\n".repeat(depth) + &"end\n".repeat(depth);
    let options = |depth| format!("x = {}1{}", "Sin(1 [] ".repeat(depth), ")".repeat(depth));
    let chances = |depth| format!("x = {}p{}", "1 {".repeat(depth), "} 2".repeat(depth));
    for nested in [brackets, blocks, options, chances] {
        assert_eq!(kinds(&nested(256)), []);
        assert_eq!(kinds(&nested(257)), [ErrorKind::Limit]);
        assert_eq!(kinds(&nested(20_000)), [ErrorKind::Limit]);
    }
}

#[test]
fn stacked_operators_nest() {
    assert_eq!(kinds(&format!("x = {}", "(".repeat(1_000))), [ErrorKind::Limit]);
    assert_eq!(kinds(&format!("x = {}1", "-".repeat(200_000))), [ErrorKind::Limit]);
    assert_eq!(kinds(&format!("x = {}1", "2**".repeat(20_000))), [ErrorKind::Limit]);
    assert_eq!(kinds(&format!("if {}true:\nend", "!".repeat(20_000))), [ErrorKind::Limit]);
}

#[test]
fn chains_do_not_nest() {
    assert_eq!(kinds(&format!("x = 1{}", " + y*y".repeat(10_000))), []);
    assert_eq!(kinds(&format!("x = {}0", "1 if * else ".repeat(10_000))), []);
    assert_eq!(kinds(&format!("assume {}0 < 1", "0 < 1 < 2 ==> ".repeat(10_000))), []);
    assert_eq!(kinds(&format!("if *:\n{}end", "elif x == 1:\n".repeat(1_000))), []);
}

#[test]
fn numbers_end_at_100_000_digits() {
    assert_eq!(kinds(&format!("x, y = {}, 1e99999", "9".repeat(100_000))), []);
    for number in [&"9".repeat(100_001), "1e999999999", "1e-999999999", "1e99999999999999999999"] {
        assert_eq!(kinds(&format!("x = {number}")), [ErrorKind::Limit]);
    }
}

#[test]
fn files_end_at_4_mib_or_1000_errors() {
    assert_eq!(kinds(&"#".repeat(4 << 20)), []);
    assert_eq!(kinds(&"#".repeat((4 << 20) + 1)), [ErrorKind::Limit]);
    assert_eq!(kinds(&"?\n".repeat(5_000)).split_off(1_001), [ErrorKind::Limit]);
}

#[test]
fn formatting_never_gives_a_file_that_is_too_large() {
    let text = "if *:\n".repeat(250) + &"#\n".repeat(5_000) + &"end\n".repeat(250);
    assert_eq!(format(&text).map(|text| text.len()).unwrap_err().kind, ErrorKind::Limit);
}
