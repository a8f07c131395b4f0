// The history of a sample: what merge-mc and ntuple have done to its rows. They store it in ROOT and Parquet outputs,
// and the teacher passes it into the weightfile, so that a later step need not be told again.

import { nameOf, type Source, settledFields, sharedCopy } from '../io/format.ts';
import { type Batch, columnOf, mapBatches } from '../table/batch.ts';
import type { Field } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import type { VariableManager } from '../variables/manager.ts';
import { conjuncts } from '../variables/parse.ts';
import { FILE } from '../variables/special-names.ts';

/** What one command did. */
export interface HistoryStep {
  command: string;
  /** The cuts that the rows passed, with each part that `and` joins as a cut of its own. */
  cuts: string[];
  /** The expression that was written as `__weight__`. */
  weight?: string;
  /** The aliases that the cuts, the weight and the computed columns depend on. */
  definitions: Record<string, string>;
  /** The units of those aliases and columns. */
  units: Record<string, string>;
  /** The columns that kept their names but were given other values, each with the expression for the new values. */
  replaced: Record<string, string>;
  /** The flags, other than cuts, that chose or rearranged rows, such as `--rankByHighest pt`. */
  selections: string[];
  /** The seed of `eventRandom`. */
  seed: number;
  /** The columns that it filled with scores, each with its model. */
  scores?: Record<string, ScoreOrigin>;
}

export interface ScoreOrigin {
  identifier: string;
  /** The hash of its weightfile, which tells apart models that had one name. */
  sha256: string;
  /** Only a model with folds has this. */
  fold_mode?: string;
}

/** Some original files whose rows went through the same steps. */
export interface Lineage {
  /** The class that merge-mc gave them. */
  class?: string;
  /** The names of the first few of them. */
  files: string[];
  file_count: number;
  /** The earliest step comes first. Nothing is known of what was done before it. */
  steps: HistoryStep[];
}

export type SampleHistory = Lineage[];

/** Consecutive rows that came from one input. `first_file` is added to their `__file__`, which is 0 where absent. */
export interface InputBlock {
  rows: number;
  first_file: number;
}

interface StoredHistory {
  version: 1;
  /** The rows of the table. Other programs copy the history when they cut or join tables, and this shows it. */
  rows: number;
  history: SampleHistory;
  /** Present where ntuple has joined several inputs, whose event numbers may repeat. */
  blocks?: InputBlock[];
}

const NAMED_FILES = 10;

export function historyText(history: SampleHistory, rows: number, blocks?: InputBlock[]): string {
  return JSON.stringify({ version: 1, rows, history, blocks } satisfies StoredHistory);
}

/** The history that a source carries. It is undefined where there is none, or where it no longer fits the table. */
export function historyOf(source: Source): SampleHistory | undefined {
  return storedIn(source)?.history;
}

/** The history of some sources together. A source that carries none is an original file. */
export function jointHistory(sources: readonly Source[]): SampleHistory {
  return merged(sources.flatMap(lineagesOf));
}

/** The history of a table that is made from some inputs, each by a step of its own. */
export function continuedHistory(
  inputs: readonly { source: Source; step: HistoryStep; class?: string }[],
): SampleHistory {
  return merged(
    inputs.flatMap(({ source, step, class: label }) =>
      lineagesOf(source).map((lineage) => ({
        ...lineage,
        class: label ?? lineage.class,
        steps: [...lineage.steps, step],
      })),
    ),
  );
}

function lineagesOf(source: Source): SampleHistory {
  return historyOf(source) ?? [{ files: [nameOf(source)], file_count: 1, steps: [] }];
}

/** Joins the lineages that differ only in their files, so that the history of a thousand files stays short. */
function merged(lineages: readonly Lineage[]): SampleHistory {
  const groups = new Map<string, Lineage>();
  for (const { class: label, files, file_count, steps } of lineages) {
    const key = JSON.stringify([label, steps]);
    const group = groups.get(key) ?? { class: label, files: [], file_count: 0, steps };
    group.files = [...group.files, ...files].slice(0, NAMED_FILES);
    group.file_count += file_count;
    groups.set(key, group);
  }
  return [...groups.values()];
}

export interface StepFacts
  extends Partial<Pick<HistoryStep, 'weight' | 'replaced' | 'selections' | 'seed' | 'scores'>> {
  cuts?: readonly (string | undefined)[];
  /** The names and expressions of the columns that were written. */
  columns?: readonly string[];
}

/** The record of a step, with whatever the manager knows about the names in it. */
export function stepOf(command: string, facts: StepFacts, manager: VariableManager): HistoryStep {
  const { weight, columns = [], selections = [], seed = 0, scores } = facts;
  const cuts = (facts.cuts ?? []).flatMap((cut) => (cut?.trim() ? conjuncts(cut) : []));
  const given = manager.replacements.map(({ name, expression }) => [name, expression]);
  const replaced = { ...Object.fromEntries(given), ...facts.replaced };
  const definitions = manager.definitionsFor([...cuts, weight ?? '', ...columns, ...Object.values<string>(replaced)]);
  const units = [...Object.keys(definitions), ...columns].flatMap((name) => {
    const unit = manager.unitOf(name);
    return unit ? [[name, unit]] : [];
  });
  return { command, cuts, weight, definitions, units: Object.fromEntries(units), replaced, selections, seed, scores };
}

/** Names a model so that two different ones never read alike: `bdt.json (sha256 1f0c2a9d44b7, --fold_mode event)`. */
export function describeOrigin({ identifier, sha256, fold_mode }: ScoreOrigin): string {
  return `${identifier} (sha256 ${sha256.slice(0, 12)}${fold_mode ? `, --fold_mode ${fold_mode}` : ''})`;
}

/** The unit that the latest step to record one gives for a name. */
export function unitIn(history: SampleHistory, name: string): string | undefined {
  return history.flatMap(({ steps }) => steps).findLast(({ units }) => Object.hasOwn(units, name))?.units[name];
}

/**
 * The inputs of a file that merge-mc has made from original files, in the order of their numbers in `__file__`. It is
 * undefined where the history does not tell that order.
 */
export function mergedFilesOf(source: Source): string[] | undefined {
  const history = historyOf(source) ?? [];
  const isPlain = ({ steps, files, file_count }: Lineage): boolean =>
    steps.length === 1 && steps[0].command === 'merge-mc' && files.length === file_count;
  // The files of two lineages of one class may have been given in turns.
  const isInOrder = (lineage: Lineage): boolean =>
    lineage.file_count === 1 || history.every((other) => other === lineage || other.class !== lineage.class);
  const isKnown = history.length > 0 && history.every((lineage) => isPlain(lineage) && isInOrder(lineage));
  return isKnown ? history.flatMap(({ files }) => files) : undefined;
}

/** Notes which rows of an output come from which input, as they are written. */
export class InputBlocks {
  readonly blocks: InputBlock[] = [];
  #nextFile = 0;

  startInput(): void {
    this.blocks.push({ rows: 0, first_file: this.#nextFile++ });
  }

  add({ rows, columns }: Batch): void {
    const block = this.blocks[this.blocks.length - 1];
    block.rows += rows;
    for (const file of columns.get(FILE)?.values ?? []) {
      this.#nextFile = Math.max(this.#nextFile, block.first_file + Number(file) + 1);
    }
  }
}

/** The source with a column `__file__` that tells its inputs apart, where only its history does so. */
export function withInputNumbers(source: Source): Source {
  const blocks = storedIn(source)?.blocks;
  if (!blocks) return source;
  const stored = source.fields.some(({ name }) => name === FILE);
  const field: Field = { name: FILE, type: 'int32', list: false };
  const settle = async (names: readonly string[]): Promise<Field[]> => {
    const others = await settledFields(
      source,
      names.filter((name) => name !== FILE),
    );
    return names.flatMap((name) => [...others, field].find((candidate) => candidate.name === name) ?? []);
  };
  return {
    ...source,
    fields: stored ? source.fields : sharedCopy([...source.fields, field]),
    settleTypes: settle,
    read(names) {
      if (!names.includes(FILE)) return source.read(names);
      let [block, left] = [-1, 0];
      return mapBatches(source.read(stored ? names : names.filter((name) => name !== FILE)), (batch) => {
        const values = stored ? new Int32Array(asNumbers(columnOf(batch, FILE), FILE)) : new Int32Array(batch.rows);
        for (let row = 0; row < batch.rows; row++, left--) {
          while (left === 0) left = blocks[++block].rows;
          values[row] += blocks[block].first_file;
        }
        return { ...batch, columns: new Map(batch.columns).set(FILE, { type: 'int32', values }) };
      });
    },
  };
}

function storedIn({ history, rows }: Source): StoredHistory | undefined {
  if (history === undefined) return undefined;
  try {
    const stored: StoredHistory = JSON.parse(history);
    return stored.version === 1 && stored.rows === rows && isSound(stored) ? stored : undefined;
  } catch {
    // Text that mva did not write is no history.
    return undefined;
  }
}

/** This throws or gives false for anything that does not have the form of a history. */
function isSound({ history, rows, blocks }: StoredHistory): boolean {
  const areTexts = (items: readonly unknown[]): boolean => items.every((item) => typeof item === 'string');
  const isStep = ({
    command,
    cuts,
    weight = '',
    definitions,
    units,
    replaced,
    selections,
    seed,
    scores = {},
  }: HistoryStep): boolean =>
    [[command, weight], cuts, selections, ...[definitions, units, replaced].map(Object.values)].every(areTexts) &&
    Object.values(scores).every(({ identifier, sha256, fold_mode = '' }) =>
      areTexts([identifier, sha256, fold_mode]),
    ) &&
    Number.isInteger(seed);
  return (
    history.every(
      ({ class: label = '', files, file_count, steps }) =>
        areTexts([label, ...files]) && Number.isInteger(file_count) && steps.every(isStep),
    ) && (blocks?.reduce((sum, block) => sum + block.rows, 0) ?? rows) === rows
  );
}
