import * as vscode from "vscode";

import { Indentation } from "./indentation";
import { Server } from "./server";

let running: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const server = new Server(context);
  running = server;
  context.subscriptions.push(
    new Indentation(),
    vscode.commands.registerCommand("loopinv.restart", () => server.restart()),
    vscode.commands.registerCommand("loopinv.showLog", () => {
      server.log.show();
    }),
    vscode.commands.registerCommand("loopinv.showReport", () => server.runOnActiveFile("loopinv.report")),
    vscode.commands.registerCommand("loopinv.workInFull", () => server.runOnActiveFile("loopinv.full")),
    vscode.commands.registerCommand("loopinv.stopAnalysis", () => server.runOnActiveFile("loopinv.stop")),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("loopinv.path")) {
        await server.restart();
      }
    }),
  );
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
