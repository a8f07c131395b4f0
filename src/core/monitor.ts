/** Receives the messages of a task while it runs. The library prints nothing by itself. */
export interface Monitor {
  /** Something that was done on the user's behalf. */
  notice?(message: string): void;
  /** Something that may make the result wrong. Results list these as `warnings` too. */
  warn?(message: string): void;
  /**
   * `total` is undefined while it is not known. `following` is the number of similar steps that come after this one, such
   * as the trainings of the other folds.
   */
  progress?(label: string, done: number, total?: number, following?: number): void;
}

/** A monitor that passes each message on only once, and keeps the warnings for the task's result. */
export function recordWarnings(monitor: Monitor): Required<Monitor> & { warnings: string[] } {
  const warnings: string[] = [];
  const notices = new Set<string>();
  return {
    warnings,
    notice(message) {
      if (!notices.has(message)) monitor.notice?.(message);
      notices.add(message);
    },
    progress: (...report) => monitor.progress?.(...report),
    warn(message) {
      if (warnings.includes(message)) return;
      warnings.push(message);
      monitor.warn?.(message);
    },
  };
}
