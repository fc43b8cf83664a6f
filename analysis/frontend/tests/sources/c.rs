use loopinv_frontend::diagnostic::Code;
use loopinv_frontend::{Language, Overrides, read};

use crate::running::{self, programs, states};

/// `body` is that of `f(int n)`, which follows the `prelude` and is called with 3.
#[track_caller]
fn check(prelude: &str, body: &str, expected: &str) {
    running::check(
        Language::C,
        &format!("{prelude}\nvoid f(int n) {{\n{body}\n}}"),
        &[("n", 3)],
        expected,
    );
}

fn codes(text: &str) -> Vec<Code> {
    let reading = read(Language::C, text, &Overrides::default());
    let all =
        reading.diagnostics.iter().chain(reading.programs.iter().flat_map(|it| &it.diagnostics));
    all.map(|it| it.code).collect()
}

#[test]
fn integers_are_those_of_lp64() {
    check(
        "",
        "unsigned u = n; u -= 4; assert(u == UINT_MAX); assert(-1 < u); assert(-1L < u);",
        "TFT",
    );
    check("", "signed char c = 125; c += n; assert(c == -128); _Bool b = n; assert(b == 1);", "TT");
    check(
        "",
        "assert(-n / 2 == -1 && -n % 2 == -1 && n / -2 == -1 && -n >> 1 == -2 && (n & 2) == 2);",
        "T",
    );
    check(
        "",
        "assert(0xFFFFFFFF + 1 == 0 && 4294967295 + 1 > 0 && 010 == 8 && '\\n' == 10 && sizeof(long) == 8);",
        "T",
    );
    check("", "assert(n); int big = INT_MAX - 2 + n; assert(big);", "T!");
}

#[test]
fn macros_are_text() {
    check(
        "#define W 4 + 1\n#define SQ(x) x * x",
        "assert(2 * W == 9); assert(SQ(n + 1) == 7);",
        "TT",
    );
    check(
        "#define n n\n#define CAT(a, b) a ## b\n#define F(...) (__VA_ARGS__)",
        "assert(F(0, n) == CAT(0x, 3));",
        "T",
    );
    check(
        "#define A 1\n#if A > 0 && !defined(__cplusplus)\n#define B \\\r\n 5\n#else\n#define B 6\n#endif",
        "assert(B == 5);",
        "T",
    );
    check("#ifndef N\n#define N 4\n#endif\nenum { X = N, Y };", "assert(Y == 5);", "T");
}

#[test]
fn the_flags_of_the_compiler_are_not_guessed() {
    check(
        "#ifdef BIG\n#define N 9\n#else\n#define N 3\n#endif",
        "assert(n == 3); assert(n == N);",
        "T…",
    );
    check("", "assert(n == 3);\n#ifdef DEBUG\nn++;\n#endif\nassert(n == 3);", "T…");
    assert_eq!(
        codes("void f(int n) { n = 1\n#ifdef X\n+ 1\n#endif\n; assert(n); }"),
        [Code::Unsupported]
    );
}

#[test]
fn what_can_be_reached_unseen_is_unknown() {
    check("", "int a = 0, b = 0, *p = &a; *p = 1; assert(b == 0); assert(a == 0);", "T?");
    check(
        "int g;",
        "g = 0; int own[2]; own[0] = 1; assert(g == 0); elsewhere(); assert(g == 0);",
        "T?",
    );
    check("", "int a = 0, b = 0; poke((word) &a, (n) & b); assert(b == 0); assert(a == 0);", "T?");
    check("int g;", "int *p = get(); g = 0; p[0] = 1; assert(g == 0);", "?");
    check(
        "typedef volatile int Port;",
        "static int s = 0; assert(s == 0); int m = 0; SWAP(m, n); assert(m == 0); Port p = 0; assert(p == 0);",
        "??…",
    );
}

#[test]
fn small_functions_are_inlined() {
    check(
        "int g; int sign(int n) { g++; if (n < 0) return -1; return n > 0; }",
        "g = 0; int s = sign(-n); assert(s == -1 && g == 1 && n == 3);",
        "T",
    );
    check("int down(int k) { return k ? down(k - 1) : 0; }", "assert(down(n) == 0);", "!");
    check(
        "int g; int bump(void) { return ++g; }",
        "g = 0; int sum = g + bump(); assert(sum == 1);",
        "?",
    );
}

#[test]
fn a_goto_back_forgets_all() {
    check("", "int k = 0; again: k++; if (k < n) goto again; assert(k == 1);", "…");
    let text = "void f(int n) { goto in; while (n) { in: n--; } assert(n == 0); }";
    assert_eq!(codes(text), [Code::Unsupported]);
    assert_eq!(
        Vec::from_iter(programs(Language::C, text)[0].claims.claims.iter().map(|it| &it.content)),
        [&None]
    );
}

#[test]
fn acsl_is_unbounded_and_truncates() {
    check(
        "#define TWO 2",
        "//@ assert -n / TWO == -1 && n + INT_MAX > n;\n/*@ assert named: 0 < n < 3; */",
        "TF",
    );
    check(
        "",
        "/*@ loop invariant n + i == \\at(n, Pre);\n  @ loop assigns i, n; */ for (int i = 0; n; i++) n--;",
        "TTTT",
    );
    let lowered = &programs(
        Language::C,
        "/*@ requires n > 0 && \\valid(p); */ void f(int n, int *p) { while (n--); }",
    )[0];
    assert_eq!(lowered.program.assumptions.len(), 1);
    assert!(lowered.program.assumptions[0].vars().contains(&lowered.var("n0")));
}

#[test]
fn the_state_is_what_can_be_named() {
    let text = "void f(int n, float x) { int s = 0; for (int i = 0; i < n; i++) s += i; for (int j = 0; j < n; j++) { int t = j; s += t; } }";
    let lowered = &programs(Language::C, text)[0];
    assert_eq!(states(lowered), ["s i", "s j"]);
    assert_eq!(&text[lowered.source_map.loops[1].header], "for (int j = 0; j < n; j++)");
    assert_eq!(lowered.function.as_ref().unwrap().name, "f");
}

#[test]
fn a_guarded_unsigned_counter_needs_no_wrapping() {
    let lowered = &programs(Language::C, "void f(size_t n) { for (size_t i = 0; i < n; i++); }")[0];
    assert_eq!(lowered.program.loops().next().unwrap().1.body.len(), 1);
}

#[test]
fn runaway_input_is_refused() {
    let doubling = String::from_iter((0..40).map(|k| format!("#define M{k} M{0} M{0}\n", k + 1)));
    assert_eq!(codes(&format!("{doubling}void f(void) {{ while (M0); }}")), [Code::Limit]);
    assert_eq!(
        codes(&format!("void f(int n) {{ while ({}n{}); }}", "(".repeat(5000), ")".repeat(5000))),
        [Code::Limit]
    );
}

#[test]
fn a_loop_knows_what_acsl_can_say_of_it() {
    let text = "#define FOREVER for (;;)\nvoid f(int n, int *a) { int s = 0; float x = 0; \
                for (int i = 0; i < n; i++) { int t = i; x += t; n--; } { int s = 1; while (s) a[s--] = 0; } FOREVER; }";
    let lowered = &programs(Language::C, text)[0];
    let said = lowered.source_map.loops.iter().map(|it| {
        let spellings =
            it.spellings.iter().map(|(var, text)| format!("{}:{text}", lowered.program.name(*var)));
        (Vec::from_iter(spellings).join(" "), it.assigns.as_ref().map(|names| names.join(" ")))
    });
    let expected = [
        ("n:n n0:\\at(n, Pre) s:s i:i", Some("i n x")),
        ("n:n n0:\\at(n, Pre) s_:s", None),
        ("", None),
    ];
    assert_eq!(Vec::from_iter(said), expected.map(|it| (it.0.to_owned(), it.1.map(str::to_owned))));
}

#[test]
fn a_block_that_runs_once_is_no_loop() {
    let body = "do { if (n == 3) continue; n = 0; } while (0); assert(n == 3);";
    check("", body, "T");
    assert_eq!(programs(Language::C, &format!("void f(int n) {{ {body} }}"))[0].outlines, []);
}

#[test]
fn a_message_in_a_claim_is_true() {
    check("", r#"assert(n == 3 && "it is " "three"); assert(!"reached");"#, "TF");
}

#[test]
fn a_skipped_operand_does_nothing() {
    check("int f1(int x) { int y = 0; x > 0 && (y = 1); return y; }", "assert(f1(-n) == 0);", "T");
    check("", "int b = n - 3; assert(!(b > 0 && 6 / b > 1)); assert(b == 0);", "TT");
}

#[test]
fn the_order_of_operands_is_not_guessed() {
    let setters = "int g; int one(void) { return g = 1; } int two(void) { return g = 2; }";
    for operands in [
        r#"printf("%d %d", one(), two());"#,
        "int a[3]; a[one()] = two();",
        "int a[] = {one(), two()};",
    ] {
        check(setters, &format!("{operands} assert(g == 2);"), "?");
    }
}

#[test]
fn a_macro_in_doubt_may_do_what_any_of_its_bodies_does() {
    let in_doubt = |body: &str| format!("int g;\n#ifdef A\n#define M {body}\n#endif\n");
    let steps = |body: &str, function: &str| {
        format!("{:?}", programs(Language::C, &(in_doubt(body) + function))[0].program)
    };
    let reads = "void f(void) { g = 0; int x = M; while (g) g--; }";
    assert_ne!(steps("next()", reads), steps("5", reads));
    check(&in_doubt("5"), "g = 0; int x = M; assert(g == 0);", "T");
    check(&in_doubt("n"), "int *p = &M; *p = 0; assert(n == 3);", "?");
    for (body, usage) in
        [("n", "M = 0;"), ("&n", "clear(M);"), ("A1\n#define A1 A2\n#define A2 n++", "M;")]
    {
        let text = format!("{}void f(int n) {{ {usage} assert(n); }}", in_doubt(body));
        assert_eq!(codes(&text), [Code::Unsupported], "{text}");
    }
    check("int g;", "g = 0; NEXT; assert(g == 0);", "?");
}

#[test]
fn a_declaration_that_hangs_on_the_flags_is_not_guessed() {
    let hidden = "void f(int n) { {\n#ifdef OWN\nint n;\n#endif\nn = 2; } assert(n == 2); }";
    assert_eq!(codes(hidden), [Code::Unsupported]);
    check("#ifdef U\nunsigned\n#endif\nchar g;", "g = -1; assert(g >= 0);", "…");
}

#[test]
fn no_witness_passes_a_call_that_may_end_the_run() {
    check("", "note(n); if (n < 0) die(); assert(n); if (n > 0) die(); assert(n < 0);", "T!");
    check("", "n < 0 || die(); assert(n < 0);", "!");
    check("void wait(int k) { while (k); }", "wait(n); assert(n == 0);", "!");
    check("", r#"if (n) puts("some"); assert(n == 0);"#, "F");
}

#[test]
fn no_witness_passes_the_end_of_an_array_or_a_word() {
    check("", "int a[4][2]; a[n][0] = 0; assert(n); a[n + 1][0] = 0; assert(0);", "T!");
    check("", "int bit = 1 << 10 * n; assert(n); bit = 1 << 11 * n; assert(0);", "T!");
}

#[test]
fn only_a_functions_own_mark_says_that_it_never_returns() {
    check(
        "void on_error(void (*h)(void) __attribute__((noreturn)));",
        "on_error(0); assert(n);",
        "T",
    );
    check("void stop(void) __attribute__((noreturn));", "assert(n); stop(); assert(n);", "T");
    check("_Noreturn void stop(void);", "assert(n); stop(); assert(n);", "T");
}

#[test]
fn a_cast_of_a_bracket_is_no_call() {
    check(
        "typedef unsigned char u8;",
        "assert((u8) (n + 256) == 3); (WORD) (n); assert(n == 3);",
        "TT",
    );
    assert_eq!(codes("void f(int n) { int m = (T) (n)++; assert(n == m); }"), [Code::Unsupported]);
}

#[test]
fn a_prototypes_contract_counts() {
    let assumed = |prototype: &str| {
        let text = format!(
            "/*@ requires n > 0; */ {prototype};\nvoid f(int n, int m) {{ assert(n > 0); }}"
        );
        programs(Language::C, &text)[0].program.assumptions.len()
    };
    assert_eq!(["void f(int n, int m)", "void f(int m, int n)"].map(assumed), [1, 0]);
    check("/*@ requires m > 5; */ void f(int m);", "assert(n > 5);", "!");
    check("/*@ behavior big: assumes n > 0; requires n > 5; */", "assert(n > 5);", "!");
    check("", "//@ admit n > 0;\nassert(n > 5);\n//@ admit n > 5;\nassert(n > 5);", "F!");
}

#[test]
fn an_assertion_at_the_end_of_a_case_is_that_cases() {
    check(
        "",
        "switch (n) { case 1: n = 0; /*@ assert n == 0; */ case 3: n++; /*@ assert n == 4; */ }",
        "T",
    );
    check("", "switch (n) { case 1: n = 0; /*@ assert n == 0; */ } assert(n == 3);", "T");
}

#[test]
fn a_continued_line_may_split_a_token() {
    check("", "/*/ one *\\\n/ n++; /* two */ assert(n == 4);", "T");
    check(
        "#define TWICE\\\n(x) 2 * x",
        "int to\\\ntal = 1\\\r\n0; total +\\\n= TWICE(n); assert(total == 16);",
        "T",
    );
}

#[test]
fn a_macro_is_certain_within_the_branch_that_defines_it() {
    let text = "#ifdef FEATURE\n#define N 3\n#else\n#define N 4\nvoid f(int n) { assert(n + 1 == N); }\n#endif";
    running::check(Language::C, text, &[("n", 3)], "T");
    check("#define N 3\n#ifdef A\n#undef N\n#define N 4\n#endif", "assert(N > 0);", "…");
}

#[test]
fn macros_of_headers_do_not_hide_a_function() {
    for head in ["int EXPORT f", "result_t EXPORT f", "EXPORT int f", "local count_t f"] {
        let text = format!(
            "{head}(int n) {{ char *s = va_arg(more, char *); while (n) n -= (count_t) 1; }}"
        );
        let lowered = &programs(Language::C, &text)[0];
        assert_eq!(
            (&*lowered.function.as_ref().unwrap().name, lowered.outlines.len()),
            ("f", 1),
            "{head}"
        );
    }
}

#[test]
fn a_variable_whose_declaration_is_jumped_over_has_no_value() {
    check(
        "",
        "{ int x = 1; } int y = 5; goto l; int x = 2; l: assert(y == 5); assert(x == 1);",
        "T?",
    );
    check(
        "",
        "{ int x = 1; } switch (n) { case 1: ; int x = 2; break; case 3: assert(x == 1); }",
        "?",
    );
    check("", "while (n--) { if (n < 2) goto l; int x = 2; l: if (n == 0) assert(x == 2); }", "?");
}

#[test]
fn an_enum_hides_names_wherever_it_is_defined() {
    for function in [
        "void f(int n) { n = (enum { A = 2 }) 0; assert(A == 1); }",
        "void f(int n) { int a[sizeof(enum { A = 2 })]; assert(A == 1); }",
        "void f(enum { A = 2 } e) { assert(A == 1); }",
        "void f(int n) {\n#ifdef B\nenum { A = 2 };\n#endif\nassert(A == 1); }",
    ] {
        assert_eq!(
            codes(&format!("enum {{ A = 1 }};\n{function}")),
            [Code::Unsupported],
            "{function}"
        );
    }
    check(
        "enum { A = 1 }; int g(void) { (enum { A = 2 }) 0; return A; }",
        "assert(g() == 1);",
        "!",
    );
    check("enum { A = 1 };", "struct s { enum { A = 2 } e; } v; assert(A == 2);", "T");
}
