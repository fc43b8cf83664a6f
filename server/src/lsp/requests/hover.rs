use loopinv_analysis::ide::hover::hover;
use tower_lsp_server::gen_lsp_types::{Contents, Hover, Position};
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::markup;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, position: Position) -> Result<Option<Hover>> {
    let answer = snapshot.with_results(super::WITHOUT_REFRESH, move |snapshot, report| {
        let found = hover(report, snapshot.text.offset(position), snapshot.settings.plots)?;
        Some(Hover {
            contents: Contents::MarkupContent(markup::content(&found.page, snapshot.features)),
            range: Some(snapshot.text.range(found.range)),
        })
    });
    answer.await
}
