//! Runs a function with the interpreter.

use loopinv_algebra::Rational;
use loopinv_frontend::{Language, Lowered, Overrides, read};
use loopinv_ir::interpreter::{Machine, Stop};
use loopinv_ir::program::Role;
use loopinv_ir::slots;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Finished,
    Undefined,
    /// It cannot go on without a choice, or without a value that is unknown.
    Undecided,
}

pub struct Visit {
    /// Of the claim, where it is known.
    pub truth: Option<bool>,
    pub values: Vec<Option<Rational>>,
}

pub fn programs(language: Language, text: &str) -> Vec<Lowered> {
    read(language, text, &Overrides::default()).programs
}

/// Each visit of a claim, with the values of the `inputs` there.
pub fn run(lowered: &Lowered, inputs: &[(&str, i64)]) -> (Vec<Visit>, End) {
    let (set, mut visits) = (&lowered.claims, Vec::new());
    let (program, machine) = (&set.program, Machine::new(&set.program));
    let slot = |name: &str| program.slots.iter().find(|slot| slot.1.name == name);
    let symbol = |name: &str| {
        slot(name)
            .map(|(var, slot)| if let Role::Variable { start } = slot.role { start } else { *var })
    };
    let mut state = machine.start(|var| {
        inputs.iter().find(|it| symbol(it.0) == Some(var)).map(|it| Rational::from(it.1))
    });
    for _ in 0..100_000 {
        let mut end = End::Finished;
        let stop = machine.resume(&mut state, |_, _| {
            end = End::Undecided;
            None
        });
        let Some(Stop::Head(site) | Stop::Mark(site)) = stop else { return (visits, end) };
        let value = |var| machine.value(&state, var).cloned();
        for (_, condition) in set.defined.iter().filter(|it| it.0 == site) {
            match slots::truth(program, condition, &value) {
                Some(true) => {}
                Some(false) => return (visits, End::Undefined),
                None => return (visits, End::Undecided),
            }
        }
        for (_, condition) in set.claims.iter().flat_map(|it| &it.content).filter(|it| it.0 == site)
        {
            let values = inputs.iter().map(|it| value(*slot(it.0)?.0)).collect();
            visits.push(Visit { truth: slots::truth(program, condition, &value), values });
        }
    }
    panic!("the run does not end");
}

/// Runs the file's last function. Each visit of a claim is `T`, `F` or `?`. A last `!` stands for undefined behaviour,
/// and `…` for a run that cannot be followed further.
#[track_caller]
pub fn check(language: Language, text: &str, inputs: &[(&str, i64)], expected: &str) {
    let lowered = programs(language, text).pop().expect("a function with a claim");
    assert_eq!(lowered.diagnostics, []);
    let (visits, end) = run(&lowered, inputs);
    let truths =
        visits.iter().map(|visit| visit.truth.map_or('?', |truth| if truth { 'T' } else { 'F' }));
    let end = match end {
        End::Finished => None,
        End::Undefined => Some('!'),
        End::Undecided => Some('…'),
    };
    assert_eq!(String::from_iter(truths.chain(end)), expected);
}

/// The names of the state of each loop.
pub fn states(lowered: &Lowered) -> Vec<String> {
    let names =
        |state: &[_]| Vec::from_iter(state.iter().map(|var| lowered.program.name(*var))).join(" ");
    lowered.program.loops().map(|(_, it)| names(&it.state)).collect()
}
