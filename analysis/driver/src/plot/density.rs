//! The distribution of a value after some iterations: exact where it has few values, and else a simulated
//! histogram under a curve from exact cumulants. Whatever is not exact says so.

use std::collections::BTreeMap;

use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::program::{COUNTER, Goal};
use loopinv_solvers::solve;

use super::expansions::Cumulants;
use super::simulation::Simulator;
use super::svg::{Axis, LINE, RUN, TEXT, escape, extent, label, label_to};
use super::symbols::{self, Setting, Symbols};
use super::{LARGEST_VALUE, exact, finite};
use crate::notation::Notation;
use crate::notation::words::shorten;
use crate::report::LoopReport;

const CUMULANTS: u32 = 6;
const RUNS: usize = 4000;
const BINS: usize = 48;
/// With more values than this, an exact distribution is drawn in bins.
const MOST_BARS: usize = 160;
const EFFORT: u64 = 1000 * MILLISECOND;

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Exact(BTreeMap<Rational, Rational>),
    /// The samples ascend.
    Estimated {
        samples: Vec<f64>,
        cumulants: Option<Cumulants>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Density {
    title: String,
    /// The values that the symbols were given.
    symbols: Option<String>,
    shape: Shape,
}

/// A probability strictly between 0 and 1.
#[derive(Clone, Debug)]
pub struct Share(Rational);

impl std::str::FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Share, Self::Err> {
        let setting = format!("q={text}").parse::<Setting>().ok();
        let share =
            setting.map(|it| it.value).filter(|it| it.is_positive() && *it < Rational::one());
        share.map(Share).ok_or("a quantile is a number between 0 and 1, such as 0.95")
    }
}

impl Density {
    /// Of `quantity` at `n = steps`. `None` where no run has a value for it there.
    pub fn of(
        found: &LoopReport,
        quantity: &Poly,
        steps: usize,
        settings: &[Setting],
    ) -> Option<Density> {
        let printer = found.printer(Notation::Unicode).cutting(6, 20);
        let title = format!(
            "{} at {} = {steps}",
            shorten(&printer.poly(quantity), 60),
            printer.var(COUNTER)
        );
        symbols::candidates(found, settings).iter().find_map(|symbols| {
            let exact =
                budget::attempt(EFFORT, || finite::distribution(found, quantity, symbols, steps))
                    .flatten();
            let fits = |it: &BTreeMap<Rational, Rational>| {
                it.keys().all(|value| value.to_f64().abs() < LARGEST_VALUE)
            };
            let shape = exact
                .filter(fits)
                .map(Shape::Exact)
                .or_else(|| estimate(found, quantity, symbols, steps))?;
            Some(Density {
                title: title.clone(),
                symbols: symbols::describe(&printer, symbols).into_iter().next(),
                shape,
            })
        })
    }

    fn notes(&self) -> String {
        let source = match &self.shape {
            Shape::Exact(_) => "exact".to_owned(),
            Shape::Estimated { samples, cumulants: None } => {
                format!("simulated, {} runs", samples.len())
            }
            Shape::Estimated { samples, cumulants: Some(known) } => format!(
                "Gram-Charlier approximation from {} exact cumulants, over {} simulated runs",
                known.0.len(),
                samples.len()
            ),
        };
        Vec::from_iter([source].into_iter().chain(self.symbols.clone())).join("; ")
    }

    pub fn caption(&self) -> String {
        format!("{}: {}", self.title, self.notes())
    }

    /// The least value that is not exceeded with this probability, and how it was found.
    pub fn quantile(&self, Share(share): &Share) -> String {
        let digits =
            |value: f64, scale: f64| label_to(value, scale.max(value.abs() * 1e-9) / 1000.0);
        let answer = match &self.shape {
            Shape::Exact(masses) => {
                let mut below = Rational::zero();
                let reached = masses.iter().find(|(_, mass)| {
                    below += *mass;
                    below >= *share
                });
                format!("is {} (exact)", reached.map(|it| it.0.clone()).unwrap_or_default())
            }
            Shape::Estimated { samples, cumulants } => {
                let sampled = samples[((share.to_f64() * samples.len() as f64).ceil() as usize)
                    .clamp(1, samples.len())
                    - 1];
                let scale = cumulants.as_ref().map_or(sampled.abs(), Cumulants::deviation);
                let simulated = format!(
                    "{} in {} simulated runs",
                    digits(sampled, scale * 10.0),
                    samples.len()
                );
                match cumulants {
                    Some(known) => format!(
                        "is about {} (Cornish-Fisher approximation from {} exact cumulants; {simulated})",
                        digits(known.quantile(share.to_f64()), scale),
                        known.0.len().min(5)
                    ),
                    None => format!("is about {simulated}"),
                }
            }
        };
        let symbols = self.symbols.iter().map(|it| format!("; {it}"));
        format!(
            "the {} quantile of {} {answer}{}",
            share.to_f64(),
            self.title,
            String::from_iter(symbols)
        )
    }

    /// Each with its middle and its height; their width; and what the height is.
    fn bars(&self) -> (Vec<(f64, f64)>, f64, &'static str) {
        let masses: Vec<(f64, f64)> = match &self.shape {
            Shape::Exact(masses) => {
                masses.iter().map(|(value, mass)| (value.to_f64(), mass.to_f64())).collect()
            }
            Shape::Estimated { samples, .. } => {
                samples.iter().map(|&value| (value, 1.0 / samples.len() as f64)).collect()
            }
        };
        // The far ends would squeeze the rest into a few bars.
        let outlying = |masses: &mut dyn Iterator<Item = &(f64, f64)>| {
            masses
                .scan(0.0, |sum, it| {
                    *sum += it.1;
                    Some(*sum)
                })
                .take_while(|sum| *sum < 5e-4)
                .count()
        };
        let shown = if masses.len() <= BINS {
            &masses[..]
        } else {
            &masses[outlying(&mut masses.iter())..masses.len() - outlying(&mut masses.iter().rev())]
        };
        let (low, high) = extent(shown.iter().map(|it| it.0));
        let gap = shown
            .windows(2)
            .map(|pair| pair[1].0 - pair[0].0)
            .filter(|gap| *gap > 0.0)
            .fold(high - low, f64::min);
        if matches!(self.shape, Shape::Exact(_)) && shown.len() <= MOST_BARS {
            return (shown.to_vec(), gap.min((high - low) / 4.0), "probability");
        }
        // On a lattice, each bin holds as many of its points.
        let width = ((high - low) / BINS as f64 / gap).ceil() * gap;
        let width = if width.is_finite() { width } else { (high - low) / BINS as f64 };
        let mut bins: BTreeMap<i64, f64> = BTreeMap::new();
        shown.iter().for_each(|(value, mass)| {
            *bins.entry(((value - low + gap / 2.0) / width) as i64).or_default() += mass / width
        });
        (
            bins.into_iter()
                .map(|(bin, height)| (low - gap / 2.0 + (bin as f64 + 0.5) * width, height))
                .collect(),
            width,
            "density",
        )
    }

    pub fn svg(&self) -> String {
        let (width, height, left, right, top, bottom) = (720.0, 420.0, 68.0, 690.0, 76.0, 394.0);
        let (bars, step, unit) = self.bars();
        let across = Axis {
            values: extent(bars.iter().flat_map(|bar| [bar.0 - step, bar.0 + step])),
            places: (left, right),
        };
        let (colour, curve) = match &self.shape {
            Shape::Exact(_) => (LINE, Vec::new()),
            Shape::Estimated { cumulants, .. } => {
                let places = (0..=240).map(|k| {
                    across.values.0 + (across.values.1 - across.values.0) * f64::from(k) / 240.0
                });
                (
                    RUN,
                    places
                        .filter_map(|value| Some((value, cumulants.as_ref()?.density(value))))
                        .collect(),
                )
            }
        };
        let up = Axis {
            values: extent(bars.iter().chain(&curve).map(|it| it.1).chain([0.0])),
            places: (bottom, top),
        };
        let text = |x: f64, y: f64, style: &str, text: &str| {
            format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#, escape(text))
        };
        let mut parts = vec![
            format!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" fill="{TEXT}" role="img">"#
            ),
            format!("<title>{}</title>", escape(&self.caption())),
            text(left, 24.0, &format!(r#"font-size="18" fill="{LINE}""#), &self.title),
            text(left, 46.0, "", &self.notes()),
            text(4.0, top - 10.0, r#"font-style="italic""#, unit),
        ];
        let (tick_step, ticks) = up.ticks(8.0, 0.0);
        for tick in ticks {
            let (y, opacity) = (up.place(tick), if tick == 0.0 { 0.7 } else { 0.25 });
            parts.push(format!(
                r#"<path d="M{left} {y:.1}H{right}" stroke="{TEXT}" stroke-opacity="{opacity}"/>"#
            ));
            parts.push(text(
                left - 6.0,
                y + 4.0,
                r#"text-anchor="end""#,
                &label_to(tick, tick_step),
            ));
        }
        let (tick_step, ticks) = across.ticks(10.0, 0.0);
        parts.extend(ticks.into_iter().map(|tick| {
            text(
                across.place(tick),
                bottom + 19.0,
                r#"text-anchor="middle""#,
                &if tick == 0.0 { label(0.0) } else { label_to(tick, tick_step) },
            )
        }));
        let thickness = (0.9 * (across.place(step) - across.place(0.0))).max(1.0);
        for (middle, size) in bars {
            let (x, y) = (across.place(middle) - thickness / 2.0, up.place(size));
            parts.push(format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{thickness:.1}" height="{:.1}" fill="{colour}" fill-opacity="0.6"/>"#, up.place(0.0) - y));
        }
        if !curve.is_empty() {
            let corners = Vec::from_iter(
                curve.iter().map(|it| format!("{:.1},{:.1}", across.place(it.0), up.place(it.1))),
            );
            parts.push(format!(
                r#"<polyline points="{}" fill="none" stroke="{LINE}" stroke-width="2"/>"#,
                corners.join(" ")
            ));
        }
        parts.join("\n") + "\n</svg>\n"
    }
}

fn estimate(found: &LoopReport, quantity: &Poly, symbols: &Symbols, steps: usize) -> Option<Shape> {
    let runs = Simulator::run(found, symbols, std::slice::from_ref(quantity), steps, RUNS, EFFORT);
    let mut samples =
        Vec::from_iter(runs.iter().filter_map(|run| Some(run.rows.get(steps)?[0].to_f64())));
    (!samples.is_empty() && samples.iter().all(|it| it.abs() < LARGEST_VALUE)).then_some(())?;
    samples.sort_by(f64::total_cmp);
    Some(Shape::Estimated { samples, cumulants: cumulants(found, quantity, symbols, steps) })
}

/// As many as have closed forms.
fn cumulants(
    found: &LoopReport,
    quantity: &Poly,
    symbols: &Symbols,
    steps: usize,
) -> Option<Cumulants> {
    let (mut moments, mut cumulants) = (Vec::new(), Vec::new());
    for order in 1..=CUMULANTS {
        let moment = budget::attempt(EFFORT / 2, || {
            let known =
                solve::closed_forms(&found.problem, &[Goal::Mean(quantity.pow(order))], true);
            exact::number_at(known.closed_forms.first()?, &known.constants, symbols, steps as u64)
        });
        let Some(moment) = moment.flatten() else { break };
        moments.push(moment);
        let (formula, _) = Goal::Cumulant(order, Var(1).into()).in_means(|index| Var(index as u32));
        cumulants
            .push(formula.evaluate(|Var(index)| moments.get(index as usize).cloned())?.to_f64());
    }
    (*cumulants.get(1)? > 0.0 && cumulants.iter().all(|it| it.is_finite()))
        .then_some(Cumulants(cumulants))
}
