//! The front ends of C and Python, tried by running the programs that they give.

mod c;
mod compilers;
mod python;
mod running;

use fastrand::Rng;
use loopinv_frontend::{Language, Overrides, read, read_where};

/// What an editor sends while someone types: each text with a piece cut out, or moved elsewhere.
#[test]
fn half_typed_files_keep_their_places_within_the_text() {
    let c = "#define N(x) (x + 1)\n#if A\nint g;\n#endif\n/*@ requires n > 0; */ int f(int n) { int s = 0;\n\
        //@ loop invariant s / 2 >= \\old(n);\nfor (unsigned i = 0; i < N(n); i++) { switch (i & 3) { case 1: g++; \
        default: if (s ? n-- : 'é') goto out; } }\ndo s <<= 1; while (f(s)); out: assert(s); return s; }";
    let python = "import random\ndef f(n: int, é=0.5):\n    #@ assume n > 0\n    a, b = divmod(n, 2)\n    #@ invariant E(a) >= 0\n    \
        for k in range(1, n):\n        try:\n            a += random.gauss(0, é) if k else 1\n        finally:\n            \
        continue\n    else:\n        assert 0 < a < b\n";
    let mut rng = Rng::with_seed(1);
    for (language, whole) in [(Language::C, c), (Language::Python, python)] {
        for _ in 0..400 {
            let mut letters = Vec::from_iter(whole.chars());
            let start = rng.usize(..letters.len());
            let piece =
                Vec::from_iter(letters.drain(start..letters.len().min(start + rng.usize(1..12))));
            let at = rng.usize(..=letters.len());
            letters.splice(at..at, piece.into_iter().filter(|_| at.is_multiple_of(2)));
            let text = String::from_iter(letters);
            for lowered in read(language, &text, &Overrides::default()).programs {
                let places = lowered
                    .diagnostics
                    .iter()
                    .map(|it| &it.range)
                    .chain(lowered.source_map.sites.values());
                assert!(
                    places
                        .map(|it| std::ops::Range::<usize>::from(*it))
                        .all(|it| text.get(it).is_some()),
                    "{text}"
                );
                assert_eq!(
                    lowered.claims.claims.len(),
                    lowered.source_map.claims().count(),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn only_the_wanted_functions_are_read() {
    let c = "void f(int n) { while (n--); } int none(void) { return 0; } void g(int n) { while (n--); }";
    let python = "def f(n):\n  while n: n -= 1\ndef none(): pass\ndef g(n):\n  while n: n -= 1\n";
    for (language, text) in [(Language::C, c), (Language::Python, python)] {
        let mut asked = Vec::new();
        let reading = read_where(language, text, &Overrides::default(), &mut |function| {
            asked.push(function.name.clone());
            function.name == "g"
        });
        assert_eq!(asked, ["f", "g"]);
        assert_eq!(reading.programs, read(language, text, &Overrides::default()).programs[1..]);
    }
}

#[test]
fn a_long_file_is_read_the_same_each_time() {
    let text = format!("{}while x: x -= 1\n", "# padding\n".repeat(4000));
    let loops = |language, text: &str| read(language, text, &Overrides::default()).programs.len();
    assert_eq!(
        [Language::Python, Language::Python, Language::C].map(|it| loops(it, &text)),
        [1, 1, 0]
    );
    assert_eq!(loops(Language::Python, &text.replace("while", "if   ")), 0);
}
