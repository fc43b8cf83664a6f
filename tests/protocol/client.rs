//! A protocol client that runs the real binary.
//!
//! It fails a test if the server panics, sends a reply that nobody asked for, or shows a message that nobody read.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Seek, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use serde_json::{Value, json};

pub const URI: &str = "file:///test.loop";
/// Only a test that fails waits this long.
const LIMIT: Duration = Duration::from_secs(120);

pub struct Client {
    server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    log: std::fs::File,
    last_id: i64,
    unread: VecDeque<Value>,
    versions: HashMap<String, i64>,
    diagnostics: HashMap<String, Value>,
    statuses: HashMap<String, Value>,
    /// The result of `initialize`.
    pub capabilities: Value,
    /// The reply to `workspace/configuration`.
    pub settings: Value,
    /// Whether requests from the server go unanswered.
    pub is_deaf: bool,
}

/// All that a modern editor offers, and loopinv's status, which tells a test when work has ended.
pub fn full_capabilities() -> Value {
    json!({
        "workspace": {
            "inlayHint": {"refreshSupport": true},
            "codeLens": {"refreshSupport": true},
            "workspaceEdit": {"documentChanges": true},
            "applyEdit": true,
        },
        "textDocument": {
            "hover": {"contentFormat": ["markdown"]},
            "synchronization": {"didSave": true},
            "publishDiagnostics": {
                "relatedInformation": true,
                "tagSupport": {"valueSet": [1, 2]},
                "versionSupport": true,
            },
            "codeAction": {
                "codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix", "refactor"]}},
                "isPreferredSupport": true,
            },
            "completion": {
                "completionItem": {"snippetSupport": true},
                "completionItemKind": {"valueSet": Vec::from_iter(1..=25)},
            },
            "signatureHelp": {
                "signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}},
            },
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "rename": {"prepareSupport": true},
        },
        "window": {"workDoneProgress": true, "showDocument": {"support": true}},
        "experimental": {"loopinv": {"status": true}},
    })
}

impl Client {
    /// A server that has not been initialised.
    pub fn spawn() -> Self {
        Self::spawn_with(&["--stdio"])
    }

    pub fn spawn_with(arguments: &[&str]) -> Self {
        let log = tempfile::tempfile().unwrap();
        let mut server = Command::new(env!("CARGO_BIN_EXE_loopinv"))
            .arg("lsp")
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log.try_clone().unwrap())
            .spawn()
            .unwrap();
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut stdout)).try_for_each(|it| sender.send(it).ok())
        });
        Self {
            input: server.stdin.take(),
            server,
            output,
            log,
            last_id: 0,
            unread: VecDeque::new(),
            versions: HashMap::new(),
            diagnostics: HashMap::new(),
            statuses: HashMap::new(),
            capabilities: Value::Null,
            settings: Value::Null,
            is_deaf: false,
        }
    }

    /// The budgets are so long that no result depends on the machine's speed.
    pub fn start() -> Self {
        Self::offering(full_capabilities())
    }

    pub fn offering(capabilities: Value) -> Self {
        Self::initialized(
            json!({"capabilities": capabilities, "initializationOptions": patient(json!({}))}),
        )
    }

    pub fn initialized(params: Value) -> Self {
        let mut client = Self::spawn();
        client.capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    /// A server that has finished with `text`, open as [`URI`].
    pub fn with(text: &str) -> Self {
        let mut client = Self::start();
        client.open(URI, text);
        client.settle(URI);
        client
    }

    #[allow(dead_code, reason = "the benchmarks use it")]
    pub fn process_id(&self) -> u32 {
        self.server.id()
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(
            &[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat(),
        );
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        message.as_object_mut().unwrap().retain(|key, value| key != "params" || !value.is_null());
        self.send_body(message.to_string().as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"method": method, "params": params}));
    }

    /// Sends a request without waiting, and gives its id.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        self.send(json!({"id": self.last_id, "method": method, "params": params}));
        self.last_id.into()
    }

    /// The whole reply, with its `result` or its `error`.
    pub fn reply(&mut self, id: &Value) -> Value {
        self.take(|message| message["id"] == *id && message.get("method").is_none())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params.clone());
        let mut reply = self.reply(&id);
        assert_eq!(reply.get("error"), None, "{method} {params}");
        reply["result"].take()
    }

    /// The parameters of the server's next notification or request with this method.
    pub fn next(&mut self, method: &str) -> Value {
        self.take(|message| message["method"] == method)["params"].take()
    }

    /// Whether such a message has arrived by now, and has not been read.
    pub fn has(&self, method: &str) -> bool {
        self.unread.iter().any(|message| message["method"] == method)
    }

    /// The methods of the notifications and requests that have arrived by now, and have not been read.
    pub fn unread_methods(&self) -> Vec<&str> {
        self.unread.iter().filter_map(|message| message["method"].as_str()).collect()
    }

    pub fn forget(&mut self, method: &str) {
        self.unread.retain(|message| message["method"] != method);
    }

    /// All but those that must be read.
    pub fn forget_notifications(&mut self) {
        self.unread.retain(must_be_read);
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        self.open_as(uri, "loopinv", text);
    }

    pub fn open_as(&mut self, uri: &str, language: &str, text: &str) {
        let version = self.next_version(uri);
        let item = json!({"uri": uri, "languageId": language, "version": version, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn change(&mut self, uri: &str, changes: Value) {
        let document = json!({"uri": uri, "version": self.next_version(uri)});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
    }

    pub fn edit(&mut self, range: Value, text: &str) {
        self.change(URI, json!([{"range": range, "text": text}]));
    }

    pub fn replace(&mut self, text: &str) {
        self.change(URI, json!([{"text": text}]));
    }

    /// Applies a versioned workspace edit, as an editor would.
    pub fn apply(&mut self, edit: &Value) {
        let change = &edit["documentChanges"][0];
        assert_eq!(change["textDocument"], json!({"uri": URI, "version": self.versions[URI]}));
        let mut edits = change["edits"].as_array().unwrap().clone();
        let start =
            |edit: &Value| ["line", "character"].map(|it| edit["range"]["start"][it].as_u64());
        edits.sort_by_key(start);
        let changes =
            edits.iter().rev().map(|it| json!({"range": it["range"], "text": it["newText"]}));
        self.change(URI, changes.collect());
    }

    pub fn save(&mut self, uri: &str) {
        self.statuses.remove(uri);
        self.notify("textDocument/didSave", document(uri));
    }

    pub fn close(&mut self, uri: &str) {
        self.notify("textDocument/didClose", document(uri));
    }

    pub fn configure(&mut self, settings: Value) {
        self.statuses.clear();
        self.notify(
            "workspace/didChangeConfiguration",
            json!({"settings": {"loopinv": patient(settings)}}),
        );
    }

    /// Waits for a status of the current text whose state is as `wanted`.
    pub fn status_where(&mut self, uri: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let status = self.statuses.get(uri).filter(|it| it["version"] == self.versions[uri]);
            match status.filter(|status| wanted(&status["state"])) {
                Some(status) => return status.clone(),
                None => self.receive(),
            }
        }
    }

    /// Waits until no solver works on the current text, and gives its status.
    pub fn settle(&mut self, uri: &str) -> Value {
        self.status_where(uri, |state| state != "working")
    }

    /// Those of the current text, once no solver works on it.
    pub fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        self.settle(uri);
        assert_eq!(self.diagnostics[uri]["version"], self.versions[uri]);
        list(&self.diagnostics[uri]["diagnostics"])
    }

    /// The hover's text, or an empty one.
    pub fn hover(&mut self, line: usize, character: usize) -> String {
        let hover = self.request("textDocument/hover", at(URI, line, character));
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub fn hints(&mut self) -> Vec<Value> {
        let params = json!({"textDocument": {"uri": URI}, "range": range(0, 0, 1 << 20, 0)});
        list(&self.request("textDocument/inlayHint", params))
    }

    pub fn hint_labels(&mut self) -> Vec<String> {
        strings(&self.hints(), "/label")
    }

    pub fn close_input(&mut self) {
        self.is_deaf = true;
        self.input = None;
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        loop {
            match self.output.recv_timeout(LIMIT) {
                Ok(message) => self.unread.push_back(message),
                Err(RecvTimeoutError::Disconnected) => return self.server.wait().unwrap().code(),
                Err(RecvTimeoutError::Timeout) => panic!("the server does not end"),
            }
        }
    }

    fn next_version(&mut self, uri: &str) -> i64 {
        *self.versions.entry(uri.to_owned()).and_modify(|version| *version += 1).or_insert(1)
    }

    fn take(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.unread.iter().position(&wanted) {
            return self.unread.remove(index).unwrap();
        }
        loop {
            self.receive();
            if let Some(message) = self.unread.pop_back_if(|message| wanted(message)) {
                return message;
            }
        }
    }

    fn receive(&mut self) {
        let message = self.output.recv_timeout(LIMIT).expect("a message from the server");
        let (method, params) = (message["method"].as_str(), &message["params"]);
        let uri = || params["uri"].as_str().unwrap().to_owned();
        match method {
            Some("textDocument/publishDiagnostics") => {
                _ = self.diagnostics.insert(uri(), params.clone())
            }
            Some("loopinv/status") => _ = self.statuses.insert(uri(), params.clone()),
            Some(method) if message.get("id").is_some() && !self.is_deaf => {
                let result = match method {
                    "workspace/configuration" => json!([self.settings]),
                    "window/showDocument" => json!({"success": true}),
                    "workspace/applyEdit" => json!({"applied": true}),
                    _ => Value::Null,
                };
                self.send(json!({"id": message["id"], "result": result}));
            }
            _ => {}
        }
        self.unread.push_back(message);
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
        let mut log = String::new();
        _ = self.log.rewind().and_then(|()| self.log.read_to_string(&mut log));
        eprint!("{log}");
        if !std::thread::panicking() {
            assert!(!log.contains("panicked"));
            assert_eq!(self.unread.iter().find(|message| must_be_read(message)), None);
        }
    }
}

fn must_be_read(message: &Value) -> bool {
    message["method"].is_null() || message["method"] == "window/showMessage"
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let mut body =
        vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}

fn patient(mut settings: Value) -> Value {
    if settings.get("budget").is_none() {
        settings["budget"] = json!({"typing": 600, "save": 600});
    }
    settings
}

pub fn document(uri: &str) -> Value {
    json!({"textDocument": {"uri": uri}})
}

pub fn at(uri: &str, line: usize, character: usize) -> Value {
    json!({"textDocument": {"uri": uri}, "position": {"line": line, "character": character}})
}

pub fn range(line: usize, character: usize, end_line: usize, end_character: usize) -> Value {
    json!({"start": {"line": line, "character": character}, "end": {"line": end_line, "character": end_character}})
}

pub fn list(value: &Value) -> Vec<Value> {
    value.as_array().cloned().unwrap_or_default()
}

/// The string that each item has at this JSON pointer.
pub fn strings(items: &[Value], pointer: &str) -> Vec<String> {
    items.iter().map(|item| item.pointer(pointer).unwrap().as_str().unwrap().to_owned()).collect()
}
