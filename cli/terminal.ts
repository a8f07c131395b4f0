import type { Monitor } from '../src/core/monitor.ts';
import { formatNumber } from './text.ts';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
/** The time left is shown once a step has run this long. */
const ESTIMATE_AFTER_MS = 1000;

/** Gives `40 s`, `12 min` or `2.5 h`. */
function formatDuration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Follows the reports of progress, and estimates the time left from the pace of the current step. */
export function timeEstimator(
  now: () => number = Date.now,
): (...report: Parameters<Required<Monitor>['progress']>) => string {
  let first = { label: '', done: 0, time: 0 };
  return (label, done, total, following = 0) => {
    if (label !== first.label || done < first.done) first = { label, done, time: now() };
    const elapsed = now() - first.time;
    if (!total || elapsed < ESTIMATE_AFTER_MS || done === first.done) return '';
    const left = Math.max(0, total - done) + following * total;
    return `, about ${formatDuration((elapsed * left) / (done - first.done) / 1000)} left`;
  };
}

/** Notices and warnings on stderr, under a progress line where that is a terminal. */
export function terminalMonitor(): Required<Monitor> & { clear(): void } {
  const { stderr } = process;
  const timeLeft = timeEstimator();
  let drawnAt = 0;
  const clear = (): void => {
    if (drawnAt > 0) stderr.write('\r\x1b[K');
    drawnAt = 0;
  };
  const print = (line: string): void => {
    clear();
    stderr.write(`${line}\n`);
  };
  return {
    clear,
    notice: (message) => print(`Note: ${message}`),
    warn: (message) => print(`Warning: ${message}`),
    progress(label, done, total, following) {
      if (!stderr.isTTY || Date.now() - drawnAt < REDRAW_MS) return;
      drawnAt = Date.now();
      const bar = total ? ` [${'#'.repeat(Math.min(1, done / total) * BAR_WIDTH).padEnd(BAR_WIDTH)}]` : '';
      const line = `${label}${bar} ${formatNumber(done)}${total ? `/${formatNumber(total)}` : ''}${timeLeft(label, done, total, following)}`;
      stderr.write(`\r\x1b[K${line.slice(0, (stderr.columns || 80) - 1)}`);
    },
  };
}
