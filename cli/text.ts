// Numbers and tables for the terminal.

/** Formats a number with four significant digits, or in full if it is whole or large. */
export function formatNumber(value: number | null | undefined): string {
  if (value === null || value === undefined || Number.isNaN(value)) return '-';
  if (Math.abs(value) < 1e15 && (Number.isInteger(value) || Math.abs(value) >= 1e4)) {
    return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
  }
  return Math.abs(value) < 1e-3 ? value.toExponential(3) : value.toPrecision(4);
}

/** A count with its noun, such as "1 row" or "5,209 rows". */
export function formatCount(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Aligned columns under a header: numbers to the right, text to the left. */
export function formatTable(header: readonly string[], rows: readonly (readonly (string | number | null)[])[]): string {
  const body = rows.map((row) => row.map((cell) => (typeof cell === 'string' ? cell : formatNumber(cell))));
  const widths = header.map((title, i) => body.reduce((width, row) => Math.max(width, row[i].length), title.length));
  const numeric = header.map((_, i) => body.every((row) => /^([-−+]?\d|-$|blind$|$)/.test(row[i])));
  const pad = (cell: string, i: number): string => (numeric[i] ? cell.padStart(widths[i]) : cell.padEnd(widths[i]));
  return [header, ...body].map((row) => `  ${row.map(pad).join('  ')}`.trimEnd()).join('\n');
}
