// Reads the inputs of a model from tables, by the rules that its weightfile states.
import { listNames, MvaError, nearestNames } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { type Batch, columnOf, rowsWhere } from '../table/batch.ts';
import type { Column } from '../table/column.ts';
import { asFloat32, asNumbers } from '../table/convert.ts';
import { stemOf } from './definition.ts';
import { type InputRule, type InputRules, roundingWithin } from './input-rules.ts';
import { type Definitions, VariableManager } from './manager.ts';
import { canRead, findColumn, type Wanted } from './plan.ts';
import { isPlainName } from './syntax.ts';
import { hasGuardedOperation } from './ttreeformula/operations.ts';

/** The parts of a weightfile that describe its inputs. */
export interface ModelInputs {
  variables: readonly string[];
  definitions?: Definitions;
  missing?: readonly number[];
  reading?: InputRules;
}

/** Physicists often write this value for a quantity that an event does not have. */
const USUAL_SENTINEL = -999;
/** A variable holds it often if it does so in this share of the rows. */
const SENTINEL_SHARE = 0.01;

export class InputReader {
  /** Sets the keys of this model's columns apart from all others in a batch. */
  readonly prefix: string;
  readonly #model: ModelInputs;
  readonly #manager: VariableManager;
  /** For each variable, the function that turns its column into the values that the model sees. */
  readonly #converters: ((column: Column) => Float32Array)[];
  /** The formulas that may give another value in ROOT than in plain C++. They are computed in both ways. */
  readonly #guarded: string[];
  #counts = newCounts();

  constructor(model: ModelInputs, manager = new VariableManager(), prefix = '\x01') {
    const { variables, definitions = {}, reading } = model;
    const isRoot = reading?.syntax === 'TTreeFormula';
    this.#model = model;
    this.#manager = isRoot ? manager.withDialectFor(definitions) : manager;
    this.prefix = prefix;
    this.#converters = variables.map((name, i) => this.#converterOf(name, reading?.inputs?.[i] ?? {}));
    this.#guarded = isRoot ? guardedFormulas(model) : [];
  }

  /** What to add to the read plan of a source. The first entries are the variables, in their order. The replacements of `variation` apply to them. */
  wanted(source: Source, variation?: VariableManager): Exclude<Wanted, string>[] {
    const { variables, reading: { syntax } = {} } = this.#model;
    const manager = variation ? this.#manager.over(variation) : this.#manager;
    const stored = testTreeColumns(this.#model, source, manager);
    return [
      ...variables.map((name) => {
        const key = this.prefix + name;
        if (syntax === undefined || syntax === 'TTreeFormula')
          return { key, expression: stored?.[name] ?? name, manager, dialect: syntax };
        return { key, expression: columnFor(name, source, manager, syntax === 'underscored_names'), manager };
      }),
      ...this.#guarded.map((expression) => ({
        key: this.#unguardedKey(expression),
        expression: stored?.[expression] ?? expression,
        manager,
        dialect: 'unguarded TTreeFormula' as const,
      })),
    ];
  }

  /** The inputs in a batch of that plan. The values of `missing` are not yet replaced by NaN. */
  read(batch: Batch): Float32Array[] {
    const { variables, reading, missing = [] } = this.#model;
    const inputs = variables.map((name, i) => this.#converters[i](columnOf(batch, this.prefix + name)));
    this.#counts.rows += batch.rows;
    if (this.#guarded.length > 0) this.#countGuardedRows(batch, inputs);
    if (reading?.category_cuts)
      this.#counts.uncoveredRows += rowsPassingNone(reading.category_cuts.map((cut) => inputs[cut]));
    if (reading?.missing_unrecorded && missing.length === 0) {
      for (const [i, values] of inputs.entries())
        addTo(this.#counts.sentinels, variables[i], countOf(values, USUAL_SENTINEL));
    }
    return inputs;
  }

  /** Hands over the counts since the last report, so that the reader of another process can add them to its own. */
  takeCounts(): InputCounts {
    const { sentinels, unknownCategories, guardedFormulas, ...sums } = this.#counts;
    this.#counts = newCounts();
    return {
      ...sums,
      sentinels: [...sentinels],
      unknownCategories: [...unknownCategories],
      guardedFormulas: [...guardedFormulas],
    };
  }

  addCounts(other: InputCounts): void {
    const counts = this.#counts;
    counts.rows += other.rows;
    counts.guardedRows += other.guardedRows;
    counts.uncoveredRows += other.uncoveredRows;
    for (const [name, count] of other.sentinels) addTo(counts.sentinels, name, count);
    for (const [name, count] of other.unknownCategories) addTo(counts.unknownCategories, name, count);
    for (const formula of other.guardedFormulas) counts.guardedFormulas.add(formula);
  }

  /** Tells the user what was unusual in the rows that were read since the last report. */
  report(identifier: string, monitor: Monitor): void {
    const { rows, sentinels, unknownCategories, uncoveredRows, guardedRows, guardedFormulas } = this.#counts;
    this.#counts = newCounts();
    const frequent = [...sentinels].filter(([, count]) => count >= SENTINEL_SHARE * rows);
    if (frequent.length > 0) {
      const [[name, count], ...others] = frequent;
      const names = others.map(([other]) => other);
      const more = names.length > 0 ? ` That value is frequent in ${listNames(names, 3)} too.` : '';
      monitor.warn?.(
        `'${name}' is ${USUAL_SENTINEL} in ${count} of ${rows} rows.${more} ` +
          `${identifier} takes that for an ordinary number, because its file does not say which value stands for NaN. ` +
          `If it was trained with missing=${USUAL_SENTINEL}, add --missing ${USUAL_SENTINEL}, or the option 'missing' in an analysis file.`,
      );
    }
    for (const [name, count] of unknownCategories) {
      monitor.warn?.(
        `In ${count} of ${rows} rows, '${name}' is none of the categories that ${identifier} was trained on. ` +
          'It counts as missing there.',
      );
    }
    if (uncoveredRows > 0) {
      monitor.warn?.(
        `${uncoveredRows} of ${rows} rows are in none of the categories of ${identifier}, so their scores mean nothing. ` +
          "As in TMVA, a classifier gives them 0. 'mva info' lists the cuts of the categories.",
      );
    }
    if (guardedRows > 0) {
      monitor.notice?.(
        `In ${guardedRows} of ${rows} rows, ROOT's rules for formulas change ${listNames([...guardedFormulas], 3)}: ` +
          `x/0 and log(0) are 0, for example, and sqrt takes the absolute value. ${identifier} was trained with these ` +
          'rules, so they are used. Code that computes the inputs in plain C++ gives other scores in those rows.',
      );
    }
  }

  #unguardedKey(formula: string): string {
    return `${this.prefix}\x02${formula}`;
  }

  #countGuardedRows(batch: Batch, inputs: readonly Float32Array[]): void {
    const changed = new Uint8Array(batch.rows);
    for (const formula of this.#guarded) {
      const guarded = inputs[this.#model.variables.indexOf(formula)];
      const plain = asFloat32(columnOf(batch, this.#unguardedKey(formula)), formula);
      for (let row = 0; row < changed.length; row++) {
        if (guarded[row] === plain[row] || Object.is(guarded[row], plain[row])) continue;
        changed[row] = 1;
        this.#counts.guardedFormulas.add(formula);
      }
    }
    this.#counts.guardedRows += countOf(changed, 1);
  }

  #converterOf(name: string, { categories, unknown_category, cuts }: InputRule): (column: Column) => Float32Array {
    const round = cuts && roundingWithin(cuts);
    if (!categories) return (column) => (round ? round(asNumbers(column, name)) : asFloat32(column, name));
    const clash = this.#model.missing?.find((value) => value in categories);
    if (clash !== undefined) {
      throw new MvaError(
        `The missing value ${clash} is also the code of the category '${categories[clash]}' of '${name}', so it is unclear ` +
          'which rows it means. Turn the missing values of each input into NaN with --replace.',
      );
    }
    const codeOf = categoryCoder(categories);
    const missing = new Set<unknown>([Number.NaN, '', ...(this.#model.missing ?? [])]);
    return (column) => {
      const values = column.type === 'text' && !column.offsets ? (column.values as string[]) : asNumbers(column, name);
      const codes = new Float32Array(values.length);
      for (let row = 0; row < codes.length; row++) {
        const code = codeOf(values[row]);
        codes[row] = code ?? Number.NaN;
        if (code !== undefined || missing.has(values[row])) continue;
        if (unknown_category !== 'error') addTo(this.#counts.unknownCategories, name, 1);
        else {
          throw new MvaError(
            `'${name}' holds '${values[row]}', but the model knows only the categories ${listNames(categories.map(String))}, ` +
              'and its own program refuses any other. Leave such rows out, or turn the value into NaN with --replace.',
          );
        }
      }
      return round ? round(codes) : codes;
    };
  }
}

/**
 * TMVA's TestTree and TrainTree hold the inputs ready computed, under other names. If the source is such a tree, this
 * returns the column of each formula. Computing the formulas again would be wrong for an input such as `pt := pt/1000`.
 */
export function testTreeColumns(
  { variables, reading }: ModelInputs,
  source: Source,
  manager: VariableManager,
): Record<string, string> | undefined {
  const columns = reading?.test_tree;
  if (!columns) return undefined;
  const isReadable = (expression: string): boolean => canRead(source, expression, manager);
  const isTestTree = ['classID', 'className'].every((name) => findColumn(source, name)) || !variables.every(isReadable);
  if (!isTestTree || !variables.every((name) => isReadable(columns[name] ?? name))) return undefined;
  if (manager.replacements.length === 0)
    return Object.fromEntries(Object.entries(columns).filter(([, column]) => isReadable(column)));
  throw new MvaError(
    `${nameOf(source)} holds the inputs of the model as TMVA has computed them, so --replace cannot change what they are computed from.`,
  );
}

/** The variables of a TTreeFormula model whose value can depend on ROOT's guards, such as x/0 = 0. */
export function guardedFormulas({ variables, definitions = {} }: ModelInputs): string[] {
  const manager = new VariableManager().over(definitions);
  const formulasOf = (name: string): string[] => [name, ...Object.values(manager.definitionsFor([name]))];
  return [...new Set(variables)].filter((name) => formulasOf(name).some(hasGuardedOperation));
}

interface Counts {
  rows: number;
  /** By the name of the variable. Only variables that had any are listed. */
  sentinels: Map<string, number>;
  unknownCategories: Map<string, number>;
  /** The rows that are in no category of TMVA's method Category. */
  uncoveredRows: number;
  guardedRows: number;
  guardedFormulas: Set<string>;
}

/** The same counts as plain JSON. */
export type InputCounts = { [Key in keyof Counts]: Counts[Key] extends Iterable<infer Item> ? Item[] : Counts[Key] };

function newCounts(): Counts {
  return {
    rows: 0,
    sentinels: new Map(),
    unknownCategories: new Map(),
    uncoveredRows: 0,
    guardedRows: 0,
    guardedFormulas: new Set(),
  };
}

function addTo(counts: Map<string, number>, name: string, count: number): void {
  if (count > 0) counts.set(name, (counts.get(name) ?? 0) + count);
}

function rowsPassingNone(cuts: readonly Float32Array[]): number {
  return rowsWhere(cuts[0].length, (row) => cuts.every((passes) => passes[row] !== 1)).length;
}

function countOf(values: Float32Array | Uint8Array, value: number): number {
  let count = 0;
  for (let at = values.indexOf(value); at >= 0; at = values.indexOf(value, at + 1)) count++;
  return count;
}

/**
 * Returns a function that gives the code of a value. A file may store the category 3 as the text "3" or the reverse,
 * and a fraction as float32 or float64, so those forms are found too.
 */
function categoryCoder(categories: readonly (number | string)[]): (value: number | string) => number | undefined {
  const looseForm = (value: number | string): number | string => {
    const number = value === '' ? Number.NaN : Number(value);
    return Number.isNaN(number) ? value : Number.isInteger(number) ? number : Math.fround(number);
  };
  const exact = new Map(categories.map((category, code) => [category, code]));
  const loose = new Map(categories.map((category, code) => [looseForm(category), code]));
  const isLooseClear = loose.size === exact.size;
  return (value) => exact.get(value) ?? (isLooseClear ? loose.get(looseForm(value)) : undefined);
}

/** What to bind for an input that is a name and no expression: a column, or something that the user has defined. */
function columnFor(name: string, source: Source, manager: VariableManager, underscored: boolean): string {
  const column = findColumn(source, name) ?? (source.aliases?.has(name) ? name : undefined);
  const isDefined = manager.definitionOf(name) ?? (name.endsWith(')') ? manager.functionOf(stemOf(name)) : undefined);
  if (manager.replacementOf(name) || (isDefined && column === undefined)) return name;

  const columns = source.fields.map((field) => field.name);
  const spaced = underscored ? columns.filter((other) => other.replace(/ |__sp/g, '_') === name) : [];
  if (spaced.length > 1) {
    throw new MvaError(
      `${nameOf(source)}: the model's input '${name}' may be the column ${spaced.map((each) => `'${each}'`).join(' or ')}, ` +
        `because its program writes _ for a space. Choose one, as in --replace '${name}=${spaced.at(-1)}'.`,
    );
  }
  const found = spaced[0] ?? column;
  if (found !== undefined) return found;

  const [nearest = 'COLUMN'] = /^\d+$/.test(name) ? [] : nearestNames(name, columns);
  const isFormula = !isPlainName(name) && /\p{L}.*[^\w ]|[^\w ].*\p{L}/u.test(name) && canRead(source, name, manager);
  const way = isFormula
    ? `To compute it, add --replace '${name}=${name}'.`
    : `Say which column it is, as in --alias '${name}=${nearest}'. The columns are ${listNames(columns)}.`;
  throw new MvaError(
    `${nameOf(source)} has no column '${name}'. The inputs of this model are names of columns, and not expressions.\n${way}`,
  );
}
