/**
 * npm runs a script through `sh`, which dies of a signal without handing it on. So when npm started this process,
 * the loss of its parent counts as that signal.
 */
export function stopWithLauncher(): void {
  if (!process.env.npm_lifecycle_event) return;
  const parent = process.ppid;
  const watch = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(watch);
    process.kill(process.pid, "SIGTERM");
  }, 100).unref();
}
