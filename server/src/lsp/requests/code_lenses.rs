use loopinv_driver::report::Report;
use loopinv_ide::lenses::{Click, lenses};
use tower_lsp_server::gen_lsp_types::CodeLens;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::commands;
use crate::lsp::refresh::{self, Digest, View};
use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, _: ()) -> Result<Option<Vec<CodeLens>>> {
    let patience = super::patience(snapshot.features.lens_refresh);
    let lenses = match snapshot.settings.lenses {
        true => snapshot.with_results(patience, all).await?,
        false => Vec::new(),
    };
    refresh::record(&snapshot, View::Lenses, Digest::of(&lenses));
    Ok(Some(lenses))
}

pub fn all(snapshot: &Snapshot, report: &Report) -> Vec<CodeLens> {
    if !snapshot.settings.lenses || !snapshot.is_loop_file() {
        return Vec::new();
    }
    let converted = lenses(report).into_iter().map(|lens| CodeLens {
        range: snapshot.text.range(lens.range),
        command: Some(match lens.click {
            Click::ShowReport => commands::report(lens.title, &snapshot.uri),
            Click::Stop => commands::stop(lens.title, &snapshot.uri),
        }),
        data: None,
    });
    converted.collect()
}
