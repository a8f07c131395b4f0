import type { Monitor } from '../src/core/monitor.ts';
import { formatNumber } from './text.ts';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;

/** Notices and warnings on stderr, under a progress line where that is a terminal. */
export function terminalMonitor(): Required<Monitor> & { clear(): void } {
  const { stderr } = process;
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
    progress(label, done, total) {
      if (!stderr.isTTY || Date.now() - drawnAt < REDRAW_MS) return;
      drawnAt = Date.now();
      const bar = total ? ` [${'#'.repeat(Math.min(1, done / total) * BAR_WIDTH).padEnd(BAR_WIDTH)}]` : '';
      const line = `${label}${bar} ${formatNumber(done)}${total ? `/${formatNumber(total)}` : ''}`;
      stderr.write(`\r\x1b[K${line.slice(0, (stderr.columns || 80) - 1)}`);
    },
  };
}
