// One session in VS Code, step by step. The workspace is not trusted, and names a server that does not exist, so
// all of it also shows that the server inside the extension is the one that runs.

import * as assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { after, before, test } from "node:test";

import { VsCode } from "./vscode";

const PROGRAM = `x, y = 0, 0
#@ invariant y == x
while true:
    y = y + 2*x + 1
    x = x + 1
end
`;

const editor = new VsCode();

before(() =>
  editor.start({
    files: { "squares.loop": PROGRAM, ".vscode/settings.json": JSON.stringify({ "loopinv.path": "/no/such/loopinv" }) },
    extensions: [path.join(__dirname, "other-server")],
    trusted: false,
    size: { width: 1200, height: 800 },
  }),
);
after(() => editor.stop());

test("a false claim gets a squiggle, a hint and a red status", async () => {
  await editor.see(".statusbar-item", "loopinv: 1 refuted");
  await editor.see(".statusbar-item", "Restricted Mode");
  await editor.see(".squiggly-error");
  await editor.see(".view-line", "✗");
  await editor.see(".view-line", "y = n²");
  await editor.see(".codelens-decoration", "1 refuted");
});

test("the hover on while shows the strongest invariant", async () => {
  await editor.hover(3, 2, async () => {
    await editor.see(".monaco-hover", "y = x²");
  });
});

test("the hover on a variable shows a plot", async () => {
  await editor.hover(4, 5, async () => {
    await editor.see(".monaco-hover", "y = n²");
    await editor.page.waitForFunction(() => document.querySelector<HTMLImageElement>(".monaco-hover img")?.naturalWidth);
  });
});

test("an edit changes the squiggle, the hint and the status", async () => {
  await editor.goTo(2, 20);
  await editor.page.keyboard.type("**2");
  await editor.see(".statusbar-item", "loopinv: 1 proved");
  await editor.see(".view-line", "✓");
  await editor.page.locator(".squiggly-error").waitFor({ state: "detached" });
});

test("a code action inserts the invariants, which then prove", async () => {
  await editor.goTo(2, 1);
  await editor.page.keyboard.press("Control+Shift+k");
  await editor.see(".statusbar-item", "loopinv: no claims");
  await editor.codeAction(2, "invariants as annotations");
  await editor.see(".view-line", "#@ invariant y == x**2");
  await editor.see(".statusbar-item", "loopinv: 2 proved");
});

test("LaTeX goes to the clipboard", async () => {
  await editor.codeAction(4, "Copy as LaTeX");
  const clipboard = () => editor.page.evaluate(() => navigator.clipboard.readText());
  await editor.until(async () => (await clipboard()).includes("y &= x^{2}"));
});

test("the tutorial's loops can be typed key by key", async () => {
  const tutorial = fs.readFileSync(path.join(__dirname, "../../docs/tutorial.md"), "utf8");
  const programs = Array.from(tutorial.matchAll(/```loop\n(.*?)```/gs), (match) => match[1] ?? "");
  assert.notEqual(programs.length, 0);
  for (const program of programs) {
    await editor.typeAndCompare("squares.loop", program);
  }
});

test("blocks are indented as they are typed, with `end` and without", async () => {
  for (const name of ["with-end.loop", "without-end.loop"]) {
    await editor.typeAndCompare("squares.loop", fs.readFileSync(path.join(__dirname, name), "utf8"));
  }
});

test("Enter makes a new line while a suggestion is shown, and Tab takes it", async () => {
  await editor.retry(async () => {
    await editor.clear();
    for (const [draw, key] of [["Normal", "Enter"], ["Bernoulli", "Tab"]] as const) {
      await editor.page.keyboard.type(`z = ${draw.slice(0, 3)}`, { delay: 80 });
      await editor.see(".suggest-widget .monaco-list-row.focused", draw);
      await editor.page.keyboard.press(key);
    }
  });
  assert.equal(await editor.save("squares.loop"), "z = Nor\nz = Bernoulli(p)");
  await editor.clear();
  await editor.type(PROGRAM);
});

test("the full report opens beside the program", async () => {
  await editor.command("loopinv: Show the Full Report");
  await editor.see(".tab", "Report on squares.loop.txt");
  await editor.see(".editor-group-container:not(.active) .view-line", "y = x²");
});

test("a file that was never saved is analysed, also after a restart", async () => {
  await editor.command("File: New Untitled Text File");
  await editor.see(".tab.active", "Untitled");
  await editor.page.keyboard.insertText("z = 1\nwhile true:\nz = 3*z\nend\n");
  await editor.setLanguage("Loop", "loopinv");
  await editor.see(".view-line", "z = 3ⁿ");

  const [old] = editor.servers();
  await editor.command("loopinv: Restart the Server");
  await editor.until(() => editor.servers().length === 1 && editor.servers()[0] !== old);
  await editor.goTo(1, 6);
  await editor.page.keyboard.type("0");
  await editor.see(".view-line", "z = 10·3ⁿ");
});

test("in C and Python the server adds to another one, and takes nothing from it", async () => {
  for (const [language, text] of [
    ["Python", "s, i = 0, 0\nwhile i < 9: s += 2; i += 1\n"],
    ["C", "void f(int s) { s = 0;\nfor (int i = 0; i < 9; i++) s += 2; }\n"],
  ] as const) {
    await editor.command("File: New Untitled Text File");
    await editor.see(".statusbar-item", "Plain Text");
    await editor.page.keyboard.insertText(text);
    await editor.setLanguage(language);
    await editor.see(".editor-group-container.active .view-line", "s = 2i");
    await editor.hover(2, 2, async () => {
      await editor.see(".monaco-hover", "s = 2i");
      await editor.see(".monaco-hover", "from the other server");
    });
    // With two formatters, VS Code would ask which is meant.
    await editor.page.keyboard.press("Control+Shift+i");
    await editor.see(".editor-group-container.active .view-line", "formatted_by_the_other");
  }
});

test("a setting takes effect at once", async () => {
  await editor.command("Preferences: Open User Settings (JSON)");
  await editor.see(".view-line", "startupEditor");
  await editor.goTo(1, 2);
  await editor.page.keyboard.insertText('"loopinv.degree": 0,');
  await editor.page.keyboard.press("Control+s");
  await editor.see(".notification-list-item", "loopinv.degree must be a whole number");
});
