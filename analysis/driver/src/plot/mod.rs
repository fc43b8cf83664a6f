//! A goal over `n`, with a band of one standard deviation: from closed forms where there are any, and otherwise
//! from a seeded simulation, which the caption then says. Pictures are no proofs, so they may use floats.

mod density;
mod exact;
mod expansions;
mod finite;
mod sample;
mod simulation;
mod svg;
mod symbols;
#[cfg(test)]
mod tests;

use loopinv_algebra::Var;
use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_ir::program::{COUNTER, Goal};

pub use density::{Density, Share};
pub use symbols::Setting;

use self::simulation::{Run, Simulator};
use self::symbols::Symbols;
use crate::notation::Notation;
use crate::notation::words::shorten;
use crate::report::LoopReport;

/// Past this, floats lose the band to overflow.
const LARGEST_VALUE: f64 = 1e100;
const SHOWN_RUNS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// Small and quick, from the closed forms that are known already.
    Hover,
    /// With a title and sample runs.
    Page,
}

impl Size {
    fn steps(self) -> usize {
        match self {
            Size::Hover => 20,
            Size::Page => 50,
        }
    }

    fn runs(self) -> usize {
        match self {
            Size::Hover => 100,
            Size::Page => 2000,
        }
    }

    /// For the exact values, and again for the simulation.
    fn effort(self) -> u64 {
        match self {
            Size::Hover => 4 * MILLISECOND,
            Size::Page => 1000 * MILLISECOND,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Point {
    value: f64,
    deviation: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Plot {
    size: Size,
    title: String,
    counter: String,
    caption: String,
    /// For n = 0, 1, …; at least two.
    points: Vec<Point>,
    sample_runs: Vec<Vec<f64>>,
}

impl Plot {
    /// `None` where the goal has no two values that could be worked out.
    pub fn of(found: &LoopReport, goal: &Goal, size: Size) -> Option<Plot> {
        Plot::with(found, goal, size, size.steps(), &[])
    }

    /// Up to `n = steps`. Symbols that `settings` leave open get values that suit the program.
    pub fn with(
        found: &LoopReport,
        goal: &Goal,
        size: Size,
        steps: usize,
        settings: &[Setting],
    ) -> Option<Plot> {
        let is_random = found.class.choice.is_random();
        let goal = match goal {
            Goal::Value(poly) if is_random => &Goal::Mean(poly.clone()),
            Goal::Derivative(plain, parameter) if is_random && let Goal::Value(poly) = &**plain => {
                &Goal::Derivative(Goal::Mean(poly.clone()).into(), *parameter)
            }
            goal => goal,
        };
        let candidates = symbols::candidates(found, settings);
        candidates.iter().find_map(|symbols| Plot::draw(found, goal, size, steps, symbols))
    }

    fn draw(
        found: &LoopReport,
        goal: &Goal,
        size: Size,
        steps: usize,
        symbols: &Symbols,
    ) -> Option<Plot> {
        // No simulation estimates a derivative. Runs only show where the loop ends.
        let plain = if let Goal::Derivative(plain, _) = goal { plain } else { goal };
        let in_means = || plain.in_means(|index| Var(index as u32));
        let (formula, quantities) = budget::attempt(size.effort(), in_means)?;
        let is_mean = matches!(goal, Goal::Value(_) | Goal::Mean(_));
        let choice = found.class.choice;
        let has_choice = choice.is_random() || choice.is_free();
        let simulate = |count| {
            let runs = if has_choice { count } else { 1 };
            Simulator::run(found, symbols, &quantities, steps, runs, size.effort())
        };

        let mut notes = Vec::new();
        let (mut points, runs) = match exact::points(found, goal, size, steps, symbols) {
            Some(mut points) => {
                // Closed forms do not know where the loop ends, so one run shows that.
                let may_end = found.may_end_for_all_runs();
                let runs = match size {
                    Size::Page => simulate(SHOWN_RUNS),
                    Size::Hover if may_end => simulate(1),
                    Size::Hover => Vec::new(),
                };
                if may_end {
                    points.truncate(runs.first()?.rows.len());
                }
                notes.push("exact".to_owned());
                (points, runs)
            }
            None if plain != goal => return None,
            None => {
                let runs = simulate(size.runs());
                notes.push(match &runs[..] {
                    [only] if !has_choice && only.is_exact() => "exact".into(),
                    [_] if !has_choice => "simulated in floating point".into(),
                    _ if choice.is_free() => {
                        format!("simulated, {} runs that choose at random", runs.len())
                    }
                    _ => format!("simulated, {} runs", runs.len()),
                });
                (simulation::points(&runs, &formula, is_mean), runs)
            }
        };
        let fits = |point: &Point| point.value.abs() + point.deviation < LARGEST_VALUE;
        points.truncate(points.iter().take_while(|point| fits(point)).count());
        if points.len() < 2 {
            return None;
        }

        let printer = found.printer(Notation::Unicode).cutting(6, 20);
        notes.extend(symbols::describe(&printer, symbols));
        let band = if points.iter().any(|point| point.deviation > 0.0) { " ± σ" } else { "" };
        let title = shorten(&printer.goal(goal), 60) + band;
        let shown = if size == Size::Page && is_mean && has_choice { SHOWN_RUNS } else { 0 };
        let line = |run: &Run| {
            let values = run.rows.iter().take(points.len()).map(|row| row[0].to_f64());
            values.take_while(|value| value.abs() < LARGEST_VALUE).collect()
        };
        let sample_runs = runs.iter().take(shown).map(line).collect();
        let (counter, caption) = (printer.var(COUNTER), notes.join("; "));
        Some(Plot { size, title, counter, caption, points, sample_runs })
    }

    /// What is drawn and where the values come from: "E(x) ± σ for n = 0…20: exact; p = 1/3".
    pub fn caption(&self) -> String {
        let Plot { title, counter, caption, .. } = self;
        format!("{title} for {counter} = 0…{}: {caption}", self.points.len() - 1)
    }

    /// One bar for each `n`, between the first value and the last: "0 ▁▂▄▆█ 10".
    pub fn sparkline(&self) -> String {
        const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
        let (low, high) = svg::extent(self.points.iter().map(|point| point.value));
        let bar = |point: &Point| BARS[((point.value - low) / (high - low) * 7.0).round() as usize];
        let [first, last] = [self.points[0], self.points[self.points.len() - 1]].map(|end| {
            let band = (end.deviation > 0.0).then(|| format!(" ± {}", svg::label(end.deviation)));
            svg::label(end.value) + &band.unwrap_or_default()
        });
        format!("{first} {} {last}", String::from_iter(self.points.iter().map(bar)))
    }
}
