type Level = "info" | "warn" | "error";

/** One JSON line. Callers pass facts that they chose, never a request, a header or a parameter. */
export function log(level: Level, event: string, requestId: string, facts: Record<string, unknown> = {}): void {
  console[level](JSON.stringify({ level, event, requestId, ...facts }));
}
