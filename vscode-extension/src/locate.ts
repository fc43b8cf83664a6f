// Finds the server's binary.

import * as fs from "node:fs";
import * as path from "node:path";

export const BINARY = process.platform === "win32" ? "loopinv.exe" : "loopinv";

export interface Places {
  /** The setting `loopinv.path`; empty if it is not set. */
  setting: string;
  /** What a relative setting is relative to. Absent where the workspace is not trusted. */
  workspace: string | undefined;
  /** The folder of the binary that came with the extension. */
  bundled: string;
  home: string;
  environment: NodeJS.ProcessEnv;
}

/** The absolute path of the server. Throws an error that tells the user what to do. */
export function locateServer(places: Places): string {
  const setting = places.setting.trim();
  if (setting !== "") {
    const found = namedBy(setting, places).find(isProgram);
    if (found === undefined) {
      throw new Error(`The setting loopinv.path is "${setting}", but there is no such program.`);
    }
    return found;
  }
  const found = [path.join(places.bundled, BINARY), ...installed(BINARY, places)].find(isProgram);
  if (found === undefined) {
    throw new Error(
      "The loopinv server is not in this extension, on PATH or in Cargo's folder. " +
        "Install it with Cargo, or give its place in the setting loopinv.path.",
    );
  }
  return found;
}

function namedBy(setting: string, places: Places): string[] {
  let files: string[] = [];
  if (/^~[/\\]/.test(setting)) {
    files = [path.join(places.home, setting.slice(2))];
  } else if (path.isAbsolute(setting)) {
    files = [setting];
  } else if (path.basename(setting) === setting) {
    files = installed(setting, places);
  } else if (places.workspace !== undefined) {
    files = [path.resolve(places.workspace, setting.replace(/^\$\{workspaceFolder\}/, "."))];
  }
  return files.flatMap((file) => [file, file + path.extname(BINARY)]);
}

function installed(name: string, { environment, home }: Places): string[] {
  // An editor that was started from the desktop lacks what the shell's profile adds to PATH.
  const cargo = path.join(environment.CARGO_HOME ?? path.join(home, ".cargo"), "bin");
  const folders = [...(environment.PATH ?? "").split(path.delimiter), cargo];
  // A relative entry would let the working folder choose the binary.
  return folders.filter((folder) => path.isAbsolute(folder)).map((folder) => path.join(folder, name));
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}
