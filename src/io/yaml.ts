// The one reader of YAML, for analysis files and definitions files. The parser reports where it lost its way, which is
// often not where the fault is, so this file looks for the true cause.
import {
  type Document,
  type DocumentOptions,
  LineCounter,
  parseDocument,
  type SchemaOptions,
  type YAMLError,
} from 'yaml';
import { MvaError } from '../core/errors.ts';
import { readText } from './text.ts';

export const QUOTE_HINT = 'Quote an expression that starts with one of [ ! " ` or that holds a colon and a space.';

export interface YamlFile {
  document: Document;
  /** An error that names the file, and the line that holds the character at `offset`. */
  faultAt(offset: number, message: string): MvaError;
}

/** A line of the file, counted from 0, and what is wrong with it. */
type Cause = [line: number, message: string];

/** Characters that arrive with text that is copied from a web page or a word processor, and that YAML takes for letters. */
const LOOKALIKES: readonly [characters: string, name: string, advice: string][] = [
  ['\u00a0\u2007\u202f', 'a non-breaking space', 'Type a plain space in its place.'],
  ['\u2000-\u200a\u205f\u3000', 'an unusual kind of space', 'Type a plain space in its place.'],
  ['\u200b\u2060\ufeff\u00ad', 'an invisible character', 'Delete it, or type the line again.'],
  ['\u0085\u2028\u2029', 'a line end that YAML does not know', 'Save the file with plain line ends.'],
  ['\u2018\u2019\u201c\u201d\u201e', 'a curly quotation mark', 'Type a straight one in its place.'],
  ['\u2013\u2014\u2212', 'a long dash', 'Type a plain - in its place.'],
];

/** The indent with any dashes of list items, the key with its colon, and the value without its comment. */
const LINE = /^( *(?:- +)*)((?:"[^"]*"|'[^']*'|[^\s"'[{#][^#]*?):(?= |$))? *(.*?)(?: +#.*)?$/;

/** Reads a file in any usual encoding and with any line ends. A fault in its syntax is an error. */
export async function readYaml(path: string, options: DocumentOptions & SchemaOptions): Promise<YamlFile> {
  const text = await readText(path);
  const lines = text.split('\n');
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { ...options, lineCounter, prettyErrors: false });
  const lineAt = (offset: number): number => Math.max(0, lineCounter.linePos(offset).line - 1);
  const refusal = (cause: Cause): MvaError => {
    const [line, message] = lookalikeInLayout(lines) ?? withLookalike(cause, lines);
    return new MvaError(`${path}, line ${line + 1}: ${message}`);
  };
  // The warnings count too: YAML takes the ! of `!flag` for a tag, and would drop it with no more than a warning.
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) throw refusal(causeOf(problem, lines, problem.pos.map(lineAt)));
  return { document, faultAt: (offset, message) => refusal([lineAt(offset), message]) };
}

/** The truth value of `yes`, `no`, `on` or `off`. YAML 1.2 reads these as text, although most other readers do not. */
export function truthOfWord(value: unknown): boolean | undefined {
  return typeof value === 'string' && /^(yes|no|on|off)$/i.test(value) ? /^(yes|on)$/i.test(value) : undefined;
}

/** A lookalike in an indent or beside the colon of a key changes how the lines around it are read. */
function lookalikeInLayout(lines: readonly string[]): Cause | undefined {
  for (const [i, line] of lines.entries()) {
    const layout = /^[ -]*(?:[\w.]+:? *)?./su.exec(line)?.[0] ?? '';
    const found = describeLookalike(layout, LOOKALIKES.slice(0, 4));
    if (found) return [i, found];
  }
  return undefined;
}

function withLookalike([line, message]: Cause, lines: readonly string[]): Cause {
  const found = describeLookalike(lines[line]?.replace(/(^| )#.*/, '') ?? '', LOOKALIKES);
  return [line, found ? `${message.replace(` ${QUOTE_HINT}`, '')} ${found}` : message];
}

function describeLookalike(text: string, kinds: typeof LOOKALIKES): string | undefined {
  for (const [characters, name, advice] of kinds) {
    const column = text.search(new RegExp(`[${characters}]`));
    if (column < 0) continue;
    const code = text.charCodeAt(column).toString(16).toUpperCase().padStart(4, '0');
    return `Column ${column + 1} holds ${name} (U+${code}). ${advice}`;
  }
  return undefined;
}

/** `first` and `last` are the lines of the place that the parser names. */
function causeOf({ code, message }: YAMLError, lines: readonly string[], [first, last]: number[]): Cause {
  if (code === 'DUPLICATE_KEY') return [first, `${message}.`];
  if (code === 'MULTIPLE_DOCS')
    return [first, 'A line of --- starts a second document, but the file may hold only one.'];
  const cause = faultInLayout(lines);
  return cause && cause[0] <= last + 1 ? cause : [first, `${message}. ${QUOTE_HINT}`];
}

/** The first line whose indent, colon or brackets do not fit the lines above it. */
function faultInLayout(lines: readonly string[]): Cause | undefined {
  /** The blocks that are open, outermost first, each with its indent and its latest line. */
  const blocks: { indent: number; line: number }[] = [];
  /** The value on the latest line that had a key or a dash, and how many of its brackets are still open. */
  let value = '';
  let open = 0;
  for (const [i, line] of lines.entries()) {
    if (/^\s*(#|$)|^(---|%)/.test(line)) continue;
    const indent = line.search(/[^ ]/);
    const [, lead = '', key, rest = ''] = LINE.exec(line) ?? [];
    const above = blocks.at(-1) ?? { indent, line: i };
    const deeper = indent > above.indent;
    if (line.startsWith('```')) return [i, 'This line marks a block of code in Markdown, and is not YAML. Delete it.'];
    if (line[indent] === '\t') return [i, 'The indent holds a tab. YAML allows only spaces there.'];
    if (open > 0) {
      if (!deeper && !/^[\]}]/.test(rest)) return [above.line, 'A bracket opens here and is never closed.'];
      open += openBrackets(line);
      continue;
    }
    if (deeper && value !== '') {
      // A long value may go on over several lines.
      if (!key || (/^[|>"']/.test(value) && !/^(["']).*\1$/.test(value))) continue;
      return [
        i,
        `The indent is ${spaces(indent)}, but line ${above.line + 1} has ${above.indent} and already holds its value. Give keys of one block the same indent.`,
      ];
    }
    while (blocks.length > 1 && (blocks.at(-1)?.indent ?? 0) > indent) blocks.pop();
    const outer = blocks.at(-1) ?? above;
    if (!deeper && outer.indent !== indent) {
      return [
        i,
        `The indent is ${spaces(indent)}, which fits no block above: line ${above.line + 1} has ${above.indent}. Give keys of one block the same indent.`,
      ];
    }
    if (!key && lead.length === indent) {
      if (/^[\w.]+:\S/.test(rest)) return [i, 'The colon after a key must be followed by a space.'];
      if (/^-\S/.test(rest)) return [i, 'The dash of a list item must be followed by a space.'];
      if (!deeper && !/^[-[{]/.test(rest))
        return [i, "This line must have the form 'name: value'. Is its colon missing, or its indent too small?"];
    }
    if (!deeper) blocks.pop();
    blocks.push({ indent, line: i });
    if (key && lead.length > indent) blocks.push({ indent: lead.length, line: i });
    value = rest.replace(/^(&\S+ *|-$)/, '');
    open = /^[[{]/.test(value) ? openBrackets(value) : 0;
  }
  return undefined;
}

const spaces = (count: number): string => `${count} space${count === 1 ? '' : 's'}`;

function openBrackets(text: string): number {
  const bare = text.replace(/"[^"]*"|'[^']*'| #.*/g, '');
  return bare.split(/[[{]/).length - bare.split(/[\]}]/).length;
}
