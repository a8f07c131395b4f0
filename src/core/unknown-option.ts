// The error for an option that does not exist. It points to the option that was probably meant.
import { listNames, MvaError, nearestNames, suggest } from './errors.ts';
import { SYNONYMS, type Synonyms } from './synonyms.ts';

/** The options of each method, for a command that trains. Only the names in a table matter here. */
export interface MethodTables {
  tables: Readonly<Record<string, object>>;
  /** The method that the user has chosen, if that is known. */
  chosen?: string;
}

const plain = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');
const wordsOf = ({ ours, theirs }: Synonyms): string[] => [...ours, ...theirs.split(' ').filter(Boolean)].map(plain);
const flagsOf = (names: readonly string[]): string[] => names.map((name) => `--${name}`);

/** `flag` is as the user typed it, with its dashes. `own` holds the options of the command itself. */
export function unknownOption(flag: string, own: object, { tables, chosen }: MethodTables = { tables: {} }): MvaError {
  const ofMethods = Object.values(tables).flatMap(Object.keys);
  const ofChosen = chosen === undefined ? ofMethods : Object.keys(tables[chosen]);
  const usable = [...Object.keys(own), ...ofChosen];
  const ownersOf = (name: string): string =>
    listNames(Object.keys(tables).filter((method) => Object.hasOwn(tables[method], name)));

  /** The hint for a word that is known, apart from its case and its underscores. */
  function hintFor(word: string): string | undefined {
    const entries = SYNONYMS.filter((entry) => wordsOf(entry).includes(word));
    const sameWord = [...usable, ...ofMethods].filter((name) => plain(name) === word);
    const meanings = [...sameWord, ...entries.flatMap(({ ours }) => ours)];
    const meant = meanings.find((name) => usable.includes(name));
    if (meant) {
      const { caution = '' } =
        entries.find(({ ours }) => ours.includes(meant) && !ours.map(plain).includes(word)) ?? {};
      return `Did you mean '--${meant}'${chosen && ofChosen.includes(meant) ? ` of ${chosen}` : ''}? ${caution}`;
    }
    const { ofAlgorithm, tmva } = entries.at(-1) ?? {};
    if (chosen && tmva && usable.includes('tmva_config')) return `Set ${tmva} inside --tmva_config.`;
    if (chosen && ofAlgorithm && usable.includes('config'))
      return 'Set it inside --config, under the name that the framework gives it.';
    const foreign = meanings.find((name) => ofMethods.includes(name));
    if (foreign === undefined) return undefined;
    const subject = flag === `--${foreign}` ? 'It' : `${chosen} has none like it. --${foreign}`;
    return `${subject} goes with --method ${ownersOf(foreign)}.`;
  }

  /** A shortened flag is refused, as a new option could make it ambiguous; the whole name is offered. */
  function hintForSlip(): string | undefined {
    const wanted = flag.replace(/^\p{Pd}+/u, '--');
    if (nearestNames(wanted, flagsOf(usable)).length > 0) return suggest(wanted, flagsOf(usable));
    // Short words are near to too many others.
    const words = [...SYNONYMS.flatMap(wordsOf), ...ofMethods.map(plain)].filter(({ length }) => length > 5);
    return nearestNames(plain(flag), words).map(hintFor).find(Boolean);
  }

  const isOfOtherMethod = flagsOf(ofMethods).includes(flag);
  const fault = isOfOtherMethod ? `${flag} is no option of ${chosen}.` : `Unknown option ${flag}.`;
  return new MvaError(`${fault} ${hintFor(plain(flag)) ?? hintForSlip() ?? '--help lists the options.'}`.trim());
}
