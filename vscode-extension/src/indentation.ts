// Moves `end`, `elif` and `else` out as they are typed. VS Code's rules for that see one line, and would pull a line
// back into a block that the user has left. In a file with no `end` that changes the program, so they are off there.

import * as vscode from "vscode";

const RULES: vscode.IndentationRule = {
  increaseIndentPattern: /^\s*((while|for|if|elif|else)\b[^#]*:|types:?)\s*(#.*)?$/,
  decreaseIndentPattern: /^\s*(end\s*(#.*)?$|elif\b|else\s*:)/,
};
const END = /^\s*end\s*(#.*)?$/m;

function indentOf(line: vscode.TextLine): string {
  return line.text.slice(0, line.firstNonWhitespaceCharacterIndex);
}

function hasLeftBlock(document: vscode.TextDocument, line: vscode.TextLine): boolean {
  let above = line.lineNumber - 1;
  while (above >= 0 && document.lineAt(above).isEmptyOrWhitespace) {
    above--;
  }
  return (
    above >= 0 &&
    indentOf(line).length < indentOf(document.lineAt(above)).length &&
    !RULES.decreaseIndentPattern.test(line.text) &&
    !END.test(document.getText())
  );
}

export class Indentation implements vscode.Disposable {
  private rules: vscode.Disposable | undefined;
  /** Where `en` was last typed. The `d` moves the line out, even on the way to a name such as `ending`. */
  private beforeEnd: { document: vscode.TextDocument; line: number; indent: string } | undefined;
  private readonly listeners = vscode.Disposable.from(
    vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
      this.follow(textEditor);
    }),
    vscode.window.onDidChangeActiveTextEditor((editor) => {
      this.follow(editor);
    }),
  );

  constructor() {
    this.switchRules(true);
    this.follow(vscode.window.activeTextEditor);
  }

  dispose(): void {
    this.listeners.dispose();
    this.switchRules(false);
  }

  private follow(editor: vscode.TextEditor | undefined): void {
    if (editor?.document.languageId === "loopinv") {
      const line = editor.document.lineAt(editor.selection.active);
      this.switchRules(!hasLeftBlock(editor.document, line));
      this.moveNameBack(editor, line);
    }
  }

  private switchRules(areOn: boolean): void {
    if (areOn) {
      this.rules ??= vscode.languages.setLanguageConfiguration("loopinv", { indentationRules: RULES });
    } else {
      this.rules?.dispose();
      this.rules = undefined;
    }
  }

  private moveNameBack(editor: vscode.TextEditor, line: vscode.TextLine): void {
    const [before, text] = [this.beforeEnd, line.text.trimStart()];
    if (text === "en") {
      this.beforeEnd = { document: editor.document, line: line.lineNumber, indent: indentOf(line) };
    } else if (before?.document !== editor.document || before.line !== line.lineNumber) {
      this.beforeEnd = undefined;
    } else if (/^end[\p{L}\p{N}_]/u.test(text)) {
      this.beforeEnd = undefined;
      void this.restore(editor, before.line, before.indent);
    }
  }

  /** An edit is refused if another key has come first. */
  private async restore(editor: vscode.TextEditor, number: number, indent: string): Promise<void> {
    for (let tries = 0; tries < 20 && number < editor.document.lineCount; tries++) {
      const old = indentOf(editor.document.lineAt(number));
      const replace = (edit: vscode.TextEditorEdit) => {
        edit.replace(new vscode.Range(number, 0, number, old.length), indent);
      };
      if (old === indent || (await editor.edit(replace, { undoStopBefore: false, undoStopAfter: false }))) {
        return;
      }
    }
  }
}
