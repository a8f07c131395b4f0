// Option tables as command-line flags.
import { Option as Flag } from 'commander';
import { MvaError, nearestNames, suggest } from '../src/core/errors.ts';
import { describeRange, isTruthWord, type Option, type OptionTable } from '../src/core/options.ts';

const GENERAL_FLAGS = ['--json', '--debug', '--help', '-h'];

/**
 * Rewrites each flag to its declared name, so that aliases such as `-id` work and `-` and `_` are interchangeable.
 * A value that starts with a dash (`-999`, `-log(p)`) is joined to its flag, where no parser can mistake it.
 * In a command with `positional` words, a switch takes none of them for its value.
 */
export function canonicalFlags(args: readonly string[], table: OptionTable, positional = false): string[] {
  const plain = (flag: string): string => flag.replace(/(?<=^--.+)-/g, '_');
  const names = new Map<string, string>();
  for (const [name, { aliases = [] }] of Object.entries(table)) {
    for (const spelling of [`--${name}`, ...aliases]) names.set(plain(spelling), name);
  }
  const result: string[] = [];
  let open: string | undefined;
  for (const arg of args) {
    const [flag] = arg.split('=', 1);
    const name = names.get(plain(flag));
    if (name !== undefined) {
      checkRepeat(name, table[name], result);
      result.push(`--${name}${arg.slice(flag.length)}`);
      open = flag === arg || table[name].list ? name : undefined;
    } else if (open === undefined || /^(--[a-z]|-h$)/i.test(arg)) {
      if (/^--?[a-z]/i.test(arg) && !GENERAL_FLAGS.includes(flag)) throw unknownFlag(flag, table);
      if (!positional && !arg.startsWith('-')) throw strayWord(arg, result.at(-1));
      result.push(arg);
      open = undefined;
    } else {
      if (result.at(-1) === `--${open}`) result.pop();
      if (positional && table[open].type === 'boolean' && !isTruthWord(arg)) result.push(`--${open}=true`, arg);
      else result.push(`--${open}=${arg}`);
      if (!table[open].list) open = undefined;
    }
  }
  return result;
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

/** A shortened flag is refused, as a new option could make it ambiguous; the whole name is offered. */
function unknownFlag(flag: string, table: OptionTable): MvaError {
  const flags = Object.keys(table).map((name) => `--${name}`);
  const wanted = flag.replace(/^-+/, '--');
  const way = nearestNames(wanted, flags).length > 0 ? suggest(wanted, flags) : '--help lists the options.';
  return new MvaError(`Unknown option ${flag}. ${way}`);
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
