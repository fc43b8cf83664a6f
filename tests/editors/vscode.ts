// A real VS Code with the extension installed, served on this machine and shown in Chromium.

import * as assert from "node:assert/strict";
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";

import { type Browser, chromium, type Locator, type Page } from "playwright-core";

/** Only a test that fails waits this long. */
const LIMIT = 180_000;

const BETWEEN_KEYS = 40;
/** At the end of a line, which gives suggestions the time to appear. */
const BEFORE_ENTER = 250;

export interface Setup {
  /** The workspace's files. The first is opened. */
  files: Record<string, string>;
  settings?: Record<string, unknown>;
  /** The folders of other extensions. */
  extensions?: string[];
  trusted: boolean;
  size: { width: number; height: number };
}

function tool(name: string): string {
  const value = process.env[name];
  if (value === undefined) {
    throw new Error(`${name} is not set. Start this through tests/editors/run.`);
  }
  return value;
}

function write(file: string, text: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

/** VS Code draws spaces as no-break spaces, and joins some with invisible characters. */
function loosely(text: string): RegExp {
  return new RegExp(text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replaceAll(" ", "[\\s\\u200b-\\u200d]+"));
}

export class VsCode {
  private readonly root = fs.mkdtempSync(path.join(os.tmpdir(), "loopinv-vscode-"));
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;
  private patience = LIMIT;
  page!: Page;

  async start({ files, settings, extensions = [], trusted, size }: Setup): Promise<void> {
    const workspace = path.join(this.root, "loops");
    for (const [name, text] of Object.entries(files)) {
      write(path.join(workspace, name), text);
    }
    const quiet = {
      "workbench.startupEditor": "none",
      "security.workspace.trust.startupPrompt": "never",
      "files.autoSave": "off",
      "editor.minimap.enabled": false,
    };
    write(path.join(this.root, "data", "User", "settings.json"), JSON.stringify({ ...quiet, ...settings }));
    for (const folder of extensions) {
      fs.cpSync(folder, path.join(this.root, "extensions", path.basename(folder)), { recursive: true });
    }
    const address = await this.serve(trusted);

    this.browser = await chromium.launch({
      executablePath: tool("CHROMIUM"),
      args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    const permissions = ["clipboard-read", "clipboard-write"];
    this.page = await this.browser.newPage({ viewport: size, deviceScaleFactor: 1.5, permissions });
    this.page.setDefaultTimeout(LIMIT);
    const first = `vscode-remote://${address}${path.join(workspace, Object.keys(files)[0] ?? "")}`;
    const query = new URLSearchParams({ folder: workspace, payload: JSON.stringify([["openFile", first]]) });
    await this.page.goto(`http://${address}/?${query.toString()}`);
  }

  /** Installs the extension, starts the server and gives its address. */
  private async serve(trusted: boolean): Promise<string> {
    const common = [tool("VSCODE_SERVER"), "--server-data-dir", this.root, "--telemetry-level", "off"];
    const env = { ...process.env, EXTENSIONS_GALLERY: "{}" };
    execFileSync(process.execPath, [...common, "--install-extension", tool("LOOPINV_VSIX")], { env, stdio: "pipe" });
    const listen = ["--host", "127.0.0.1", "--port", "0", "--without-connection-token"];
    const trust = trusted ? ["--disable-workspace-trust"] : [];
    // In a process group of its own, so that its extension host ends with it.
    const server = spawn(process.execPath, [...common, ...listen, ...trust], {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    this.server = server;
    const lines = createInterface(server.stdout);
    return new Promise((resolve, reject) => {
      lines.on("line", (line) => {
        const port = /Extension host agent listening on (\d+)/.exec(line)?.[1];
        if (port !== undefined) {
          resolve(`127.0.0.1:${port}`);
        }
      });
      lines.on("close", () => {
        reject(new Error("VS Code's server ended before it listened."));
      });
    });
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid !== undefined && this.server.exitCode === null) {
      const ended = once(this.server, "exit");
      process.kill(-this.server.pid, "SIGKILL");
      await ended;
    }
    fs.rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }

  /** The ids of the processes that run the server inside the extension. */
  servers(): string[] {
    return fs.readdirSync("/proc").filter((id) => {
      try {
        return fs.readlinkSync(`/proc/${id}/exe`).startsWith(fs.realpathSync(this.root));
      } catch {
        return false;
      }
    });
  }

  async until(condition: () => boolean | Promise<boolean>): Promise<void> {
    for (const deadline = Date.now() + LIMIT; !(await condition()); ) {
      assert.ok(Date.now() < deadline, `never true: ${condition.toString()}`);
      await setTimeout(100);
    }
  }

  /** Waits for a visible element with this text. */
  async see(selector: string, text = ""): Promise<Locator> {
    const found = this.page.locator(selector).filter({ hasText: loosely(text), visible: true }).first();
    await found.waitFor();
    return found;
  }

  async command(title: string): Promise<void> {
    await this.retry(async () => {
      await this.page.keyboard.press("F1");
      await this.pick(`>${title}`, title);
    });
  }

  async setLanguage(name: string, id = name.toLowerCase()): Promise<void> {
    await this.retry(async () => {
      await this.page.keyboard.press("Control+k");
      await this.page.keyboard.press("m");
      await this.pick(name, `(${id})`);
    });
  }

  /** Presses the keys one by one, at a person's speed. Where no word closes a block, Backspace leaves it. */
  async type(text: string, pause = BEFORE_ENTER): Promise<void> {
    const hasEnd = /^\s*end\b/m.test(text);
    let depth = 0;
    for (const line of text.trimEnd().split("\n")) {
      const wanted = line === "" ? depth : line.search(/\S/) / 4;
      const isLeftToEditor = hasEnd || (depth - wanted === 1 && /^\s*(elif|else)\b/.test(line));
      for (; !isLeftToEditor && depth > wanted; depth--) {
        await this.page.keyboard.press("Backspace");
        await setTimeout(pause);
      }
      await this.page.keyboard.type(line.trimStart(), { delay: BETWEEN_KEYS });
      await setTimeout(pause);
      await this.page.keyboard.press("Enter");
      depth = wanted + Number(/^[^#]*:\s*(#.*)?$|^types$/.test(line));
    }
  }

  /**
   * Types the text into the active file, which has this name, and checks what is saved. The extension hears of keys
   * late on a busy machine, so a second and a third go have longer pauses.
   */
  async typeAndCompare(name: string, text: string): Promise<void> {
    let saved = "";
    for (let pause = BEFORE_ENTER; saved !== text.trimEnd() && pause <= 16 * BEFORE_ENTER; pause *= 4) {
      await this.clear();
      await this.type(text, pause);
      saved = (await this.save(name)).trimEnd();
    }
    assert.equal(saved, text.trimEnd());
  }

  /** Saves the active file, which has this name and unsaved changes, and gives its text. */
  async save(name: string): Promise<string> {
    await this.see(".tab.active.dirty", name);
    // A late edit of the extension's makes the file dirty again.
    await this.retry(async () => {
      await this.page.keyboard.press("Control+s");
      await this.see(".tab.active:not(.dirty)", name);
    });
    return fs.readFileSync(path.join(this.root, "loops", name), "utf8");
  }

  /** Selects all, and deletes it. */
  async clear(): Promise<void> {
    await this.goTo(1, 1);
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.press("Delete");
  }

  /** Lines and columns count from 1. */
  async goTo(line: number, column: number): Promise<void> {
    await this.retry(async () => {
      await this.page.keyboard.press("Control+g");
      await this.pick(`:${line}:${column}`, `line ${line} and character ${column}`);
      await this.see(".statusbar-item", `Ln ${line}, Col ${column}`);
    });
  }

  /** Opens the hover there, and waits until `look` is content with it. */
  async hover(line: number, column: number, look: () => Promise<unknown>): Promise<void> {
    await this.goTo(line, column);
    await this.retry(async () => {
      await this.page.keyboard.press("Control+k");
      await this.page.keyboard.press("Control+i");
      await look();
    });
  }

  async codeAction(line: number, title: string): Promise<void> {
    await this.goTo(line, 1);
    await this.retry(async () => {
      await this.page.keyboard.press("Control+.");
      const entry = await this.see(".action-widget .monaco-list-row", title);
      // An invisible cover keeps clicks from the menu until the mouse moves.
      await entry.hover({ force: true });
      await entry.click();
    });
  }

  /** Types into the open quick pick, and takes the entry with this text. */
  private async pick(typed: string, entry: string): Promise<void> {
    await (await this.see(".quick-input-box input")).fill(typed);
    await (await this.see(".quick-input-list .monaco-list-row", entry)).click();
    // A pointer that rests over the editor would open and close hovers of its own.
    await this.page.mouse.move(0, 0);
  }

  /** A pop-up closes when anything changes under it, so steps that use one start over, each time with more patience. */
  async retry(steps: () => Promise<void>): Promise<void> {
    const outer = this.patience;
    for (let patience = 5_000; ; patience *= 2) {
      this.wait(patience);
      try {
        await this.page.keyboard.press("Escape");
        await steps();
        return;
      } catch (error) {
        if (2 * patience > LIMIT) {
          throw error;
        }
      } finally {
        this.wait(outer);
      }
    }
  }

  private wait(patience: number): void {
    this.patience = patience;
    this.page.setDefaultTimeout(patience);
  }
}
