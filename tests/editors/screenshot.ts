// Takes the README's picture.

import * as path from "node:path";

import { VsCode } from "./vscode";

const PROGRAM = `# Two independent random walks.
x, y = 0, 0
#@ invariant E(x*y) == E(x)*E(y)
#@ invariant E(x) == E(y)
while true:
    x = x + 2 {1/2} x - 1
    y = y + 1 {1/2} y - 2
end
`;

async function main(): Promise<void> {
  const editor = new VsCode();
  try {
    await editor.start({
      files: { "walks.loop": PROGRAM },
      settings: {
        "workbench.colorTheme": "Default Dark Modern",
        "workbench.activityBar.location": "hidden",
        "breadcrumbs.enabled": false,
        "editor.fontFamily": "DejaVu Sans Mono",
        "editor.hover.above": false,
      },
      trusted: true,
      size: { width: 820, height: 540 },
    });
    await editor.see(".statusbar-item", "loopinv: 1 refuted");
    await editor.command("View: Close Primary Side Bar");
    await editor.see(".codelens-decoration", "1 refuted");
    await editor.see(".view-line", "✓");
    await editor.hover(7, 5, () => editor.see(".monaco-hover img"));
    await editor.page.screenshot({ path: path.join(__dirname, "../../docs/images/vscode.png"), animations: "disabled" });
  } finally {
    await editor.stop();
  }
}

void main();
