// Walks through the records and cells of delimited text. This is written by hand, because the CSV libraries make a string
// of every cell, which is ten times slower than reading numbers straight from the bytes.
import { decodeUtf8OrWindows } from '../text.ts';

export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;
/** The delimiter of the tables that ROOT's `TTree::Scan` prints. */
export const STAR = 42;
export const COMMA = 44;
export const SEMICOLON = 59;
const HASH = 35;

/** What a spreadsheet shows in a cell that failed. A line that starts with one of these is not a comment. */
const FAILED_CELL = /^#(N\/A|DIV\/0!|VALUE!|NUM!|REF!|NAME\?|NULL!)/;

/**
 * Text that a spreadsheet would run as a formula, after any number of apostrophes. Some spreadsheets also accept leading
 * blanks and the full-width forms of the signs.
 */
const FORMULA = /^'*(\s*[-=+@－＝＋＠]|[\t\r\n])/;

/**
 * Puts an apostrophe in front of such text, so that a spreadsheet shows it as text. Text that already has apostrophes
 * there gets one more, so `CsvCursor.text` can always take exactly one away.
 */
export function markedAsText(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

/** The bytes must end in a line end, which stops every scan. A delimiter of SPACE means any run of blanks. */
export class CsvCursor {
  readonly bytes: Buffer;
  readonly delimiter: number;
  position = 0;
  /** The number of line ends that have been passed. */
  lines = 0;
  /** Whether the record has no more cells. The position is then at its line end. */
  done = true;
  /** Where the latest cell starts and ends, without its padding and quotes. */
  start = 0;
  end = 0;
  quoted = false;
  /** Whether a quote was still open at the end of the bytes. */
  unclosed = false;

  constructor(bytes: Uint8Array, delimiter: number) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.delimiter = delimiter;
  }

  /** Moves to the next line that has more than blanks and delimiters. */
  nextLine(): boolean {
    const { bytes, delimiter } = this;
    while (this.position < bytes.length) {
      let p = this.position;
      while (bytes[p] === delimiter || bytes[p] === SPACE || bytes[p] === TAB) p++;
      this.done = bytes[p] === LF || bytes[p] === CR;
      this.position = this.done ? p : this.skipBlanks(this.position);
      if (!this.done) return true;
      this.passLineEnd();
    }
    return false;
  }

  passLineEnd(): void {
    const { bytes, position } = this;
    this.position += bytes[position] === CR && bytes[position + 1] === LF ? 2 : 1;
    this.lines++;
  }

  /** Moves to the next line that is neither empty nor a comment. */
  nextRecord(): boolean {
    while (this.nextLine()) {
      if (!this.atComment()) return true;
      this.skipLine();
    }
    return false;
  }

  atComment(): boolean {
    const { bytes, position } = this;
    // In the output of TTree::Scan, a line without a star at its start is a message, unless a row follows ROOT's prompt.
    if (this.delimiter === STAR)
      return (
        bytes[position] !== STAR && !/^Type <CR>.*==> *\* /.test(bytes.toString('latin1', position, position + 50))
      );
    return bytes[position] === HASH && !FAILED_CELL.test(bytes.toString('latin1', position, position + 8));
  }

  skipLine(): void {
    const { bytes } = this;
    while (bytes[this.position] !== LF && bytes[this.position] !== CR) this.position++;
    this.done = true;
  }

  nextCell(): void {
    const { bytes, delimiter } = this;
    const start = this.position;
    this.quoted = bytes[start] === QUOTE;
    let p = start;
    if (this.quoted) {
      p = this.closingQuote(start + 1);
      this.start = start + 1;
      this.end = p;
      if (this.endCell(this.unclosed ? p : p + 1)) return;
      // More follows the closing quote, so the quotes were a part of the text.
      this.quoted = false;
    }
    const other = delimiter === SPACE ? TAB : delimiter;
    for (let byte = bytes[p]; byte !== delimiter && byte !== other && byte !== LF && byte !== CR; ) byte = bytes[++p];
    this.endCell(p);
    while (p > start && (bytes[p - 1] === SPACE || bytes[p - 1] === TAB)) p--;
    this.start = start;
    this.end = p;
  }

  /** Moves on to the next cell, if this one can end at `end`. */
  private endCell(end: number): boolean {
    const { bytes, delimiter } = this;
    const p = this.skipBlanks(end);
    const byte = bytes[p];
    if (byte === delimiter) {
      this.position = this.skipBlanks(p + 1);
    } else if (byte === LF || byte === CR) {
      this.position = p;
      this.done = true;
    } else if (delimiter === SPACE && p > end) {
      this.position = p;
      if (this.atComment()) this.skipLine();
    } else {
      return false;
    }
    return true;
  }

  /** The text of the latest cell. */
  text(): string {
    const { bytes, start, end } = this;
    let text = bytes.toString('utf8', start, end);
    if (text.includes('\ufffd')) text = decodeUtf8OrWindows(bytes.subarray(start, end));
    return this.quoted ? text.slice(this.isMarkedAsText(text) ? 1 : 0).replaceAll('""', '"') : text;
  }

  /** Whether the latest cell is quoted, and starts with the apostrophe that `markedAsText` adds. */
  isMarkedAsText(text = this.bytes.toString('utf8', this.start, this.end)): boolean {
    return this.quoted && text[0] === "'" && FORMULA.test(text);
  }

  private skipBlanks(from: number): number {
    const { bytes } = this;
    let p = from;
    while (bytes[p] === SPACE || (bytes[p] === TAB && this.delimiter !== TAB)) p++;
    return p;
  }

  private closingQuote(from: number): number {
    const { bytes } = this;
    for (let p = from; p < bytes.length; p++) {
      const byte = bytes[p];
      if (byte === QUOTE && bytes[++p] !== QUOTE) return p - 1;
      if (byte === LF || (byte === CR && bytes[p + 1] !== LF)) this.lines++;
    }
    this.unclosed = true;
    return bytes.length - 1;
  }
}
