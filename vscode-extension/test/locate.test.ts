import * as assert from "node:assert/strict";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { after, test } from "node:test";

import { BINARY, locateServer, type Places } from "../src/locate";

const root = fs.mkdtempSync(path.join(os.tmpdir(), "loopinv-"));
after(() => {
  fs.rmSync(root, { recursive: true });
});

function folderWithServer(...parts: string[]): string {
  const folder = path.join(root, ...parts);
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, BINARY), "", { mode: 0o755 });
  return folder;
}

const bundled = folderWithServer("bundled");
const onPath = folderWithServer("bin");
const cargo = folderWithServer("home", ".cargo", "bin");
const tools = folderWithServer("workspace", "tools");
const everywhere: Places = {
  setting: "",
  workspace: path.join(root, "workspace"),
  bundled,
  home: path.join(root, "home"),
  environment: { PATH: onPath },
};

function folderFound(changes: Partial<Places>): string {
  return path.dirname(locateServer({ ...everywhere, ...changes }));
}

test("the bundled server comes before PATH, and PATH before Cargo's folder", () => {
  assert.equal(folderFound({}), bundled);
  assert.equal(folderFound({ bundled: root }), onPath);
  assert.equal(folderFound({ bundled: root, environment: {} }), cargo);
});

test("the setting is a path, a path from home or the workspace, or a name", () => {
  assert.equal(folderFound({ setting: path.join(tools, "loopinv") }), tools);
  assert.equal(folderFound({ setting: "~/.cargo/bin/loopinv" }), cargo);
  assert.equal(folderFound({ setting: "tools/loopinv" }), tools);
  assert.equal(folderFound({ setting: "${workspaceFolder}/tools/loopinv" }), tools);
  assert.equal(folderFound({ setting: "loopinv" }), onPath);
});

test("a wrong setting is reported, not passed over", () => {
  assert.throws(() => folderFound({ setting: tools }), /loopinv\.path is ".*tools", but there is no such program/);
});

test("nothing is looked up in a workspace that is not trusted, or in the working folder", () => {
  assert.throws(() => folderFound({ setting: "tools/loopinv", workspace: undefined }), /no such program/);
  assert.equal(folderFound({ bundled: root, environment: { PATH: path.relative(".", tools) } }), cargo);
});

test("with no server anywhere, the message says what to do", () => {
  assert.throws(() => folderFound({ bundled: root, home: root, environment: {} }), /Install it .* loopinv\.path/);
});
