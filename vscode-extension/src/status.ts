// What the status item says. It shows success only for the very text on the screen, once all work has finished.

/** The notification `loopinv/status`. */
export interface FileStatus {
  uri: string;
  version: number;
  state: "working" | "waiting" | "stopped" | "incomplete" | "done";
  errors: number;
  proved: number;
  refuted: number;
  unknown: number;
}

export type ServerState = "starting" | "running" | "down";

export interface Appearance {
  text: string;
  tooltip: string;
  tone?: "error" | "warning";
  command: string;
}

export function describe(server: ServerState, status: FileStatus | undefined, version: number): Appearance {
  if (server === "down") {
    const tooltip = "The server is not running. Click to start it.";
    return { text: "$(error) loopinv: no server", tooltip, tone: "error", command: "loopinv.restart" };
  }
  if (server === "starting") {
    return { text: "$(sync~spin) loopinv", tooltip: "The server is starting.", command: "loopinv.showLog" };
  }
  if (status?.version !== version || status.state === "working") {
    return { text: "$(sync~spin) loopinv", tooltip: "Analysing. Click to stop.", command: "loopinv.stopAnalysis" };
  }
  return describeResult(status);
}

function describeResult({ state, errors, proved, refuted, unknown }: FileStatus): Appearance {
  const tooltip = `Claims: ${proved} proved, ${refuted} refuted, ${unknown} unknown. Click for the full report.`;
  const report = { tooltip, command: "loopinv.showReport" };
  if (refuted > 0) {
    return { ...report, text: `$(error) loopinv: ${refuted} refuted`, tone: "error" };
  }
  if (errors > 0) {
    return { ...report, text: `$(error) loopinv: ${errors} ${errors === 1 ? "error" : "errors"}`, tone: "error" };
  }
  if (state === "waiting") {
    return { ...report, text: "$(circle-outline) loopinv: save to analyse" };
  }
  if (state !== "done") {
    return { ...report, text: `$(warning) loopinv: ${state}`, tone: "warning" };
  }
  if (unknown > 0) {
    return { ...report, text: `$(question) loopinv: ${unknown} unknown`, tone: "warning" };
  }
  return { ...report, text: proved > 0 ? `$(check) loopinv: ${proved} proved` : "loopinv: no claims" };
}
