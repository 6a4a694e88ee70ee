const TERMINAL_MS = 100;
const LOG_MS = 5000;

export interface Progress {
  advance(steps?: number): void;
  end(): void;
}

/** A counter on standard error: one line that updates in a terminal, a line every few seconds in a log. */
export function startProgress(label: string, total: number): Progress {
  const { stderr } = process;
  let done = 0;
  let shownAt = Date.now();
  return {
    advance(steps = 1) {
      done += steps;
      if (Date.now() - shownAt < (stderr.isTTY ? TERMINAL_MS : LOG_MS)) return;
      shownAt = Date.now();
      const text = `${label}: ${done} of ${total}`;
      stderr.write(stderr.isTTY ? `\r${text}` : `${text}\n`);
    },
    end() {
      if (stderr.isTTY) stderr.write("\r\u001b[K");
    },
  };
}
