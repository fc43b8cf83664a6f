// The item in the status bar, which follows the active editor.

import * as vscode from "vscode";

import { describe, type FileStatus, type ServerState } from "./status";

export class StatusItem implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem("loopinv", vscode.StatusBarAlignment.Left);
  private readonly files = new Map<string, FileStatus>();
  private server: ServerState = "starting";
  private readonly listeners = [
    vscode.window.onDidChangeActiveTextEditor(this.draw.bind(this)),
    vscode.workspace.onDidChangeTextDocument(this.draw.bind(this)),
    // A change of language arrives as a close and an open.
    vscode.workspace.onDidOpenTextDocument(this.draw.bind(this)),
    vscode.workspace.onDidCloseTextDocument((document) => this.files.delete(document.uri.toString())),
  ];

  constructor() {
    this.item.name = "loopinv";
  }

  setServer(state: ServerState): void {
    this.server = state;
    if (state !== "running") {
      this.files.clear();
    }
    this.draw();
  }

  setFile(status: FileStatus): void {
    this.files.set(status.uri, status);
    this.draw();
  }

  private draw(): void {
    const document = vscode.window.activeTextEditor?.document;
    if (document?.languageId !== "loopinv") {
      this.item.hide();
      return;
    }
    const { text, tooltip, tone, command } = describe(
      this.server,
      this.files.get(document.uri.toString()),
      document.version,
    );
    const backgroundColor = tone && new vscode.ThemeColor(`statusBarItem.${tone}Background`);
    Object.assign(this.item, { text, tooltip, command, backgroundColor });
    this.item.show();
  }

  dispose(): void {
    vscode.Disposable.from(this.item, ...this.listeners).dispose();
  }
}
