// C and Python get only what does not compete with their own servers. VS Code would otherwise ask which of two
// formatters is meant, or take our colours for theirs.

import * as lsp from "vscode-languageclient/node";

const documentSelector = [{ language: "c" }, { language: "python" }];

/** A feature is set up at every start, so also after the client has restarted a server by itself. */
export function serveSources(client: lsp.LanguageClient): lsp.StaticFeature {
  const id = "sources";
  const registration = { id, registerOptions: { documentSelector } };
  return {
    initialize() {
      const syncKind = lsp.TextDocumentSyncKind.Incremental;
      client.getFeature(lsp.DidOpenTextDocumentNotification.method).register(registration);
      client.getFeature(lsp.DidChangeTextDocumentNotification.method).register({ id, registerOptions: { documentSelector, syncKind } });
      client.getFeature(lsp.DidSaveTextDocumentNotification.method).register(registration);
      client.getFeature(lsp.DidCloseTextDocumentNotification.method).register(registration);
      client.getFeature(lsp.HoverRequest.method).register(registration);
      client.getFeature(lsp.InlayHintRequest.method).register(registration);
      client.getFeature(lsp.CodeActionRequest.method).register(registration);
    },
    fillClientCapabilities: () => undefined,
    getState: () => ({ kind: "static" }),
    clear: () => undefined,
  };
}
