// Option tables as command-line flags.
import { Option as Flag } from 'commander';
import { MvaError } from '../src/core/errors.ts';
import { describeRange, isTruthWord, type Option, type OptionTable } from '../src/core/options.ts';
import { unknownOption } from '../src/core/unknown-option.ts';
import type { Command } from './command.ts';

const GENERAL_FLAGS = ['--json', '--debug', '--help', '-h'];
/** A word of this form is never a value. Word processors turn the two hyphens of a flag into one long dash. */
const CERTAIN_FLAG = /^((--|[–—])[a-z]|-h$)/i;

/** The options of the command, and those of all its variants. */
export function allOptions({ options, variants }: Command): OptionTable {
  return Object.assign({}, ...Object.values(variants?.tables ?? {}), options);
}

/** The variant that the command line picks, such as the method. `words` are those of `canonicalFlags`. */
export function chosenVariant({ options, variants }: Command, words: readonly string[]): string | undefined {
  if (!variants) return undefined;
  const prefix = `--${variants.by}=`;
  const choice =
    words.findLast((word) => word.startsWith(prefix))?.slice(prefix.length) ?? options[variants.by].default;
  return Object.keys(variants.tables).find((name) => name.toLowerCase() === String(choice).toLowerCase());
}

/**
 * Rewrites each flag to its declared name, so that aliases such as `-id` work and `-` and `_` are interchangeable.
 * A value that starts with a dash (`-999`, `-log(p)`) is joined to its flag, where no parser can mistake it.
 * In a command with `positional` words, a switch takes none of them for its value.
 */
export function canonicalFlags(args: readonly string[], command: Command): string[] {
  const { options, positional, variants } = command;
  const table = allOptions(command);
  const plain = (flag: string): string => flag.replace(/(?<=^--.+)-/g, '_');
  const names = new Map<string, string>();
  for (const [name, { aliases = [] }] of Object.entries(table)) {
    for (const spelling of [`--${name}`, ...aliases]) names.set(plain(spelling), name);
  }
  const result: string[] = [];
  const unknown: string[] = [];
  /** Further values of a list of expressions, such as `-pt`, that could also be mistyped flags. */
  const doubtful: string[] = [];
  let stray: MvaError | undefined;
  let open: string | undefined;
  for (const arg of args) {
    const [flag] = arg.split('=', 1);
    const name = names.get(plain(flag)) ?? names.get(unshortened(plain(flag), command));
    if (name !== undefined) {
      checkRepeat(name, table[name], result);
      result.push(`--${name}${arg.slice(flag.length)}`);
      open = flag === arg || table[name].list ? name : undefined;
    } else if (open === undefined || CERTAIN_FLAG.test(arg)) {
      if (/^\p{Pd}+[a-z]/iu.test(arg) && !GENERAL_FLAGS.includes(flag)) unknown.push(flag);
      else if (!positional && !arg.startsWith('-')) stray ??= strayWord(arg, result.at(-1));
      result.push(arg);
      open = undefined;
    } else {
      const { type, list, value = '' } = table[open];
      const isFirst = result.at(-1) === `--${open}`;
      const mayEnd = !isFirst || type === 'boolean';
      if (mayEnd && /^-[a-z]\w*$/i.test(flag))
        (type !== 'string' || ['FILE', 'ID'].includes(value) ? unknown : doubtful).push(flag);
      if (isFirst) result.pop();
      if (positional && type === 'boolean' && !isTruthWord(arg)) result.push(`--${open}=true`, arg);
      else result.push(`--${open}=${arg}`);
      if (!list) open = undefined;
    }
  }
  const isMissing = (name: string): boolean =>
    Boolean(options[name].required) && name !== positional && !result.some((word) => word.startsWith(`--${name}=`));
  const [wrong] = Object.keys(options).some(isMissing) ? [...unknown, ...doubtful] : unknown;
  if (wrong) throw unknownOption(wrong, options, variants && { ...variants, chosen: chosenVariant(command, result) });
  if (stray) throw stray;
  return result;
}

/** The one flag that begins so, among those that may be shortened. Otherwise the flag stays as it is. */
function unshortened(flag: string, { shortenable = [] }: Command): string {
  const whole = shortenable.map((name) => `--${name}`).filter((candidate) => candidate.startsWith(flag));
  return flag.length > 2 && whole.length === 1 ? whole[0] : flag;
}

/** The last value of a repeated flag counts, but one who gives two cuts means both. */
function checkRepeat(name: string, { value, list }: Option, earlier: readonly string[]): void {
  if (value === 'EXPR' && !list && earlier.some((word) => word.startsWith(`--${name}=`))) {
    throw new MvaError(`--${name} is given twice. Give one expression; 'and' joins cuts.`);
  }
}

function strayWord(word: string, previous = ''): MvaError {
  const flag = /^(--\w+)=/.exec(previous)?.[1];
  const way = flag ? `${flag} takes one value; put it in quotes if it has spaces.` : '--help lists the options.';
  return new MvaError(`'${word}' belongs to no option. ${way}`);
}

/** What the help and the docs say of an option. */
export function describeOption(option: Option): string {
  const facts = [
    option.required && 'required',
    option.choices?.join(', '),
    describeRange(option),
    option.default !== undefined && String(option.default) !== '' && `default: ${[option.default].flat().join(' ')}`,
    option.aliases && `also ${option.aliases.join(', ')}`,
  ].filter(Boolean);
  return facts.length > 0 ? `${option.help} (${facts.join('; ')})` : option.help;
}

/** The flag with a placeholder for its value, such as `--nTrees <N>`. */
export function flagSyntax(name: string, { type, list, value }: Option): string {
  const word = value ?? { boolean: 'BOOL', integer: 'N', number: 'X', string: 'NAME', stringOrNumber: 'VALUE' }[type];
  return type === 'boolean' && !list ? `--${name} [${word}]` : `--${name} <${word}${list ? '...' : ''}>`;
}

/** The flag only collects text: checks and defaults are the task's, so that the library has them too. */
export function toFlag(name: string, option: Option): Flag {
  return new Flag(flagSyntax(name, option), describeOption(option));
}
