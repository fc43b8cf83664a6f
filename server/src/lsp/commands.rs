//! `workspace/executeCommand`: what lenses and code actions do.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use loopinv_driver::report::Report;
use loopinv_driver::text::{self, Style};
use loopinv_ide::export::{self, Format};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tower_lsp_server::gen_lsp_types::{
    Command, ExecuteCommandParams, MessageType, Notification, ShowDocumentParams, Uri,
    WorkspaceEdit,
};
use tower_lsp_server::jsonrpc::{Error, Result};

use super::extensions::{CopyNotification, ShowNotification};
use super::snapshot::{Patience, Snapshot};
use super::state::Server;

const REPORT: &str = "loopinv.report";
const COPY: &str = "loopinv.copy";
const STOP: &str = "loopinv.stop";
const FULL: &str = "loopinv.full";
const APPLY: &str = "loopinv.apply";
pub const NAMES: [&str; 5] = [REPORT, COPY, STOP, FULL, APPLY];

const PATIENCE: Patience = Patience::For(Duration::from_secs(1));

pub fn report(title: String, uri: &Uri) -> Command {
    Command { title, tooltip: None, command: REPORT.into(), arguments: Some(vec![json!(uri)]) }
}

pub fn stop(title: String, uri: &Uri) -> Command {
    Command { command: STOP.into(), ..report(title, uri) }
}

pub fn full(title: String, uri: &Uri) -> Command {
    Command { command: FULL.into(), ..report(title, uri) }
}

pub fn copy(title: String, uri: &Uri, index: usize, format: Format) -> Command {
    let arguments = vec![json!(uri), json!(index), json!(format.name().to_lowercase())];
    Command { title, tooltip: None, command: COPY.into(), arguments: Some(arguments) }
}

pub fn apply(title: String, snapshot: &Snapshot, edit: &WorkspaceEdit) -> Command {
    let arguments = vec![json!(snapshot.uri), json!(snapshot.version), json!(edit)];
    Command { title, tooltip: None, command: APPLY.into(), arguments: Some(arguments) }
}

pub async fn execute(server: &Arc<Server>, params: ExecuteCommandParams) -> Result<Option<Value>> {
    let arguments = params.arguments.unwrap_or_default();
    let snapshot = || {
        let uri: Uri = argument(&arguments, 0, "a URI")?;
        server.snapshot(&uri).ok_or_else(|| Error::invalid_params(format!("{uri} is not open")))
    };
    let text = match params.command.as_str() {
        REPORT => Some(show_report(snapshot()?).await?),
        COPY => Some(copy_results(snapshot()?, &arguments).await?),
        STOP => {
            server.stop(&snapshot()?.uri);
            None
        }
        FULL => {
            server.work_in_full(&snapshot()?.uri);
            None
        }
        APPLY => {
            apply_edit(snapshot()?, &arguments)?;
            None
        }
        other => return Err(Error::invalid_params(format!("there is no command {other}"))),
    };
    Ok(text.map(Value::from))
}

fn argument<T: DeserializeOwned>(arguments: &[Value], index: usize, expected: &str) -> Result<T> {
    let value = arguments.get(index).and_then(|value| T::deserialize(value).ok());
    value.ok_or_else(|| Error::invalid_params(format!("argument {} must be {expected}", index + 1)))
}

fn apply_edit(snapshot: Snapshot, arguments: &[Value]) -> Result<()> {
    let version: i32 = argument(arguments, 1, "a version")?;
    let edit: WorkspaceEdit = argument(arguments, 2, "a workspace edit")?;
    if !snapshot.features.apply_edit {
        return Err(Error::invalid_params("the client does not offer workspace/applyEdit"));
    }
    if version != snapshot.version {
        return Err(Error::invalid_params("the text has changed since this action was offered"));
    }
    // From a spawned task, since a client may reply late or never.
    tokio::spawn(async move { snapshot.server.client.apply_edit(edit).await });
    Ok(())
}

async fn show_report(snapshot: Snapshot) -> Result<String> {
    let text = snapshot.with_results(PATIENCE, full_report).await?;
    let title = format!("Report on {}", snapshot.name());
    tokio::spawn(deliver::<ShowNotification>(
        snapshot.features.show,
        snapshot,
        title,
        "txt",
        text.clone(),
    ));
    Ok(text)
}

fn full_report(snapshot: &Snapshot, report: &Report) -> String {
    let name = snapshot.name();
    let mut text = text::report(&name, report, &[], Style::Plain);
    for diagnostic in &report.diagnostics {
        let (line, severity) = (report.source.line(diagnostic.range.start()), diagnostic.severity);
        text += &format!("{name}:{line}: {}: {}\n", severity.name(), diagnostic.message());
    }
    if text.is_empty() { format!("{name} has no loops and no claims.\n") } else { text }
}

async fn copy_results(snapshot: Snapshot, arguments: &[Value]) -> Result<String> {
    let index: usize = argument(arguments, 1, "the index of a loop")?;
    let (format, extension) = match arguments.get(2).and_then(Value::as_str) {
        Some("latex") => (Format::Latex, "tex"),
        Some("sympy") => (Format::SymPy, "py"),
        _ => return Err(Error::invalid_params(r#"argument 3 must be "latex" or "sympy""#)),
    };
    let text = snapshot
        .with_results(PATIENCE, move |_, report| {
            Some(export::results(report.loops.get(index)?, format))
        })
        .await?
        .ok_or_else(|| Error::invalid_params(format!("there is no loop with the index {index}")))?;
    let title = format!("{} for {}", format.name(), snapshot.name());
    tokio::spawn(deliver::<CopyNotification>(
        snapshot.features.copy,
        snapshot,
        title,
        extension,
        text.clone(),
    ));
    Ok(text)
}

/// Hands text to the user in the best way that the client has: our notification, a file, or a message.
async fn deliver<N: Notification<Params = Value>>(
    is_understood: bool,
    snapshot: Snapshot,
    title: String,
    extension: &str,
    text: String,
) {
    let client = &snapshot.server.client;
    if is_understood {
        return client.send_notification::<N>(json!({"title": title, "text": text})).await;
    }
    if snapshot.features.show_document
        && let Ok(uri) = write_scratch(&snapshot, extension, &text)
    {
        let params =
            ShowDocumentParams { uri, external: None, take_focus: Some(true), selection: None };
        if client.show_document(params).await == Ok(true) {
            return;
        }
    }
    client.show_message(MessageType::Info, text).await;
}

/// Always a new file, since an editor may still show an earlier one.
fn write_scratch(snapshot: &Snapshot, extension: &str, text: &str) -> io::Result<Uri> {
    static COUNT: AtomicU32 = AtomicU32::new(1);
    let number = COUNT.fetch_add(1, Ordering::Relaxed);
    let name: String = snapshot.name().chars().take(50).collect();
    let name = name.replace(|it: char| !it.is_alphanumeric(), "-");
    let path = snapshot.server.scratch_folder()?.join(format!("{name}-{number}.{extension}"));
    std::fs::write(&path, text)?;
    Ok(file_uri(&path))
}

fn file_uri(path: &Path) -> Uri {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'.').remove(b'-');
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).into()
}
