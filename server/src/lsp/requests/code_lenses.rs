use loopinv_ide::lenses::{Click, lenses};
use tower_lsp_server::gen_lsp_types::CodeLens;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::commands;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, _: ()) -> Result<Option<Vec<CodeLens>>> {
    if !snapshot.settings.lenses {
        return Ok(Some(Vec::new()));
    }
    let patience = super::patience(snapshot.features.lens_refresh);
    let answer = snapshot.with_results(patience, |snapshot, report| {
        let converted = lenses(report).into_iter().map(|lens| CodeLens {
            range: snapshot.text.range(lens.range),
            command: Some(match lens.click {
                Click::ShowReport => commands::report(lens.title, &snapshot.uri),
                Click::Stop => commands::stop(lens.title, &snapshot.uri),
            }),
            data: None,
        });
        Some(converted.collect())
    });
    answer.await
}
