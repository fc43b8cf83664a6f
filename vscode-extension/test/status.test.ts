import * as assert from "node:assert/strict";
import { test } from "node:test";

import { describe, type FileStatus } from "../src/status";

const proved: FileStatus = { uri: "untitled:a", version: 7, state: "done", errors: 0, proved: 2, refuted: 0, unknown: 0 };

function text(changes: Partial<FileStatus>): string {
  return describe("running", { ...proved, ...changes }, 7).text;
}

test("the check mark needs finished work and only proved claims", () => {
  assert.equal(text({}), "$(check) loopinv: 2 proved");
  assert.equal(text({ proved: 0 }), "loopinv: no claims");
  assert.equal(text({ unknown: 1 }), "$(question) loopinv: 1 unknown");
  assert.equal(text({ refuted: 1, errors: 1 }), "$(error) loopinv: 1 refuted");
  assert.equal(text({ errors: 1 }), "$(error) loopinv: 1 error");
  assert.equal(text({ state: "working" }), "$(sync~spin) loopinv");
  assert.equal(text({ state: "waiting" }), "$(circle-outline) loopinv: save to analyse");
  assert.equal(text({ state: "stopped" }), "$(warning) loopinv: stopped");
  assert.equal(text({ state: "incomplete" }), "$(warning) loopinv: incomplete");
});

test("a result for another version of the text, or none, counts as work in progress", () => {
  assert.equal(text({ version: 6 }), "$(sync~spin) loopinv");
  assert.equal(describe("running", undefined, 7).text, "$(sync~spin) loopinv");
});

test("a result does not outlive its server", () => {
  assert.equal(describe("down", proved, 7).text, "$(error) loopinv: no server");
  assert.equal(describe("starting", proved, 7).text, "$(sync~spin) loopinv");
});
