// Registers what the client of clangd or Pylance would: it hovers everywhere, and formats.

const { Hover, languages, Position, TextEdit } = require("vscode");

exports.activate = () => {
  languages.registerHoverProvider(["c", "python"], { provideHover: () => new Hover("from the other server") });
  languages.registerDocumentFormattingEditProvider(["c", "python"], {
    provideDocumentFormattingEdits: () => [TextEdit.insert(new Position(0, 0), "formatted_by_the_other = 1;\n")],
  });
};
