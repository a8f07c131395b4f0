// Which columns the ntuple has, under which names, and which cuts select its rows.

import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import type { OptionTable, Resolved } from '../../core/options.ts';
import { SEED_OPTION } from '../../core/random.ts';
import { THREADS_OPTION } from '../../core/threads.ts';
import type { Source } from '../../io/format.ts';
import { OUTPUT_FILE } from '../../io/output.ts';
import { DATA_OPTIONS } from '../../io/sources.ts';
import { IDENTIFIERS_OPTION } from '../../model/identifiers.ts';
import { DEFAULT_WEIGHT, FRACTION } from '../../sample/weights.ts';
import { columnNameFor, spelledColumn } from '../../variables/columns.ts';
import type { NamedCut } from '../../variables/cutflow.ts';
import { mentionedNames } from '../../variables/definition.ts';
import { DEFINITION_OPTIONS } from '../../variables/definitions.ts';
import { findEventColumn, findEventScope } from '../../variables/events.ts';
import type { VariableManager } from '../../variables/manager.ts';
import { conjuncts, splitAssignment } from '../../variables/parse.ts';
import { canRead, findColumn } from '../../variables/plan.ts';
import { FILE, ROW } from '../../variables/special-names.ts';
import { chooseColumns } from '../columns.ts';
import { SCORING_OPTIONS } from '../scoring.ts';
import { CANDIDATE, CANDIDATES } from './candidates.ts';

export const DEFAULT_MAX_CANDIDATES = 100;

export type NtupleSettings = Resolved<Omit<typeof SKIM_OPTIONS, 'outputfile'>>;

export interface OutputColumn {
  name: string;
  expression: string;
  /** In an event-based ntuple, whether it is written once for the event and not as a list. */
  perEvent: boolean;
  /** Set where `NAME=EXPR` writes other values under a name that the input already gives a meaning. */
  overrides?: boolean;
  /** Set for a column that was not asked for, such as the event number. */
  added?: true;
}

export interface NtupleLayout {
  /** Every output column except the counters and the weight, which ntuple makes itself. */
  columns: OutputColumn[];
  counters: string[];
  cuts: NamedCut[];
  /** The weight that was asked for, if any. */
  weight?: string;
  /** The most candidates of a row. It is set only for an event-based ntuple. */
  maxCandidates?: number;
}

/** Adds to the manager the names that `NAME=EXPR` gives, so that cuts and other variables can use them. */
export function chooseLayout(
  sources: readonly Source[],
  scores: readonly string[],
  options: NtupleSettings,
  manager: VariableManager,
  monitor: Monitor,
): NtupleLayout {
  const [first] = sources;
  const { flatten, event_variables, maxCandidates = event_variables && DEFAULT_MAX_CANDIDATES } = options;
  const counters = maxCandidates ? [CANDIDATES] : flatten ? [CANDIDATE, CANDIDATES] : [];
  const own = [DEFAULT_WEIGHT, ...(counters.length > 0 ? [CANDIDATE, CANDIDATES] : [])];
  const assignmentOf = (word: string): [string, string] | undefined =>
    findColumn(first, word) === undefined ? splitAssignment(word) : undefined;
  const [variables, eventVariables] = [options.variables ?? ['*'], event_variables ?? []].map((words) =>
    manager.expand(words),
  );
  const assigned = [...variables, ...eventVariables].map(assignmentOf).filter((parts) => parts !== undefined);
  const cuts = (options.cut ?? []).flatMap((cut) => namedCuts(cut, first, assignmentOf(cut)));
  const known = assigned.filter(([name, expression]) => name !== expression && canRead(first, name, manager));
  defineNames(first, assigned, cuts, manager, monitor);

  const columnsOf = (words: readonly string[], perEvent: boolean): OutputColumn[] =>
    words.flatMap((word) => {
      const [name, expression] = assignmentOf(word) ?? [];
      if (name === DEFAULT_WEIGHT || own.includes(word)) return [];
      if (name !== undefined && own.includes(name))
        throw new MvaError(`ntuple writes '${name}' itself. Choose another name.`);
      if (name !== undefined && expression !== undefined)
        return { name, expression, perEvent, overrides: known.some(([other]) => other === name) };
      return chooseColumns(sources, [word], own, manager, monitor).map((found) => ({
        name: spelledColumn(first, found) ?? columnNameFor(found.trim()),
        expression: found,
        perEvent,
      }));
    });
  const ofEvents = columnsOf(eventVariables, true);
  const bookkeeping = bookkeepingOf(sources, options, manager, monitor);
  const once = new Set([...ofEvents.map(({ expression }) => expression), ...bookkeeping]);
  const asked = [...columnsOf(variables, false), ...columnsOf(scores, false)].map((column) =>
    once.has(column.expression) && !assigned.some(([name]) => name === column.name)
      ? { ...column, perEvent: true }
      : column,
  );
  const columns = distinct([...asked, ...ofEvents]);
  const added = columnsOf(bookkeeping, true)
    .filter(({ name }) => !columns.some((column) => column.name === name))
    .map((column): OutputColumn => ({ ...column, added: true }));

  const weight = assigned.find(([name]) => name === DEFAULT_WEIGHT)?.[1];
  if (weight !== undefined && options.weight_variable !== undefined) {
    throw new MvaError(`Give either --weight_variable or ${DEFAULT_WEIGHT}=EXPR, not both.`);
  }
  return { columns: [...columns, ...added], counters, cuts, weight: weight ?? options.weight_variable, maxCandidates };
}

/** A cut without a name gives a line of the cutflow for each part that `and` joins. */
function namedCuts(cut: string, source: Source, assignment?: [string, string]): NamedCut[] {
  if (assignment) {
    const [name, expression] = assignment;
    // `lep_n=4` is a slip for `lep_n==4`, and would pass every row.
    if (
      findColumn(source, name) === undefined &&
      !/^[-+.\d\s]*$|[<>&|]|==/.test(name) &&
      !/^([-+.\d]*|["'].*)$/.test(expression)
    ) {
      return [{ name, expression }];
    }
    throw new MvaError(`The cut '${cut}' has a single '='. Write '==' to compare; NAME=EXPR needs a new name.`);
  }
  const parts = findColumn(source, cut) === undefined ? conjuncts(cut) : [cut];
  return parts.filter((part) => part !== '').map((part) => ({ name: part, expression: part }));
}

/** A name that already means something keeps that meaning inside expressions: `pt=pt/1000` must read the input's. */
function defineNames(
  source: Source,
  assigned: readonly [string, string][],
  cuts: readonly NamedCut[],
  manager: VariableManager,
  monitor: Monitor,
): void {
  const inCuts = cuts.flatMap(({ expression }) => mentionedNames(expression));
  for (const [name, expression] of assigned) {
    if (name === '' || expression === '') throw new MvaError(`'${name}=${expression}' must have the form NAME=EXPR.`);
    if (name === DEFAULT_WEIGHT || name === expression) continue;
    if (!canRead(source, name, manager) && !mentionedNames(expression).includes(name)) {
      if (!manager.definitionOf(name)) manager.addAlias(name, expression);
    } else if (inCuts.includes(name))
      monitor.notice?.(
        `The cut reads '${name}' from the input, not ${name}=${expression}. --replace changes it for both.`,
      );
  }
}

/** What later steps need to tell events apart and to restore yields, as far as every input has it. */
function bookkeepingOf(
  sources: readonly Source[],
  options: NtupleSettings,
  manager: VariableManager,
  monitor: Monitor,
): string[] {
  const [first] = sources;
  const event = options.event_variable ?? findEventColumn(first) ?? (options.flatten ? ROW : []);
  const present = [CANDIDATE, CANDIDATES, FILE, FRACTION].filter((name) => findColumn(first, name) !== undefined);
  return [event, findEventScope(first), present].flat().filter((name) => {
    if (name === options.event_variable || sources.every((source) => canRead(source, name, manager))) return true;
    monitor.notice?.(`'${name}' is left out, since only some inputs have it.`);
    return false;
  });
}

function distinct(columns: readonly OutputColumn[]): OutputColumn[] {
  const byName = new Map<string, OutputColumn>();
  for (const column of columns) {
    const { name, expression } = column;
    const earlier = byName.get(name)?.expression;
    // In `--variables '*' pt=pt/1000`, the expression takes the place of the plain column.
    if (earlier === undefined || earlier === name) byName.set(name, column);
    else if (expression !== name && columnNameFor(expression) !== name && expression !== earlier) {
      throw new MvaError(`Both '${earlier}' and '${expression}' would be written as '${name}'. Rename one.`);
    }
  }
  return [...byName.values()];
}

export const SKIM_OPTIONS = {
  ...DATA_OPTIONS,
  outputfile: { ...OUTPUT_FILE, required: true, help: 'The new ntuple: .root, .parquet or .csv.' },
  variables: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'Columns, patterns, collections, expressions or NAME=EXPR; by default, every column.',
  },
  cut: {
    type: 'string',
    list: true,
    value: 'EXPR',
    help: 'Keep the rows that pass all these cuts. NAME=EXPR names a line of the cutflow.',
  },
  weight_variable: {
    type: 'stringOrNumber',
    value: 'EXPR',
    help: "The weight for the cutflow, which is written as __weight__; by default, the input's __weight__.",
  },
  flatten: { type: 'boolean', default: false, help: 'Write a row for each element of the lists.' },
  event_variables: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'Write one row for each event. These are single values, and --variables become lists over candidates.',
  },
  maxCandidates: {
    type: 'integer',
    min: 1,
    help: `Write a row for each event, with at most this many candidates; ${DEFAULT_MAX_CANDIDATES} with --event_variables.`,
  },
  rankByHighest: { type: 'string', value: 'EXPR', help: "Keep each event's candidate with the highest value." },
  rankByLowest: { type: 'string', value: 'EXPR', help: "Keep each event's candidate with the lowest value." },
  numBest: { type: 'integer', min: 1, help: 'Keep this many of the ranked candidates in place of one.' },
  sampling: {
    type: 'string',
    list: true,
    value: 'EXPR VALUE:N',
    help: 'Keep every Nth of the rows in which EXPR equals VALUE, with N times the weight. Example: isSignal 0:10.',
  },
  identifiers: {
    type: 'string',
    list: true,
    value: 'ID',
    aliases: IDENTIFIERS_OPTION.identifiers.aliases,
    help: 'Weightfiles to apply. Their scores are added as columns.',
  },
  ...SCORING_OPTIONS,
  event_variable: {
    ...SCORING_OPTIONS.event_variable,
    help: 'The column of the event number, if its name is unusual. It groups candidates and picks the fold.',
  },
  ...DEFINITION_OPTIONS,
  ...SEED_OPTION,
  ...THREADS_OPTION,
} as const satisfies OptionTable;
