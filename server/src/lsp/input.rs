//! Standard input, made safe for the protocol library, which stops reading for good at the first message that it
//! cannot decode. Each such message is replaced by a request whose handler answers with the error.

use std::io::{self, BufRead, Read};

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncRead, AsyncWriteExt};
use tokio::sync::mpsc;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};

use super::lifeline::Lifeline;

/// The method of the replacement. Its parameter is the error.
pub const MALFORMED: &str = "loopinv/malformed";

pub fn messages(lifeline: Lifeline) -> impl AsyncRead + Unpin {
    let (sender, mut receiver) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = read_body(&mut input) {
            let Some(body) = decodable(&body) else { continue };
            if sender.send(format!("Content-Length: {}\r\n\r\n{body}", body.len())).is_err() {
                break;
            }
        }
    });
    let (mut writer, reader) = tokio::io::duplex(1 << 16);
    tokio::spawn(async move {
        while let Some(frame) = receiver.recv().await
            && writer.write_all(frame.as_bytes()).await.is_ok()
        {
            // Lets a message take effect before the next is read, for clients that do not wait for `initialize`.
            tokio::task::yield_now().await;
        }
        drop(writer);
        lifeline.input_has_ended().await;
    });
    reader
}

/// Skips all that comes before a `Content-Length` header. `None` at the end of the input.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse::<u64>().ok();
        } else if let Some(length) = length
            && line.trim().is_empty()
        {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

/// `None` for a broken reply. An error with its id would be taken for the reply to a request of the client's.
fn decodable(body: &[u8]) -> Option<String> {
    let body = without_lone_surrogates(String::from_utf8_lossy(body).into_owned());
    let (id, error) = match serde_json::from_str::<Value>(&body) {
        Ok(message) if is_reply(&message) => {
            return Response::deserialize(&message).is_ok().then(|| message.to_string());
        }
        // The library would never answer these.
        Ok(message) if is_optional_request(&message) => {
            (Id::deserialize(&message["id"]).ok(), Error::method_not_found())
        }
        Ok(message) if is_request(&message) => return Some(message.to_string()),
        Ok(message) => (Id::deserialize(&message["id"]).ok(), Error::invalid_request()),
        Err(_) => (None, Error::parse_error()),
    };
    Some(json!({"jsonrpc": "2.0", "id": id, "method": MALFORMED, "params": error}).to_string())
}

fn is_optional_request(message: &Value) -> bool {
    !message["id"].is_null() && message["method"].as_str().is_some_and(|it| it.starts_with("$/"))
}

fn is_reply(message: &Value) -> bool {
    message.get("method").is_none() && message.get("result").or(message.get("error")).is_some()
}

/// Or a notification.
fn is_request(message: &Value) -> bool {
    message.get("method").is_some() && Request::deserialize(message).is_ok()
}

/// An editor's text may hold half of a surrogate pair, and a Rust string may not. Dropping that edit would leave
/// the two texts out of step, so the half becomes U+FFFD, which is as wide.
fn without_lone_surrogates(mut json: String) -> String {
    let unit = |json: &str, at: usize| {
        u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok()
    };
    let mut at = 0;
    while let Some(distance) = json.get(at..).and_then(|rest| rest.find('\\')) {
        at += distance;
        match (unit(&json, at), unit(&json, at + 6)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => at += 6,
            (Some(0xD800..0xE000), _) => json.replace_range(at..at + 6, "\\ufffd"),
            _ => {}
        }
        at += 2;
    }
    json
}
