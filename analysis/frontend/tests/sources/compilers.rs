//! Holds the runs of random functions against those that gcc and CPython give them.
//!
//! Each function shows its four variables at every `assert`. Its loops have counters of their own, and so end.

use std::process::Command;

use fastrand::Rng;
use loopinv_frontend::Language;

use crate::running::{End, programs, run};

const FUNCTIONS: usize = 60;
const NAMES: [&str; 4] = ["a", "b", "c", "d"];
const INPUTS: [(&str, i64); 4] = [("a", 1), ("b", 7), ("c", 0), ("d", 100)];

struct Generator {
    rng: Rng,
    counters: usize,
}

impl Generator {
    fn pick<const N: usize>(&mut self, options: [&'static str; N]) -> &'static str {
        options[self.rng.usize(..N)]
    }

    fn c_type(&mut self) -> &'static str {
        self.pick([
            "int",
            "int",
            "unsigned",
            "long",
            "unsigned long",
            "short",
            "unsigned char",
            "signed char",
        ])
    }

    fn c_value(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 3 } else { 13 }) {
            0 | 1 => self.pick(NAMES).into(),
            2 => self.pick(["1", "2", "3", "5u", "200", "7L", "0x80000000", "INT_MAX"]).into(),
            3..7 => format!(
                "({} {} {})",
                self.c_value(inner),
                self.pick(["+", "-", "-", "*", "<", ">=", "==", "&&", "||"]),
                self.c_value(inner)
            ),
            7 => format!(
                "({} {} ({} % 5 * 2 + 1))",
                self.c_value(inner),
                self.pick(["/", "%"]),
                self.c_value(0)
            ),
            8 => format!(
                "({} {})",
                self.c_value(inner),
                self.pick(["/ 3", "% 4", "/ -2", ">> 2", "& 12", "& -4", "* 1u << 3"])
            ),
            9 => format!("(({}) {})", self.c_type(), self.c_value(inner)),
            10 => format!("({} {})", self.pick(["-", "~", "!"]), self.c_value(inner)),
            11 => format!("clamp({})", self.c_value(inner)),
            _ => format!(
                "({} ? {} : {})",
                self.c_value(inner),
                self.c_value(inner),
                self.c_value(inner)
            ),
        }
    }

    fn c_block(&mut self, depth: u32, jumps: &[String]) -> String {
        String::from_iter((0..self.rng.u8(1..4)).map(|_| self.c_statement(depth, jumps) + "\n"))
    }

    fn c_statement(&mut self, depth: u32, jumps: &[String]) -> String {
        let (name, inner) = (self.pick(NAMES), depth.saturating_sub(1));
        self.counters += 1;
        let (k, with) = (format!("k{}", self.counters), |more: &[&str]| {
            [jumps.to_vec(), more.iter().map(|it| it.to_string()).collect()].concat()
        });
        match self.rng.u8(..if depth == 0 { 6 } else { 13 }) {
            0 | 1 => format!("{name} {} {};", self.pick(["=", "+=", "-="]), self.c_value(2)),
            2 => format!(
                "{{ long {k} = {name}{}; if ({k} > 2 && --{name}) {name}++; }}",
                self.pick(["++", "--"])
            ),
            3 => "assert(1);".into(),
            4 | 5 => format!("if ({}) {};", self.c_value(1), jumps[self.rng.usize(..jumps.len())]),
            6 => format!(
                "if ({} < {}) {{ {} }} else {{ {} }}",
                name,
                self.c_value(1),
                self.c_block(inner, jumps),
                self.c_block(inner, jumps)
            ),
            7 | 8 => format!(
                "for (unsigned {k} = 0; {k} < 3; {k}++) {{ {} }}",
                self.c_block(inner, &with(&["break", "continue"]))
            ),
            9 => format!(
                "{{ int {k} = 3; while ({k}--) {{ {} }} }}",
                self.c_block(inner, &with(&["break", "continue"]))
            ),
            10 => format!(
                "{{ int {k} = 0; do {{ {} }} while (++{k} < 2); }}",
                self.c_block(inner, &with(&["break", "continue"]))
            ),
            11 => format!(
                "{{ {} {k}: assert(1); }}",
                self.c_block(inner, &with(&[&format!("goto {k}")]))
            ),
            _ => {
                let cases = ["case 0:", "default:", "case 1: case -1:"].map(|label| {
                    format!(
                        "{label} {} {}",
                        self.c_block(inner, &with(&["break"])),
                        self.pick(["", "break;"])
                    )
                });
                format!("switch ({name} % 3) {{ {} }}", cases.concat())
            }
        }
    }

    fn python_value(&mut self, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 3 } else { 9 }) {
            0 | 1 => self.pick(NAMES).into(),
            2 => self.pick(["1", "-2", "3", "0x10"]).into(),
            3 | 4 => format!(
                "({} {} {})",
                self.python_value(inner),
                self.pick(["+", "-"]),
                self.python_value(inner)
            ),
            5 => format!(
                "({} {})",
                self.python_value(inner),
                self.pick(["// 3", "% 4", "// -2", "% -3", ">> 1", "& 7", "* 2"])
            ),
            6 => format!(
                "{}({}, {})",
                self.pick(["min", "max"]),
                self.python_value(inner),
                self.python_value(inner)
            ),
            7 => format!("int({})", self.python_test()),
            _ => format!(
                "({} if {} else {})",
                self.python_value(inner),
                self.python_test(),
                self.python_value(inner)
            ),
        }
    }

    fn python_test(&mut self) -> String {
        let [left, right] = [(); 2].map(|()| self.python_value(0));
        format!(
            "{}{left} {} {right}",
            self.pick(["", "", "not "]),
            self.pick(["<", ">=", "==", "< 5 <", "< 3 or 2 >", "> 0 and 9 >"])
        )
    }

    fn python_block(&mut self, depth: u32, is_in_loop: bool) -> String {
        let lines = String::from_iter(
            (0..self.rng.u8(1..4)).map(|_| self.python_statement(depth, is_in_loop) + "\n"),
        );
        String::from_iter(
            lines.lines().filter(|it| !it.trim().is_empty()).map(|line| format!("    {line}\n")),
        )
    }

    fn python_statement(&mut self, depth: u32, is_in_loop: bool) -> String {
        let (name, inner) = (self.pick(NAMES), depth.saturating_sub(1));
        self.counters += 1;
        let k = format!("k{}", self.counters);
        let header = match self.rng.u8(..if depth == 0 { 5 } else { 10 }) {
            0 | 1 => {
                return format!("{name} {} {}", self.pick(["=", "+=", "-="]), self.python_value(2));
            }
            2 => {
                return format!(
                    "{name}, {} = {}",
                    self.pick(NAMES),
                    self.pick(["b, a", "divmod(d, 3)", "(c + 1, c)"])
                );
            }
            3 => return "assert True".into(),
            4 => {
                return format!(
                    "if {}: {}",
                    self.python_test(),
                    if is_in_loop { self.pick(["break", "continue", "return"]) } else { "pass" }
                );
            }
            5 => {
                let [first, second, last] = [(); 3].map(|()| self.python_block(inner, is_in_loop));
                return format!(
                    "if {}:\n{first}elif {}:\n{second}else:\n{last}",
                    self.python_test(),
                    self.python_test()
                );
            }
            6 => format!("{k} = 0\nwhile {k} < 3:\n    {k} += 1"),
            7 => format!("for {k} in range(3):\n    {name} += {k}"),
            _ => format!("for {name} in range({}):", self.pick(["2", "a % 3", "5, b % 4, -2"])),
        };
        let otherwise =
            self.rng.bool().then(|| format!("else:\n{}", self.python_block(inner, is_in_loop)));
        format!("{header}\n{}{}", self.python_block(inner, true), otherwise.unwrap_or_default())
    }
}

fn output(command: &mut Command) -> String {
    let output =
        command.output().unwrap_or_else(|error| panic!("{command:?} cannot be run: {error}"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// `real` has a line for each visit, a `!` for a trap, and a `.` after each function.
fn compare(language: Language, prelude: &str, functions: &[String], real: &str) {
    let (traces, mut visits_compared) = (Vec::from_iter(real.split_terminator(".\n")), 0);
    assert_eq!(traces.len(), functions.len());
    for (function, trace) in functions.iter().zip(traces) {
        let lowered = programs(language, &format!("{prelude}{function}")).pop().unwrap();
        assert_eq!(lowered.diagnostics, [], "{function}");
        let (visits, end) = run(&lowered, &INPUTS);
        let expected = Vec::from_iter(trace.lines().filter(|line| *line != "!"));
        assert!(visits.len() <= expected.len(), "{function}");
        for (visit, line) in visits.iter().zip(&expected) {
            for (value, real) in visit.values.iter().zip(line.split(' ')) {
                assert!(
                    value.as_ref().is_none_or(|it| it.to_string() == real),
                    "{:?} for {line} in {function}",
                    visit.values
                );
            }
        }
        assert!(
            end != End::Undecided && (end == End::Undefined || visits.len() == expected.len()),
            "{end:?} in {function}"
        );
        visits_compared += visits.len();
    }
    assert!(visits_compared > functions.len());
}

#[test]
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
fn c_runs_as_gcc_runs_it() {
    let mut generator = Generator { rng: Rng::with_seed(1), counters: 0 };
    let prelude =
        "short clamp(int x) { if (x < -9) return -9; if (x > 9) { return 9; } return x; }\n";
    let functions = Vec::from_iter((0..FUNCTIONS).map(|index| {
        let parameters = NAMES.map(|name| format!("{} {name}", generator.c_type())).join(", ");
        let body =
            [(); 2].map(|()| generator.c_block(3, &["return".to_owned()])).join("assert(1);");
        format!("void f{index}({parameters}) {{\nassert(1);\n{body}assert(1);\n}}\n")
    }));
    let harness =
        "#include <limits.h>\n#include <setjmp.h>\n#include <signal.h>\n#include <stdio.h>
        #define SHOW(x, end) printf(x < 0 ? \"%ld\" end : \"%lu\" end, (long) x)
        #define assert(it) (SHOW(a, \" \"), SHOW(b, \" \"), SHOW(c, \" \"), SHOW(d, \"\\n\"))
        sigjmp_buf trap; void caught(int number) { siglongjmp(trap, 1); }\n";
    let calls = (0..FUNCTIONS).map(|index| {
        format!("if (sigsetjmp(trap, 1)) puts(\"!\"); else f{index}(1, 7, 0, 100); puts(\".\");\n")
    });
    let main = format!(
        "int main() {{ int all[] = {{SIGILL, SIGFPE, SIGTRAP}}; for (int i = 0; i < 3; i++) sigaction(all[i], &(struct sigaction) {{.sa_handler = caught}}, 0);\n{} }}",
        String::from_iter(calls)
    );
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("all.c"), folder.path().join("all"));
    std::fs::write(&source, [harness, prelude, &functions.concat(), &main].concat()).unwrap();
    output(
        Command::new("gcc")
            .args(["-w", "-fsanitize=undefined", "-fsanitize-undefined-trap-on-error", "-o"])
            .args([&binary, &source]),
    );
    compare(Language::C, prelude, &functions, &output(&mut Command::new(binary)));
}

#[test]
#[cfg(unix)]
fn python_runs_as_cpython_runs_it() {
    let mut generator = Generator { rng: Rng::with_seed(1), counters: 0 };
    let functions = Vec::from_iter((0..FUNCTIONS).map(|index| {
        let body =
            [(); 3].map(|()| generator.python_block(3, false) + "    assert True\n").concat();
        format!("def f{index}(a: int, b: int, c: int, d: int):\n{body}")
    }));
    let calls = String::from_iter(
        (0..FUNCTIONS).map(|index| format!("f{index}(1, 7, 0, 100); print('.')\n")),
    );
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("all.py");
    std::fs::write(
        &source,
        functions.concat().replace("assert True", "print(a, b, c, d)") + &calls,
    )
    .unwrap();
    compare(Language::Python, "", &functions, &output(Command::new("python3").arg(source)));
}
