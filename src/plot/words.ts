// Formats numbers and names for people to read.

const DASH = '–';
const withMinus = (text: string): string => text.replace(/^-/, '−');

/** A number with four significant digits by default. A large number keeps all its digits before the decimal point. */
export function number(value: number | null | undefined, digits = 4): string {
  if (value === null || value === undefined || !Number.isFinite(value)) return DASH;
  const size = Math.abs(value);
  if (size >= 1e12 || (size < 1e-4 && size > 0)) return withMinus(value.toExponential(digits - 1));
  if (Number.isInteger(value) || size >= Math.min(1000, 10 ** digits) - 0.5) return fixed(value, 0);
  return withMinus(value.toPrecision(digits));
}

export function fixed(value: number | null | undefined, decimals: number): string {
  if (value === null || value === undefined || !Number.isFinite(value)) return DASH;
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split('.');
  const sign = value < 0 && /[1-9]/.test(whole + (fraction ?? '')) ? '−' : '';
  return sign + whole.replace(/\B(?=(\d{3})+$)/g, ',') + (fraction ? `.${fraction}` : '');
}

/** As in "0.8495 ± 0.0062": the error has two digits, and the value has the same number of decimals. */
export function withError(value: number | null | undefined, error: number | null | undefined): string {
  if (!error || !Number.isFinite(error) || !Number.isFinite(value)) return number(value);
  const decimals = Math.max(0, 1 - Math.floor(Math.log10(error)));
  if (decimals > 7 || error >= 1e10) return `${number(value)} ± ${number(error, 2)}`;
  return `${fixed(value, decimals)} ± ${fixed(error, decimals)}`;
}

/** A share in percent with three digits. It gets more digits where it would otherwise be rounded to 100%. */
export function percent(share: number | null | undefined): string {
  if (share === null || share === undefined || !Number.isFinite(share)) return DASH;
  const whole = Math.abs(share) < 1e-12 || Math.abs(share) >= 1 - 1e-9;
  if (!whole && Math.abs(share) >= 0.01)
    return `${fixed(100 * share, share > 0.999 ? 3 : Math.abs(share) < 0.1 ? 2 : 1)}%`;
  return `${number(Number((100 * share).toFixed(10)), 3)}%`;
}

/** A share and its error, as in "12.3% ± 0.45%". */
export function percentWithError(share: number | undefined, error: number | undefined): string {
  return Number.isFinite(share) && error !== undefined ? `${percent(share)} ± ${number(100 * error, 2)}%` : DASH;
}

/** As in "p = 0.32". A tiny p-value is given as an upper limit, because its digits are not reliable. */
export function pValue(p: number | null | undefined): string {
  if (p === null || p === undefined || Number.isNaN(p)) return `p = ${DASH}`;
  return p < 1e-4 ? 'p < 0.0001' : `p = ${p.toPrecision(2)}`;
}

/** Shortens a name to `length` characters by leaving out its middle, because names mostly differ at their ends. */
export function shorten(name: string, length: number): string {
  const letters = [...name];
  if (letters.length <= length) return name;
  const head = Math.ceil((length - 1) / 2);
  return `${letters.slice(0, head).join('')}…${letters.slice(letters.length - (length - 1 - head)).join('')}`;
}

/** Escapes text, so that neither HTML nor Plotly's labels take any of it for markup. */
export function escapeText(text: string): string {
  return text.replace(/[&<>]/g, (letter) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;' })[letter] ?? letter);
}
