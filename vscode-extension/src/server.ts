// Starts and stops the language server, and routes what it sends beyond the standard protocol.

import * as os from "node:os";
import * as vscode from "vscode";
import { type InitializeParams, LanguageClient, State } from "vscode-languageclient/node";

import { locateServer } from "./locate";
import { Reports } from "./reports";
import { serveSources } from "./sources";
import type { FileStatus } from "./status";
import { StatusItem } from "./statusItem";

class Client extends LanguageClient {
  protected override fillInitializeParams(params: InitializeParams): void {
    super.fillInitializeParams(params);
    params.capabilities.experimental = { loopinv: { images: true, status: true, copy: true, show: true } };
  }
}

/** VS Code's own padding is so thin that a formula would run into the code before it. */
function spaced(hint: vscode.InlayHint): vscode.InlayHint {
  if (typeof hint.label === "string") {
    hint.label = `  ${hint.label}`;
  }
  return hint;
}

export class Server {
  readonly log = vscode.window.createOutputChannel("loopinv", { log: true });
  private readonly status = new StatusItem();
  private readonly reports = new Reports();
  private client: Client | undefined;
  private lastRestart = Promise.resolve();

  constructor(private readonly context: vscode.ExtensionContext) {
    context.subscriptions.push(this.log, this.status, this.reports);
  }

  /** Restarts take turns, so that there are never two servers. */
  restart(): Promise<void> {
    this.lastRestart = this.lastRestart.then(async () => {
      await this.stop();
      try {
        await this.start();
      } catch (error) {
        this.status.setServer("down");
        void this.explain(error);
      }
    });
    return this.lastRestart;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    try {
      await client?.dispose();
    } catch (error) {
      this.log.warn(`The server did not stop cleanly: ${String(error)}`);
    }
  }

  /** Runs one of the server's commands on the active file. */
  async runOnActiveFile(command: string): Promise<void> {
    const document = vscode.window.activeTextEditor?.document;
    if (document?.languageId !== "loopinv" || this.client?.state !== State.Running) {
      void vscode.window.showWarningMessage("This needs an open loop program and a running loopinv server.");
      return;
    }
    await this.client.sendRequest("workspace/executeCommand", { command, arguments: [document.uri.toString()] });
  }

  private async start(): Promise<void> {
    this.status.setServer("starting");
    const command = this.locate();
    this.log.info(`Starting ${command}`);
    const client = new Client(
      "loopinv",
      { command, args: ["lsp"] },
      {
        // No scheme is named, so files that were never saved are served too.
        documentSelector: [{ language: "loopinv" }],
        outputChannel: this.log,
        middleware: { provideInlayHints: async (file, range, token, next) => (await next(file, range, token))?.map(spaced) },
        initializationOptions: () => vscode.workspace.getConfiguration().get("loopinv"),
      },
    );
    client.onDidChangeState(({ newState }) => {
      if (this.client === client) {
        this.status.setServer(newState === State.Running ? "running" : newState === State.Starting ? "starting" : "down");
      }
    });
    client.onNotification("loopinv/status", (status: FileStatus) => {
      this.status.setFile(status);
    });
    client.onNotification("loopinv/copy", async ({ title, text }: { title: string; text: string }) => {
      await vscode.env.clipboard.writeText(text);
      vscode.window.setStatusBarMessage(`Copied: ${title}`, 4000);
    });
    client.onNotification("loopinv/show", ({ title, text }: { title: string; text: string }) =>
      this.reports.show(title, text),
    );
    client.registerFeature(serveSources(client));
    this.client = client;
    await client.start();
  }

  private locate(): string {
    // In a workspace that is not trusted, VS Code withholds the workspace's value of this setting.
    const setting = vscode.workspace.getConfiguration("loopinv").get<unknown>("path");
    return locateServer({
      setting: typeof setting === "string" ? setting : "",
      workspace: vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0]?.uri.fsPath : undefined,
      bundled: this.context.asAbsolutePath("dist"),
      home: os.homedir(),
      environment: process.env,
    });
  }

  private async explain(error: unknown): Promise<void> {
    const message = error instanceof Error ? error.message : String(error);
    this.log.error(message);
    // A notification would make a link of brackets in the setting's value.
    const plain = message.replaceAll("](", "] (");
    if (await vscode.window.showErrorMessage(plain, "Open Settings")) {
      await vscode.commands.executeCommand("workbench.action.openSettings", "loopinv.path");
    }
  }
}
