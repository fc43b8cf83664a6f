//! The invariants of every run and those among the moments, without what another line already says.

use std::collections::BTreeMap;

use loopinv_algebra::ideal::{GroebnerBasis, small_generators};
use loopinv_algebra::{Monomial, Poly, Var, budget};
use loopinv_ir::program::COUNTER;
use loopinv_solvers::facts::{Completeness, Findings, Ideal, MomentIdeal};

use super::certain::{self, Certain};
use super::{Detail, Section};
use crate::notation::Printer;
use crate::notation::alternatives::range_implies;
use crate::notation::words::capitalized;
use crate::report::wording::{completeness, shortfall};
use crate::report::{LoopReport, Part, Progress};

const EFFORT: u64 = 10 * budget::MILLISECOND;
/// A polynomial with more terms is not short even in factors, unless it is a range of one variable.
const MOST_TERMS: usize = 80;

/// An ideal, as it is shown.
pub struct Shown<'a> {
    pub ideal: &'a Ideal,
    pub is_of_moments: bool,
    /// The simplest first.
    pub relations: Vec<Relation>,
}

pub struct Relation {
    pub zero: Poly,
    /// The least `n` at which it holds.
    pub from: usize,
}

impl Relation {
    /// `None` for one that is plainly too long.
    pub fn line(&self, printer: &Printer, detail: Detail) -> Option<String> {
        let is_huge = self.zero.terms().len() > MOST_TERMS && self.zero.vars().len() > 1;
        if is_huge && detail != Detail::Full {
            return None;
        }
        let equation = printer.equation(&self.zero);
        Some(match self.from {
            0 => equation,
            from => format!("{equation} for {} ≥ {from}", printer.var(COUNTER)),
        })
    }
}

impl Shown<'_> {
    /// What an ideal without generators means: that none exists, or only that none was found.
    pub fn emptiness(&self) -> String {
        let noun = if self.is_of_moments { "moment invariant" } else { "invariant equation" };
        let other = if self.ideal.generators.is_empty() { "" } else { "further " };
        match self.ideal.completeness {
            Completeness::Complete => format!("no {other}{noun} exists"),
            Completeness::UpTo(degree) => format!("no {other}{noun} exists up to degree {degree}"),
            Completeness::NoPromise => format!("no {other}{noun} was found"),
        }
    }

    pub fn is_unreached(&self) -> bool {
        self.ideal.generators.first().is_some_and(Poly::is_constant)
    }
}

/// That of every run, then that of the moments, as far as they are known.
pub fn shown(found: &LoopReport) -> Vec<Shown<'_>> {
    let certain = Certain::of(found);
    let both = [of_runs(found, &certain), of_moments(found, &certain)];
    both.into_iter().flatten().collect()
}

pub(super) fn sections(found: &LoopReport, certain: &Certain, detail: Detail) -> Vec<Section> {
    let title = if found.class.choice.is_random() { "In every run" } else { "Invariants" };
    let mut sections = Vec::new();
    sections.extend(section(found, title, of_runs(found, certain), &found.of_runs, detail));
    let bounds = bounds(found, detail);
    sections.extend(
        (!bounds.is_empty()).then(|| Section::listing("Bounds", "bound", detail, bounds, Some)),
    );
    // What was found comes before what was not.
    sections.sort_by_key(|section| section.lines.is_empty());
    let (title, moments) = (moments_title(found), of_moments(found, certain));
    sections.extend(section(found, &title, moments, &found.of_moments, detail));
    sections
}

/// The simplest first, and none that a variable's range already says.
pub fn bounds(found: &LoopReport, detail: Detail) -> Vec<String> {
    // A generator may give way to the relations of the later states, and is then not shown.
    let ideal = found.invariants().filter(|ideal| ideal.later.is_none());
    let zeros = || ideal.into_iter().flat_map(|ideal| &ideal.generators);
    let all = found.bounds().into_iter().flat_map(|bounds| &bounds.at_head);
    let news = all.filter(|bound| !range_implies(zeros(), bound));
    detail.printer(found).predicates(&Vec::from_iter(news.cloned()))
}

fn order(found: &LoopReport) -> Option<u32> {
    found.moments()?.symbols.iter().flat_map(|goal| goal.arguments()).map(Poly::degree).max()
}

fn moments_title(found: &LoopReport) -> String {
    match order(found) {
        None => "Moment invariants".into(),
        Some(_) if !found.request.goals.is_empty() => "Invariants among the goals".into(),
        Some(order) => format!("Moment invariants of order {order}"),
    }
}

fn section(
    found: &LoopReport,
    title: &str,
    shown: Option<Shown>,
    part: &Part<Findings>,
    detail: Detail,
) -> Option<Section> {
    let is_abridged = part.value.as_ref().is_some_and(|findings| findings.is_abridged);
    let shortfall = shortfall(&part.progress).or(is_abridged.then_some("not worked out in full"));
    let Some(shown) = shown else {
        return shortfall.map(|why| Section::statement(format!("{title}: {why}")));
    };
    if shown.is_unreached() {
        return Some(Section::statement("No run gets here"));
    }
    let promise = shown.ideal.completeness;
    let shortfall = shortfall.filter(|_| promise != Completeness::Complete);
    if shown.relations.is_empty() {
        // That there is nothing is worth a line for the ideal that the class speaks of.
        let is_main = shown.is_of_moments == found.class.choice.is_random();
        let is_telling = match promise {
            Completeness::NoPromise => {
                is_main
                    && found.closed_forms().is_empty()
                    && found.bounds().is_none_or(|it| it.at_head.is_empty())
            }
            _ => is_main || detail == Detail::Full,
        };
        let scope = match (shown.is_of_moments, is_main) {
            (true, _) if !found.request.goals.is_empty() => " among the goals".into(),
            (true, _) => String::from_iter(order(found).map(|it| format!(" at order {it}"))),
            (false, true) => String::new(),
            (false, false) => " for every run".into(),
        };
        let emptiness = capitalized(&shown.emptiness()) + &scope;
        return match (shortfall, promise) {
            (Some(why), Completeness::NoPromise) => Some(format!("{title}: {why}")),
            (Some(why), _) => Some(format!("{emptiness}; {why}")),
            (None, _) => (is_telling && !found.target().state.is_empty()).then_some(emptiness),
        }
        .map(Section::statement);
    }
    let shortfall = shortfall.filter(|_| part.progress != Progress::Finished);
    let shortfall = String::from_iter(shortfall.map(|why| format!("; {why}")));
    let heading = format!("{title} ({}{shortfall})", completeness(shown.ideal));
    let printer = detail.printer(found);
    let line = |relation: &Relation| relation.line(&printer, detail);
    Some(Section::listing(heading, "relation", detail, &shown.relations, line))
}

fn of_runs<'a>(found: &'a LoopReport, certain: &Certain) -> Option<Shown<'a>> {
    let ideal = found.invariants()?;
    let tidy = |zeros: &[Poly]| zeros.iter().map(|it| certain.without_constants(it)).collect();
    Some(Shown { ideal, is_of_moments: false, relations: relations(ideal, tidy) })
}

fn of_moments<'a>(found: &'a LoopReport, certain: &Certain) -> Option<Shown<'a>> {
    let moments = found.moments()?;
    let is_asked = !found.request.goals.is_empty();
    let images = budget::attempt(EFFORT, || reduced_means(found, moments)).unwrap_or_default();
    let has_closed_form = |var| {
        let goal = moments.symbol(var);
        found.closed_forms().iter().any(|form| Some(&form.goal) == goal)
    };
    let is_news = |zero: &Poly| {
        let means =
            Vec::from_iter(zero.vars().into_iter().filter(|&it| moments.symbol(it).is_some()));
        let is_state = |var| found.target().state.contains(&var);
        match means[..] {
            [] => found.invariants().is_none(),
            [mean]
                if zero.degree_in(mean) == 1
                    && !zero.mentions_any(is_state)
                    && has_closed_form(mean) =>
            {
                false
            }
            _ => !zero.substitute(|var| images.get(&var)).is_zero(),
        }
    };
    let tidy = |zeros: &[Poly]| match is_asked {
        true => zeros.to_vec(),
        false => certain.factored_out(moments, zeros).into_iter().filter(is_news).collect(),
    };
    let ideal = &moments.ideal;
    Some(Shown { ideal, is_of_moments: true, relations: relations(ideal, tidy) })
}

/// Each mean in terms of simpler ones, by what holds in every run. With y = 2x, the relation E(y²) = 4E(x²) then
/// comes to nothing.
fn reduced_means(found: &LoopReport, moments: &MomentIdeal) -> BTreeMap<Var, Poly> {
    // Moments count the state that a run has at a `break`, and invariants do not.
    if found.target().broke.is_some() {
        return BTreeMap::new();
    }
    let means = certain::means(moments);
    let order = means.keys().map(Monomial::degree).max().unwrap_or(0);
    let is_state = |var| found.target().state.contains(&var);
    let generators =
        found.invariants().iter().flat_map(|ideal| &ideal.generators).cloned().collect::<Vec<_>>();
    let low = generators.into_iter().filter(|it| it.degree_where(is_state) <= order);
    let basis = GroebnerBasis::new(&Vec::from_iter(low));
    let mean = |(monomial, factor): (Monomial, Poly)| match monomial.is_one() {
        true => Some(factor),
        false => Some(factor * Poly::from(*means.get(&monomial)?)),
    };
    let image = |(monomial, &var): (&Monomial, &Var)| {
        let parts = basis.reduce(&monomial.clone().into()).split(is_state);
        Some((var, parts.into_iter().map(mean).sum::<Option<Poly>>()?))
    };
    means.iter().filter_map(image).collect()
}

/// Where the first states stand apart, the generators of higher degree only say "either one of those, or this", so
/// the later relations take their place.
fn relations(ideal: &Ideal, tidy: impl Fn(&[Poly]) -> Vec<Poly>) -> Vec<Relation> {
    let tidied = |zeros: &[Poly]| {
        let fewer = || {
            let tidied = tidy(zeros);
            if tidied == zeros { tidied } else { small_generators(&tidied) }
        };
        budget::attempt(4 * EFFORT, fewer).unwrap_or_else(|| zeros.to_vec())
    };
    let mut always = tidied(&ideal.generators);
    let mut later = Vec::new();
    if let Some(apart) = &ideal.later {
        let (shared, new): (Vec<Poly>, Vec<Poly>) =
            tidied(&apart.generators).into_iter().partition(|it| always.contains(it));
        let lowest = new.iter().map(Poly::degree).min().unwrap_or(u32::MAX);
        always.retain(|it| it.degree() <= lowest || shared.contains(it));
        later.extend(new.into_iter().map(|zero| Relation { zero, from: apart.from }));
    }
    always.into_iter().map(|zero| Relation { zero, from: 0 }).chain(later).collect()
}
