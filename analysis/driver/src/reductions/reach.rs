//! From reaching a point to a question about a loop's strongest invariant.

use loopinv_algebra::{Rational, Var, budget};
use loopinv_frontend::Lowered;
use loopinv_ir::interpreter::{Machine, Stop};
use loopinv_ir::program::{Loop, unused_name};
use loopinv_solvers::class::{Choice, classify};

use super::{combination, finish, first_error, lowered, number};
use crate::report::Source;

const EFFORT_FOR_START: u64 = 1000 * budget::MILLISECOND;

/// Adds a product f of squared distances to the target, and a counter g, to the one loop of `text`. Each
/// coordinate of the `target` is written `name=value`.
pub fn reach(text: &str, target: &[String]) -> Result<String, String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let lowered = lowered(&text);
    let inner = suitable_loop(&text, &lowered)?;
    let mut point: Vec<(Var, Rational)> = Vec::new();
    for coordinate in target {
        let (var, value) = read_coordinate(coordinate, inner, &lowered)?;
        if point.iter().any(|earlier| earlier.0 == var) {
            return Err(format!("the target names `{}` twice", lowered.program.name(var)));
        }
        point.push((var, value));
    }
    let starts_there = starts_at(&point, inner, &lowered)?;

    let name = |var: &Var| lowered.program.name(*var);
    let [f, g] = ["f", "g"].map(|it| unused_name(it, |name| lowered.program.has_name(name)));
    let square = |(var, value): &(Var, Rational)| match value.sign().is_eq() {
        true => format!("{}**2", name(var)),
        false => {
            format!("({})**2", combination([(1.into(), name(var).into()), (-value, String::new())]))
        }
    };
    let distance = point.iter().map(square).collect::<Vec<String>>().join(" + ");
    let distance = if point.len() > 1 { format!("({distance})") } else { distance };
    let shown: Vec<String> =
        point.iter().map(|(var, value)| format!("{} = {value}", name(var))).collect();
    let start = if starts_there {
        format!(
            "# The loop starts at the target, which the update of {f} would miss, so N = 0.\n{f}, {g} = 0, 0"
        )
    } else {
        format!("{f}, {g} = 1, 0")
    };

    let source = &lowered.source_map.loops[0];
    let line_start = |offset: usize| text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let head = line_start(source.keyword.start().into());
    let end = line_start(source.end.ok_or("the loop has no `end`")?.start().into());
    // The annotations above the `while` have to stay right above it.
    let is_remark = |line: &&str| line.trim().is_empty() || line.trim().starts_with('#');
    let remarks = head
        - text[..head]
            .split_inclusive('\n')
            .rev()
            .take_while(is_remark)
            .map(str::len)
            .sum::<usize>();
    finish(&format!(
        "# Does the loop reach {}? {f} multiplies up the squared distances to that target, and {g} counts\n\
         # the steps. The target is reached within N steps exactly when {f}*{g}*({g} - 1)*...*({g} - N + 1)\n\
         # is an invariant, so the strongest invariant answers the question.\n\
         {}{start}\n{}#@ reachable {f} == 0\n{}{f} = {f}*{distance}\n{g} = {g} + 1\n{}",
        shown.join(", "),
        &text[..remarks],
        &text[remarks..head],
        &text[head..end],
        &text[end..]
    ))
}

/// The equivalence needs one run, which goes on for ever.
fn suitable_loop<'a>(text: &str, lowered: &'a Lowered) -> Result<&'a Loop, String> {
    if let Some(error) = first_error(lowered) {
        let (line, column) = Source::new(text.into()).position(error.range.start());
        return Err(format!("line {line}, column {column}: {}", error.title));
    }
    let loops: Vec<&Loop> = lowered.program.loops().map(|found| found.1).collect();
    let [inner] = loops[..] else {
        return Err(format!("the program must have one loop, but it has {}", loops.len()));
    };
    if inner.has_guard() {
        return Err("the loop must be `while true:` or `while *:`, since one that stops bounds the counter \
                    whether or not it reaches the target"
            .into());
    }
    if classify(&lowered.problem(0)).choice != Choice::Deterministic {
        return Err("the loop must make no random or free choice".into());
    }
    if let Some(&symbol) = inner.symbols.first() {
        return Err(format!(
            "the loop must be over numbers alone, but `{}` is a symbol",
            lowered.program.name(symbol)
        ));
    }
    Ok(inner)
}

fn read_coordinate(
    coordinate: &str,
    inner: &Loop,
    lowered: &Lowered,
) -> Result<(Var, Rational), String> {
    let (name, value) = coordinate
        .split_once('=')
        .ok_or_else(|| format!("`{coordinate}` is not a coordinate such as x=4"))?;
    let name = loopinv_syntax::normalize_name(name.trim());
    let names = || inner.state.iter().map(|&var| lowered.program.name(var));
    let Some(place) = names().position(|known| known == name) else {
        let help = match loopinv_syntax::closest(&name, names()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("its state is ({})", names().collect::<Vec<&str>>().join(", ")),
        };
        return Err(format!("the loop has no state variable `{name}`; {help}"));
    };
    Ok((inner.state[place], number(value.trim())?))
}

fn starts_at(point: &[(Var, Rational)], inner: &Loop, lowered: &Lowered) -> Result<bool, String> {
    let compare = || {
        let machine = Machine::new(&lowered.program);
        let mut run = machine.start::<Rational>(|_| None);
        let Stop::Head(_) = machine.resume(&mut run, |_, _| None)? else { return None };
        inner.opaque.is_empty().then_some(())?;
        point.iter().try_fold(true, |so_far, (var, value)| {
            Some(machine.value(&run, *var)? == value && so_far)
        })
    };
    let answer = budget::attempt(EFFORT_FOR_START, compare).flatten();
    answer.ok_or_else(|| {
        "the loop must be polynomial, and start from numbers that can be computed".into()
    })
}
