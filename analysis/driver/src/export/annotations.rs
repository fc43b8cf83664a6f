//! A loop's invariants and bounds, and that it ends, as annotations above it: `#@` lines, or in C ACSL.

use loopinv_algebra::Poly;
use loopinv_frontend::Language;
use loopinv_frontend::diagnostic::Edit;
use loopinv_frontend::source_map::AnnotationSource;
use loopinv_ir::program::{COUNTER, Goal};
use loopinv_solvers::class::Strongest;
use loopinv_solvers::facts::MomentIdeal;
use loopinv_syntax::tree::AnnotationKind;
use loopinv_syntax::{TextRange, line_end};

use super::acsl_comment;
use super::specification::Specification;
use crate::notation::Notation;
use crate::report::{LoopReport, Report};
use crate::summary::relations;

/// In characters. Nobody wants a longer claim in their file.
const LONGEST_CLAIM: usize = 240;

/// Writes down what is proved of a loop and not yet written at it.
pub struct Addition {
    pub invariants: usize,
    /// Whether it says that the loop ends.
    pub terminates: bool,
    pub edit: Edit,
}

impl Addition {
    /// `index` is the loop's place in its program. `None` where nothing is missing.
    pub fn at(found: &LoopReport, index: usize) -> Option<Addition> {
        let source = &found.source;
        if source.language == Language::C {
            // A loop that a macro or an inlined call brings here has no place of its own.
            let mut wanted =
                (!found.written.spellings.is_empty()).then(|| Specification::in_acsl(found))?;
            let edit = acsl_comment::complete(found, &mut wanted)?;
            return Some(Addition {
                invariants: wanted.invariants.len(),
                terminates: wanted.variant.is_some(),
                edit,
            });
        }
        let without_spaces = |text: &str| text.split_whitespace().collect::<String>();
        let present = written(found, index, AnnotationKind::Invariant);
        let present = Vec::from_iter(present.map(|it| without_spaces(&source.text[it.argument])));
        let mut claims = invariants(found);
        claims.retain(|claim| {
            claim.chars().count() <= LONGEST_CLAIM && !present.contains(&without_spaces(claim))
        });
        let terminates = found.termination().is_some_and(|it| it.ends == Some(true))
            && written(found, index, AnnotationKind::Terminates).next().is_none();
        let lines = claims.iter().map(|claim| format!("invariant {claim}"));
        let lines = Vec::from_iter(lines.chain(terminates.then(|| "terminates".into())));
        let edit = (!lines.is_empty()).then(|| insertion(found, &lines))?;
        Some(Addition { invariants: claims.len(), terminates, edit })
    }
}

/// The text of the file, with what is missing at each loop.
pub fn annotated(report: &Report) -> String {
    let loops = report.units().iter().flat_map(|unit| unit.loops.iter().enumerate());
    let mut edits =
        Vec::from_iter(loops.filter_map(|(index, it)| Some(Addition::at(it, index)?.edit)));
    edits.sort_by_key(|edit| edit.range.start());
    edits.dedup_by_key(|edit| edit.range.start());
    let (old, mut text, mut copied) = (&report.source.text, String::new(), 0);
    for edit in edits {
        text += &old[copied..edit.range.start().into()];
        text += &edit.replacement;
        copied = edit.range.end().into();
    }
    text + &old[copied..]
}

/// The annotations of this kind that belong to the loop.
pub fn written(
    found: &LoopReport,
    index: usize,
    kind: AnnotationKind,
) -> impl Iterator<Item = &AnnotationSource> {
    let all = &found.source.lowered.source_map.annotations;
    all.iter().filter(move |it| it.kind == kind && it.owner == Some(index))
}

/// New annotations right above the loop, with its indentation and the file's line ends.
pub fn insertion(found: &LoopReport, annotations: &[String]) -> Edit {
    let (source, keyword) = (&found.source, found.written.keyword);
    let before = &source.text[TextRange::new(source.whole_lines(keyword).start(), keyword.start())];
    let indentation: String = before.chars().take_while(|it| it.is_whitespace()).collect();
    let line_end = line_end(&source.text);
    let line = |annotation| format!("#@ {annotation}{line_end}{indentation}");
    Edit {
        range: TextRange::empty(keyword.start()),
        replacement: annotations.iter().map(line).collect(),
    }
}

fn invariants(found: &LoopReport) -> Vec<String> {
    let printer = found.printer(Notation::Source);
    // A claim about `n` is decided from closed forms, which a hard loop may lack.
    let has_counter = found.class.strongest() == Strongest::Computable;
    let (mut of_runs, mut of_moments) = (Vec::new(), Vec::new());
    for shown in relations::shown(found).into_iter().filter(|it| !it.is_unreached()) {
        let claims = if shown.is_of_moments { &mut of_moments } else { &mut of_runs };
        if shown.ideal.later.is_some() && !has_counter {
            claims.extend(shown.ideal.generators.iter().map(|zero| printer.equation(zero)));
            continue;
        }
        claims.extend(shown.relations.iter().map(|relation| {
            let equation = match found.moments().filter(|_| shown.is_of_moments) {
                Some(moments) => printer.equation(&in_means(moments, &relation.zero)),
                None => printer.equation(&relation.zero),
            };
            match relation.from {
                0 => equation,
                from => format!("{} < {from} or {equation}", printer.var(COUNTER)),
            }
        }));
    }
    let bounds =
        found.bounds().iter().flat_map(|it| &it.at_head).map(|it| printer.predicate(it)).collect();
    [of_runs, bounds, of_moments].concat()
}

/// The report writes a variable that chance does not touch in place of its mean. A claim cannot mix the two.
fn in_means(moments: &MomentIdeal, relation: &Poly) -> Poly {
    relation.rename(|var| {
        let mean = moments.symbols.iter().position(|goal| *goal == Goal::Mean(var.into()));
        mean.map_or(var, MomentIdeal::var)
    })
}
