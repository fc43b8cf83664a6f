//! Small programs that are rich in what goes wrong: divisions, remainders, odds and counts that depend on the
//! state, coefficients in n, dead branches, and loops that make no iteration or hang.

use fastrand::Rng;

pub const VARIABLES: [&str; 3] = ["x", "y", "c"];

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(&'static str, String),
    /// With the chance of the first value, or freely.
    Choose(&'static str, String, Option<String>, String),
    /// A count, with its two arguments.
    Draw(&'static str, Count, [String; 2]),
    If(String, Vec<Statement>, Vec<Statement>),
    While(String, Vec<Statement>),
    Observe(String),
    Break,
    Continue,
}

#[derive(Clone, Copy, Debug)]
pub enum Count {
    Binomial,
    DiscreteUniform,
}

/// Only its last loop is judged.
#[derive(Clone, Debug)]
pub struct Program {
    /// On the parameter `p`.
    pub assumption: &'static str,
    pub before: Vec<Statement>,
    pub guard: String,
    pub body: Vec<Statement>,
    pub after: Vec<Statement>,
    /// In place of the default goals.
    pub goals: Vec<String>,
    pub invariants: Vec<String>,
    pub assertions: Vec<String>,
}

pub struct Generator {
    pub rng: Rng,
    /// Whether it keeps to version 1 of the language, so that any release can be held against it.
    pub is_first_version: bool,
}

impl Generator {
    pub fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }

    fn value(&mut self, target: &str) -> String {
        let (other, number) = (self.pick(&VARIABLES), self.rng.i32(-1..=2));
        match self.rng.u8(..if self.is_first_version { 14 } else { 22 }) {
            0 => format!("{number}"),
            1 => format!("{target} + {other}"),
            2 => format!("{target} + p"),
            3 => format!("p*{target}"),
            4 => format!("{target} + 1/p"),
            5 => format!("1/(p - 1) - {other}"),
            6 => format!("{target}/2"),
            7 => format!("1 - {other}"),
            8 => format!("2*{target}"),
            9..14 => format!("{target} + {number}"),
            14 => format!("{other} // 2"),
            15 => format!("({target} + 1) % {}", self.pick(&["2", "3", "p", "y"])),
            16 => format!("{target} + 1/({other} + {number})"),
            17 => format!("{}({target}, {other} + {number})", self.pick(&["min", "max"])),
            18 => format!("{target}*(i + {number})"),
            19 => format!("{target} + {}/i", self.pick(&["1", "c", "p"])),
            20 => format!("{target} + ({other} - {target})/(i + 1)"),
            _ => format!("abs({other} - 1)"),
        }
    }

    fn test(&mut self) -> String {
        let (name, relation, number) =
            (self.pick(&VARIABLES), self.pick(&["==", "!=", "<", ">", ">="]), self.rng.i32(0..=2));
        match self.rng.u8(..10) {
            0 => self.pick(&["false", "x != x", "p > 1", "p == 0", "p != 0", "5 % p == 0"]).into(),
            1 => format!("{name} % {} == 0", self.pick(&["2", "2", "p", "y"])),
            2 => format!("{name} {relation} p"),
            3 => format!("{} {} {}", self.test(), self.pick(&["&&", "||"]), self.test()),
            _ => format!("{name} {relation} {number}"),
        }
    }

    fn chance(&mut self) -> String {
        if !self.is_first_version && self.rng.u8(..8) == 0 {
            return self.pick(&["1/i", "1/(i + 1)", "p/(i + 1)"]).into();
        }
        self.pick(&["1/2", "1/2", "1/2", "1/3", "1/3", "p", "p", "1 - p", "c", "x", "x/4", "p*c"])
            .into()
    }

    fn draw(&mut self, target: &'static str) -> Statement {
        let (size, other) =
            (self.pick(&["2", "i", "p", "c % 3", "min(x, 2)"]), self.pick(&VARIABLES));
        match self.rng.u8(..4) {
            0 => Statement::Draw(target, Count::DiscreteUniform, ["0".into(), size.into()]),
            1 => Statement::Draw(
                target,
                Count::DiscreteUniform,
                [format!("{other} - 1"), other.into()],
            ),
            _ => Statement::Draw(target, Count::Binomial, [size.into(), self.chance()]),
        }
    }

    /// Probabilities, which get a closed form or bounds.
    fn goals(&mut self) -> Vec<String> {
        if self.is_first_version || self.rng.u8(..4) != 0 {
            return Vec::new();
        }
        let tail = |name| format!("P({name} {})", self.pick(&[">= 1", ">= 3", "<= -1", "<= 0"]));
        VARIABLES.map(tail).into()
    }

    fn statement(&mut self, depth: u32, is_in_loop: bool) -> Statement {
        let target = self.pick(&VARIABLES);
        match self.rng.u8(..16) {
            0..3 if depth > 0 => {
                let (test, mut then) = (self.test(), self.block(1..2, depth - 1, is_in_loop));
                if is_in_loop && !self.is_first_version && self.rng.bool() {
                    then.push(if self.rng.u8(..3) == 0 {
                        Statement::Continue
                    } else {
                        Statement::Break
                    });
                }
                Statement::If(test, then, self.block(0..2, depth - 1, is_in_loop))
            }
            3 | 4 => Statement::Choose("c", "1".into(), Some(self.chance()), "0".into()),
            5..8 => Statement::Choose(
                target,
                self.value(target),
                Some(self.chance()),
                self.value(target),
            ),
            8 if self.rng.bool() => {
                Statement::Choose(target, self.value(target), None, self.value(target))
            }
            9 if !self.is_first_version => Statement::Observe(self.test()),
            10 if !self.is_first_version => self.draw(target),
            _ => Statement::Assign(target, self.value(target)),
        }
    }

    fn block(
        &mut self,
        length: std::ops::Range<usize>,
        depth: u32,
        is_in_loop: bool,
    ) -> Vec<Statement> {
        (0..self.rng.usize(length)).map(|_| self.statement(depth, is_in_loop)).collect()
    }

    pub fn program(&mut self) -> Program {
        let assumptions = [
            "true",
            "true",
            "true",
            "true",
            "p == 0",
            "p == 1",
            "p >= 0",
            "p > 1",
            "p % 1 == 0 && p >= 0",
            "p == 0 || p == 1/2",
        ];
        let assumption = self.pick(&assumptions);
        let starts = VARIABLES.map(|name| {
            Statement::Assign(name, self.pick(&["0", "0", "0", "1", "1", "2", "p"]).into())
        });
        let mut before =
            [&starts[..], &[Statement::Assign("i", "0*p".into())], &self.block(0..2, 1, false)]
                .concat();
        if self.rng.u8(..6) == 0 {
            before.push(Statement::While(self.test(), self.block(1..3, 0, true)));
        }
        let mut body = self.block(1..4, 1, true);
        if self.rng.u8(..12) == 0 {
            body.push(Statement::While(self.test(), self.block(1..2, 0, true)));
        }
        let guard = match self.pick(&[
            "true",
            "i < 3",
            "i < 3",
            "i < p",
            "i != p",
            "c == 0",
            "c == 0 && i < 4",
            "",
            "",
        ]) {
            "" => self.test(),
            guard => guard.into(),
        };
        body.insert(0, Statement::Assign("i", "i + 1".into()));
        Program {
            assumption,
            before,
            guard,
            body,
            after: self.block(0..2, 1, false),
            goals: self.goals(),
            invariants: Vec::new(),
            assertions: Vec::new(),
        }
    }
}

fn write(block: &[Statement]) -> String {
    let line = |statement: &Statement| match statement {
        Statement::Assign(name, value) => format!("{name} = {value}\n"),
        Statement::Choose(name, first, Some(chance), second) => {
            format!("{name} = {first} {{{chance}}} {second}\n")
        }
        Statement::Choose(name, first, None, second) => format!("{name} = {first} [] {second}\n"),
        Statement::Draw(name, law, [first, second]) => {
            format!("{name} = {law:?}({first}, {second})\n")
        }
        Statement::If(test, then, otherwise) if otherwise.is_empty() => {
            format!("if {test}:\n{}end\n", write(then))
        }
        Statement::If(test, then, otherwise) => {
            format!("if {test}:\n{}else:\n{}end\n", write(then), write(otherwise))
        }
        Statement::While(guard, body) => format!("while {guard}:\n{}end\n", write(body)),
        Statement::Observe(test) => format!("observe {test}\n"),
        Statement::Break => "break\n".into(),
        Statement::Continue => "continue\n".into(),
    };
    block.iter().map(line).collect()
}

impl Program {
    /// With the line of the loop that is judged.
    pub fn text(&self) -> (String, usize) {
        let claims = |kind: &str, all: &[String]| {
            String::from_iter(all.iter().map(|it| format!("#@ {kind} {it}\n")))
        };
        let head = format!(
            "#@ assume {}\n{}{}{}",
            self.assumption,
            write(&self.before),
            claims("show", &self.goals),
            claims("invariant", &self.invariants)
        );
        let rest = format!(
            "while {}:\n{}end\n{}{}",
            self.guard,
            write(&self.body),
            write(&self.after),
            claims("assert", &self.assertions)
        );
        (format!("{head}{rest}"), head.lines().count() + 1)
    }
}
