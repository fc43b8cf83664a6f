//! Diagnostics as the protocol has them.

use loopinv_driver::report::Report;
use loopinv_frontend::diagnostic::{Code, Diagnostic, Severity};
use loopinv_ide::sources;
use tower_lsp_server::gen_lsp_types::{
    self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location,
};

use super::snapshot::Snapshot;

pub fn all(snapshot: &Snapshot, report: &Report) -> Vec<lsp::Diagnostic> {
    let convert = |diagnostic| one(snapshot, diagnostic);
    if snapshot.is_loop_file() {
        report.diagnostics.iter().filter_map(convert).collect()
    } else {
        sources::diagnostics(report)
            .filter(|_| !snapshot.is_ignored())
            .filter_map(convert)
            .collect()
    }
}

/// `None` if the settings silence it.
pub fn one(snapshot: &Snapshot, diagnostic: &Diagnostic) -> Option<lsp::Diagnostic> {
    let severity = match snapshot.settings.severity(diagnostic)? {
        Severity::Error => DiagnosticSeverity::Error,
        Severity::Warning => DiagnosticSeverity::Warning,
        Severity::Information => DiagnosticSeverity::Information,
        Severity::Hint => DiagnosticSeverity::Hint,
    };
    let related = diagnostic.labels.iter().map(|label| DiagnosticRelatedInformation {
        location: Location { uri: snapshot.uri.clone(), range: snapshot.text.range(label.range) },
        message: label.message.clone(),
    });
    let features = snapshot.features;
    let mut message = diagnostic.message();
    for label in diagnostic.labels.iter().filter(|_| !features.related_information) {
        let line = snapshot.text.position(label.range.start()).line + 1;
        message += &format!("\nline {line}: {}", label.message);
    }
    let is_faded = features.unnecessary_tag && diagnostic.code == Code::Unused;
    let has_related = features.related_information && !diagnostic.labels.is_empty();
    Some(lsp::Diagnostic {
        range: snapshot.text.range(diagnostic.range),
        severity: Some(severity),
        code: Some(lsp::Code::String(diagnostic.code.name().to_owned())),
        code_description: None,
        source: Some("loopinv".to_owned()),
        message: lsp::Message::String(message),
        tags: is_faded.then(|| vec![DiagnosticTag::Unnecessary]),
        related_information: has_related.then(|| related.collect()),
        data: None,
    })
}
