//! A picture needs numbers for the parameters and the start symbols. These choose them, and the caption names them.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

use loopinv_algebra::{Rational, Var, budget};
use loopinv_frontend::Overrides;
use loopinv_frontend::loop_language::lower;
use loopinv_ir::program::{Action, Role, statements};
use loopinv_ir::slots;

use crate::notation::Printer;
use crate::notation::words::shorten;
use crate::report::LoopReport;

const MOST_CANDIDATES: usize = 3;
const TRIES: usize = 200;

pub(super) type Symbols = BTreeMap<Var, Rational>;

/// `p=1/3`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    pub name: String,
    pub(super) value: Rational,
}

impl FromStr for Setting {
    type Err = &'static str;

    /// It is an assignment of the language, so it reads numbers as programs do.
    fn from_str(text: &str) -> Result<Setting, Self::Err> {
        let program = lower(&loopinv_syntax::parse(text), &Overrides::default()).program;
        if let [statement] = &program.body[..]
            && let Action::Assign(updates) = &statement.action
            && let [(var, value)] = &updates[..]
            && let Some(value) = value.as_constant()
        {
            return Ok(Setting { name: program.name(*var).into(), value });
        }
        Err("expected a name and a number, such as `p=1/3`")
    }
}

/// A few sets of values that obey the assumptions, the plainest first.
pub(super) fn candidates(found: &LoopReport, settings: &[Setting]) -> Vec<Symbols> {
    let program = &found.problem.program;
    let (mut chances, mut bounds) = (BTreeSet::new(), BTreeSet::new());
    for statement in statements(&program.body) {
        if let Action::Random(_) = statement.action {
            chances.extend(statement.action.reads());
        }
        bounds.extend(statement.as_loop().into_iter().flat_map(|inner| inner.guard.vars()));
    }
    let starts = program.slots.iter().filter(|slot| slot.1.role == Role::Start).map(|slot| *slot.0);
    let read_starts: BTreeSet<Var> = program.loops().flat_map(|it| it.1.symbols.clone()).collect();
    let parameters =
        program.slots.iter().filter(|slot| slot.1.role == Role::Parameter).map(|slot| *slot.0);
    let all: Vec<Var> = parameters.chain(starts.filter(|var| read_starts.contains(var))).collect();

    let mut rng = fastrand::Rng::with_seed(1);
    let mut choose = |attempt: usize| -> Symbols {
        let mut plain = (2..).map(|denominator| Rational::ratio(1, denominator));
        let mut value = |var: Var| {
            let given = settings.iter().rfind(|setting| setting.name == program.name(var));
            match (given, attempt) {
                (Some(setting), _) => setting.value.clone(),
                (None, 0) if chances.contains(&var) => Rational::ratio(1, chances.len() as i64 + 2),
                (None, 0) if bounds.contains(&var) => Rational::from(10),
                (None, 0) if program.role(var) == Some(&Role::Start) => Rational::from(1),
                (None, 0) => plain.next().unwrap_or_default(),
                (None, 1) => Rational::ratio(1, all.len() as i64 + 2),
                (None, _) if chances.contains(&var) => Rational::ratio(rng.i64(1..10), 10),
                (None, _) if attempt < TRIES / 4 => Rational::from(rng.i64(1..=20)),
                (None, _) => Rational::ratio(rng.i64(-40..=200), rng.i64(1..=20)),
            }
        };
        all.iter().map(|&var| (var, value(var))).collect()
    };
    let is_free = |&var: &Var| settings.iter().all(|setting| setting.name != program.name(var));
    if !all.iter().any(is_free) {
        return vec![choose(0)];
    }
    let allowed = || {
        let tries = (0..TRIES).map(&mut choose);
        tries.filter(|symbols| obeys_assumptions(found, symbols)).take(MOST_CANDIDATES).collect()
    };
    budget::attempt(budget::MILLISECOND, allowed).unwrap_or_default()
}

fn obeys_assumptions(found: &LoopReport, symbols: &Symbols) -> bool {
    let lowered = &found.source.lowered;
    let given = |var| symbols.get(&var).cloned();
    let may_hold = |assumption| slots::truth(&lowered.program, assumption, &given) != Some(false);
    symbols.iter().all(|(var, value)| lowered.program.sort(*var).admits(value))
        && lowered.program.assumptions.iter().all(may_hold)
}

/// "p = 1/3, x0 = 2"
pub(super) fn describe(printer: &Printer, symbols: &Symbols) -> Option<String> {
    let values = printer.values(symbols.iter().map(|(var, value)| (*var, value)));
    (!symbols.is_empty()).then(|| shorten(&values, 70))
}
