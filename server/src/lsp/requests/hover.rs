use loopinv_driver::report::Report;
use loopinv_ide::hover::{hover, is_ready};
use tower_lsp_server::gen_lsp_types::{Contents, Hover, Position};
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::markup;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, position: Position) -> Result<Option<Hover>> {
    let offset = snapshot.text.offset(position);
    let is_enough = move |report: &Report| is_ready(report, offset);
    let answer = snapshot.with_enough_results(
        super::WHILE_THE_USER_WAITS,
        is_enough,
        move |snapshot, report| {
            let found = hover(report, offset, snapshot.settings.plots)?;
            Some(Hover {
                contents: Contents::MarkupContent(markup::content(&found.page, snapshot.features)),
                range: Some(snapshot.text.range(found.range)),
            })
        },
    );
    answer.await
}
