//! What a report says of single runs, each with its place in the program.

use loopinv_algebra::factor::factor;
use loopinv_algebra::{Poly, budget};
use loopinv_ir::program::{COUNTER, ClaimKind, Goal, Relation, Site};
use loopinv_ir::slots;
use loopinv_solvers::bounds::Invariants;
use loopinv_solvers::claims::Verdict;
use loopinv_solvers::facts::{ClosedForm, Ending, Predicate, Rank};

use crate::notation::words::shorten;
use crate::notation::{Notation, Printer, polynomial};
use crate::report::{LoopReport, Report, wording};

/// In characters, for a formula in a comment.
const WIDTH: usize = 100;
/// A prover would not finish with a longer equation.
const MOST_TERMS: usize = 200;
const FACTORING_EFFORT: u64 = 50 * budget::MILLISECOND;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Thesis {
    /// "line 3: the invariant y == 2*x"
    pub title: String,
    pub place: Place,
    pub standing: Standing,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// At each visit of this loop's head.
    Head(Site, Predicate),
    /// In each run that leaves this loop.
    Exit(Site, Predicate),
    /// At the mark of an assertion.
    Mark(Site, Predicate),
    /// From each iteration of this loop to the next, for the symbols that meet the premise.
    Step { head: Site, premise: Predicate, progress: Progress },
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// In lexicographic order.
    Ranks(Vec<Rank>),
    /// In lexicographic order, from each iteration to the next visit of the head, even if the loop is left there.
    Variant(Vec<Poly>),
    /// There is no next iteration.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Proved,
    /// No result, but an invariant that the results may need.
    Lemma,
    /// A claim that is refuted or unknown.
    Open,
}

/// With a phrase for each result or claim that has no such form.
pub(super) fn of(report: &Report) -> (Vec<Thesis>, Vec<String>) {
    let mut all = Theses::default();
    report.loops.iter().for_each(|found| all.add_loop(found));
    all.add_claims(report);
    (all.theses, all.left_out)
}

/// What is proved at the loop's head.
pub(super) fn invariants(found: &LoopReport) -> Vec<Thesis> {
    let mut all = Theses::default();
    all.add_results(found);
    all.theses.retain(|it| matches!(it.place, Place::Head(..)));
    all.theses
}

#[derive(Default)]
struct Theses {
    theses: Vec<Thesis>,
    left_out: Vec<String>,
}

impl Theses {
    fn add(&mut self, title: String, place: Place, standing: Standing) {
        if self.theses.iter().all(|known| known.place != place) {
            self.theses.push(Thesis { title, place, standing });
        }
    }

    fn add_loop(&mut self, found: &LoopReport) {
        self.add_results(found);
        let printer = found.printer(Notation::Source).cutting(WIDTH, WIDTH);
        for lemma in lemmas(found) {
            let title = title(found, &printer, "lemma", &lemma);
            self.add(title, Place::Head(found.written.site, lemma), Standing::Lemma);
        }
        self.add_ending(found);
    }

    fn add_results(&mut self, found: &LoopReport) {
        let head = found.written.site;
        let printer = found.printer(Notation::Source).cutting(WIDTH, WIDTH);
        let equations = |zeros: &[Poly]| Vec::from_iter(zeros.iter().cloned().map(Predicate::zero));
        let always = found.invariants().map_or(&[][..], |ideal| &ideal.generators);
        let mut on_exit = found.exit().map(|exit| exit.equalities.clone()).unwrap_or_default();
        on_exit.retain(|zero| !always.contains(zero));
        let bounds = found.bounds().cloned().unwrap_or_default();
        let values = bounds.exit_values.iter().filter_map(|it| {
            let equation = Predicate::zero(Poly::from(it.variable) - polynomial(&it.value)?);
            Some(match &it.conditions[..] {
                [] => equation,
                conditions => Predicate::all(conditions.to_vec()).implies(equation),
            })
        });
        let results: [(_, fn(_, _) -> _, _); 3] = [
            ("invariant", Place::Head, equations(always)),
            ("bound", Place::Head, bounds.at_head.clone()),
            (
                "result",
                Place::Exit,
                [equations(&on_exit), values.collect(), bounds.on_exit].concat(),
            ),
        ];
        for (noun, place, predicates) in results {
            for predicate in predicates {
                let title = title(found, &printer, noun, &predicate);
                if predicate.polys().iter().any(|poly| poly.terms().len() > MOST_TERMS) {
                    self.left_out.push(format!("{title}: it is too long"));
                } else {
                    self.add(title, place(head, factored(predicate)), Standing::Proved);
                }
            }
        }
    }

    fn add_ending(&mut self, found: &LoopReport) {
        let Some(termination) = found.termination() else { return };
        let Some(argument) = &termination.argument else { return };
        let (head, line) = (found.written.site, found.line());
        let progress = match argument {
            Ending::Counted { distance, step } => {
                Progress::Ranks(vec![Rank::FallsBy { value: distance.clone(), step: step.clone() }])
            }
            Ending::Ranked(ranks) => Progress::Ranks(ranks.clone()),
            Ending::Unreached | Ending::Within(..=1) => Progress::None,
            _ => {
                let title =
                    format!("line {line}: that the loop ends, which no ranking function shows");
                return self.left_out.push(title);
            }
        };
        let premise = termination.ends_if.clone().unwrap_or(Predicate::TRUE);
        let title = format!("line {line}: the argument that the loop ends");
        self.add(title, Place::Step { head, premise, progress }, Standing::Proved);
    }

    fn add_claims(&mut self, report: &Report) {
        let (source, set) = (&report.source, &report.source.lowered.claims);
        for (claim, judged) in set.claims.iter().zip(&report.claims) {
            let (line, verdict) = (source.line(judged.range.start()), judged.verdict());
            let mut title =
                format!("line {line}: the claim {}", shorten(&source.excerpt(judged.range), WIDTH));
            let standing =
                if verdict == Verdict::Proved { Standing::Proved } else { Standing::Open };
            if standing == Standing::Open {
                title += &format!(" ({})", wording::verdict(verdict));
            }
            let Some((site, condition)) = &claim.content else {
                self.left_out.push(format!("{title}: it has an error"));
                continue;
            };
            let is_ranked =
                |it: &Thesis| matches!(it.place, Place::Step { head, .. } if head == *site);
            let place = match claim.kind {
                _ if !slots::means(&set.program, condition).is_empty() => {
                    Err("it is about moments")
                }
                ClaimKind::Invariant => Ok(Place::Head(*site, condition.into())),
                ClaimKind::Unreachable => Ok(Place::Head(*site, (&condition.negated()).into())),
                ClaimKind::Assert => Ok(Place::Mark(*site, condition.into())),
                ClaimKind::Reachable => Err("one run shows it, not an induction"),
                ClaimKind::Terminates
                    if standing == Standing::Proved && self.theses.iter().any(is_ranked) =>
                {
                    continue;
                }
                ClaimKind::Terminates => Err("no ranking function shows it"),
            };
            match place {
                Ok(place) => self.theses.push(Thesis { title, place, standing }),
                Err(why) => self.left_out.push(format!("{title}: {why}")),
            }
        }
    }
}

fn title(found: &LoopReport, printer: &Printer, noun: &str, predicate: &Predicate) -> String {
    let line = found.line();
    match printer.names_all(predicate.vars()) {
        true => {
            format!("line {line}: the {noun} {}", shorten(&printer.predicate(predicate), WIDTH))
        }
        false => format!("line {line}: a {noun} about values that have no name"),
    }
}

/// An equation as the alternatives that its factors give, which are often linear.
fn factored(predicate: Predicate) -> Predicate {
    let Predicate::Compare(zero, Relation::Equal) = &predicate else { return predicate };
    match budget::attempt(FACTORING_EFFORT, || factor(zero).1) {
        Some(factors) if factors.len() > 1 => {
            Predicate::any(factors.into_iter().map(|it| Predicate::zero(it.0)).collect())
        }
        _ => predicate,
    }
}

/// The bounds that the report leaves out as redundant, and the closed forms that are polynomials in `n`.
fn lemmas(found: &LoopReport) -> Vec<Predicate> {
    let lemma = |form: &ClosedForm| {
        let Goal::Value(goal) = &form.goal else { return None };
        let equation = Predicate::zero(goal - polynomial(&form.formula.tail)?);
        Some(match form.formula.first.len() as i64 {
            0 => equation,
            from => {
                Predicate::not_negative(Poly::from(COUNTER) - Poly::from(from)).implies(equation)
            }
        })
    };
    let head = found.written.site;
    let inferred = Invariants::infer(&found.source.lowered.claims.program, head, &[]);
    let distances = distance_lemmas(found).unwrap_or_default();
    inferred
        .at(head)
        .iter()
        .cloned()
        .chain(distances)
        .chain(found.closed_forms().iter().filter_map(lemma))
        .collect()
}

/// Under a guard such as `i != m`, the distance must never step over 0. That holds only where the loop ends, so it is
/// no bound of the loop. These are guesses, and are checked like all else.
fn distance_lemmas(found: &LoopReport) -> Option<Vec<Predicate>> {
    let termination = found.termination()?;
    let Ending::Counted { distance, step } = termination.argument.as_ref()? else { return None };
    let premise = termination.ends_if.clone()?;
    let multiple = step.as_constant().map(|step| Predicate::multiple(distance, &step));
    let is_ahead = Predicate::all(
        [Predicate::not_negative(distance.clone())].into_iter().chain(multiple).collect(),
    );
    Some(vec![premise.implies(is_ahead)])
}
