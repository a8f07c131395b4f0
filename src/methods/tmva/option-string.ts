// TMVA's option strings: 'NTrees=400:UseBaggedBoost:!V'. Names and values match in any letter case.
import { MvaError, suggest, within } from '../../core/errors.ts';
import { type Option, type Resolved, resolveOptions } from '../../core/options.ts';

type Declarations = Readonly<Record<string, Omit<Option, 'help'>>>;
type WithHelp<Table extends Declarations> = { [Name in keyof Table]: Table[Name] & { help: string } };

export type ParsedOptionString<Table extends Declarations> = Resolved<WithHelp<Table>>;

/** Checks every value, and fills in the defaults. `flag` names the string in errors. */
export function parseOptionString<Table extends Declarations>(
  flag: string,
  table: Table,
  text: string,
): ParsedOptionString<Table> {
  const names = Object.keys(table);
  const given: Record<string, string> = {};
  for (const entry of text.split(':').filter((part) => part.trim() !== '')) {
    const [, negation, spelling, value] = /^\s*([!~]?)\s*([^=]*?)\s*(?:=\s*(.*?)\s*)?$/s.exec(entry) ?? [];
    const name = names.find((known) => known.toLowerCase() === spelling.toLowerCase());
    if (!name) throw new MvaError(`--${flag}: TMVA has no option '${spelling}' here. ${suggest(spelling, names)}`);
    const isSwitch = table[name].type === 'boolean';
    if (value === undefined ? !isSwitch : negation)
      throw new MvaError(`--${flag}: write ${name}=VALUE, not '${entry}'.`);
    if (isSwitch)
      given[name] = value?.replace(/^k?t(rue)?$/i, 'true').replace(/^k?f(alse)?$/i, 'false') ?? String(!negation);
    else given[name] = name === 'MinNodeSize' ? value.replace(/\s*%$/, '') : value;
  }
  return within(`--${flag}`, () => resolveOptions(table as WithHelp<Table>, given, (name) => name));
}
