// Builds loopinv.vsix for this platform, with the server inside: a release build, or the binary after `--server`.

import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { parseArgs } from "node:util";

import { createVSIX } from "@vscode/vsce";
import { buildSync } from "esbuild";

import { BINARY } from "../src/locate";

const extension = path.join(__dirname, "..");
const project = path.join(extension, "..");
const dist = path.join(extension, "dist");

function buildServer(): string {
  const messages = execFileSync(
    "cargo",
    ["build", "--release", "--locked", "--package", "loopinv", "--message-format", "json-render-diagnostics"],
    { cwd: project, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], maxBuffer: Infinity },
  );
  const built = messages
    .trim()
    .split("\n")
    .map((line) => (JSON.parse(line) as { executable?: string | null }).executable)
    .find((file) => file && path.basename(file) === BINARY);
  if (!built) {
    throw new Error("Cargo built no loopinv binary.");
  }
  return built;
}

async function main(): Promise<void> {
  const { values } = parseArgs({ options: { server: { type: "string" }, out: { type: "string" } } });
  const server = values.server ?? buildServer();
  fs.rmSync(dist, { recursive: true, force: true });
  buildSync({
    entryPoints: [path.join(extension, "src", "extension.ts")],
    outdir: dist,
    bundle: true,
    minify: true,
    platform: "node",
    target: "node20",
    external: ["vscode"],
  });
  fs.copyFileSync(server, path.join(dist, BINARY));
  for (const licence of fs.readdirSync(project).filter((name) => name.startsWith("LICENSE"))) {
    fs.copyFileSync(path.join(project, licence), path.join(dist, licence));
  }
  // The bundle holds the client library, whose licence must travel with it.
  fs.copyFileSync(
    path.join(extension, "node_modules", "vscode-languageclient", "License.txt"),
    path.join(dist, "LICENSE-vscode-languageclient"),
  );
  await createVSIX({
    cwd: extension,
    packagePath: values.out ?? path.join(extension, "loopinv.vsix"),
    target: `${process.platform}-${process.arch === "arm" ? "armhf" : process.arch}`,
    dependencies: false,
    allowMissingRepository: true,
    skipLicense: true,
  });
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
