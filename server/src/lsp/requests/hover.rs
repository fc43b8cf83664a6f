use loopinv_driver::report::Report;
use loopinv_ide::hover::{hover, is_ready};
use loopinv_ide::sources;
use tower_lsp_server::gen_lsp_types::{Contents, Hover, Position, Range};
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::markup;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, position: Position) -> Result<Option<Hover>> {
    snapshot.focus(Range { start: position, end: position }).await?;
    let offset = snapshot.text.offset(position);
    let is_loop_file = snapshot.is_loop_file();
    let is_enough = move |report: &Report| {
        // An editor shows no server's hover until all have answered, so one that is not ours must not wait.
        is_ready(report, offset) || !is_loop_file && sources::hover(report, offset).is_none()
    };
    let answer = snapshot.with_enough_results(
        super::WHILE_THE_USER_WAITS,
        is_enough,
        move |snapshot, report| {
            let found = match snapshot.is_loop_file() {
                true => hover(report, offset, snapshot.settings.plots)?,
                false => sources::hover(report, offset)?,
            };
            Some(Hover {
                contents: Contents::MarkupContent(markup::content(&found.page, snapshot.features)),
                range: Some(snapshot.text.range(found.range)),
            })
        },
    );
    answer.await
}
