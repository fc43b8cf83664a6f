//! The class of a loop, and what it means for this one.

use std::collections::BTreeSet;

use loopinv_frontend::diagnostic::Code;
use loopinv_solvers::class::{Guards, Strongest, Updates};
use loopinv_solvers::facts::Completeness;

use crate::notation::reasons;
use crate::notation::words::{quoted_names, shorten};
use crate::report::LoopReport;

pub(super) fn phrases(found: &LoopReport) -> Vec<String> {
    if has_syntax_error(found) {
        return vec!["no class is given, since the loop has a syntax error".into()];
    }
    let class = &found.class;
    let guards = if class.guards == Guards::None { "no" } else { class.guards.name() };
    let traits = format!("{}, {guards} guards, {}", class.choice.name(), class.updates.name());
    let left_out = &found.target().opaque;
    let has_waves = loopinv_ir::program::statements(&found.problem.program.body).any(|it| matches!(&it.action, loopinv_ir::program::Action::Compute(_, operation) if operation.is_transcendental()));
    if !left_out.is_empty() && has_waves {
        return vec![format!(
            "{}, with sines, cosines or exponentials: the classes are for polynomial loops, so no ideal is called complete",
            class.choice.name()
        )];
    }
    if !left_out.is_empty() {
        let names = quoted_names(left_out.iter().map(|&var| found.problem.program.name(var)));
        let verb = if left_out.len() == 1 { "is" } else { "are" };
        let rest = match found.target().polynomial_state().is_empty() {
            true => String::new(),
            false => format!("; the rest is {traits}"),
        };
        return vec![format!("{names} {verb} left out of the analysis{rest}")];
    }
    [format!("{traits}: {}", meaning(found))].into_iter().chain(why_solvable(found)).collect()
}

/// "deterministic, affine", for a loop that was analysed in full.
pub fn label(found: &LoopReport) -> Option<String> {
    let (class, is_analysed) = (&found.class, found.target().opaque.is_empty());
    (is_analysed && !has_syntax_error(found))
        .then(|| format!("{}, {}", class.choice.name(), class.updates.name()))
}

/// `None` where the strongest invariant is computable, or was proved all the same.
pub fn hardness(found: &LoopReport) -> Option<&'static str> {
    let is_proved = found.main_ideal().is_some_and(|it| it.completeness == Completeness::Complete);
    match found.class.strongest() {
        _ if is_proved || label(found).is_none() => None,
        Strongest::Computable => None,
        Strongest::SkolemHard => Some("Skolem-hard class"),
        Strongest::Uncomputable => Some("uncomputable class"),
        Strongest::Open => Some("open class"),
    }
}

fn meaning(found: &LoopReport) -> String {
    let in_general = match found.class.strongest() {
        Strongest::Computable => return "the strongest invariant is computable".into(),
        Strongest::SkolemHard => "Skolem-hard",
        Strongest::Uncomputable => "uncomputable",
        Strongest::Open => "not known to be computable",
    };
    match found.main_ideal().filter(|ideal| ideal.completeness == Completeness::Complete) {
        Some(ideal) => {
            let why = ideal.complete_because.map(|it| format!(", since {}", reasons::argument(it)));
            let why = why.unwrap_or_default();
            format!("the strongest invariant was proved{why}; in general it is {in_general}")
        }
        None => format!("for such loops in general, the strongest invariant is {in_general}"),
    }
}

fn has_syntax_error(found: &LoopReport) -> bool {
    let mut diagnostics = found.source.lowered.diagnostics.iter();
    let annotations = &found.source.lowered.source_map.annotations;
    found.written.is_broken
        || diagnostics.any(|it| {
            it.code == Code::Syntax
                && found.written.range.contains_range(it.range)
                && !annotations.iter().any(|annotation| annotation.range.contains_range(it.range))
        })
}

/// For a solvable loop that is not affine: why its products do no harm.
fn why_solvable(found: &LoopReport) -> Option<String> {
    let step = found.class.harmless.first().filter(|_| found.class.updates == Updates::Solvable)?;
    let source = &found.source;
    let written = shorten(&source.excerpt(source.lowered.source_map.site(step.site)), 50);
    let others = BTreeSet::from_iter(found.class.harmless.iter().map(|step| step.site)).len() - 1;
    Some(match others {
        0 => format!("`{written}` is not linear, but is on no dependency cycle"),
        _ => {
            format!("`{written}` and {others} more are not linear, but are on no dependency cycle")
        }
    })
}
