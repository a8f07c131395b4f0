// Friends, as ROOT calls them: tables that add columns to a main table. Row i of a friend belongs to row i of that table.
import { FileError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { type Column, type Field, sliceRows } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import { escapeName } from '../table/escape.ts';
import { filesOf, nameOf, type Source, settledFields, withSharedMetadata } from './format.ts';

export interface Friend {
  /** The name in front of the dot in `name.column`. */
  name: string;
  source: Source;
}

/** The usual names of the columns that identify an event. If both tables have one, it shows whether their rows line up. */
const EVENT_KEY =
  /(^|[_.])(event|evt|run|experiment|lumi(nosity)?_?block|candidate)_?(number|num|no|id)?_*$|^Event\.Number$/i;

/** The column in which mva writes the whole weight of a row. */
const WRITTEN_WEIGHT = '__weight__';

/**
 * Adds the columns of the friends to the main table. A column `w` of the friend `extra` is called `w`, and has the alias
 * `extra.w`. If the name `w` is taken, the earlier column keeps it, as in ROOT, and the new one is called `extra.w`.
 */
export function joinFriends(main: Source, friends: readonly Friend[], monitor?: Monitor): Source {
  return friends.reduce((joined, friend) => withSharedMetadata(joinFriend(joined, friend, monitor)), main);
}

function joinFriend(main: Source, friend: Friend, monitor?: Monitor): Source {
  const { source } = friend;
  if (main.rows !== undefined && source.rows !== undefined && main.rows !== source.rows)
    throw unequalFriendLengths(
      `${nameOf(main)} has ${main.rows} rows`,
      `its friend ${nameOf(source)} has ${source.rows}`,
    );
  const { added, keys } = planJoin(main, friend);
  const joined = added.has(WRITTEN_WEIGHT) ? { ...friend, source: withoutTreeWeight(source, main, monitor) } : friend;
  const aliases = new Map([...(source.aliases ?? []), ...(main.aliases ?? [])]);
  for (const [name, field] of added) if (name === field.name) aliases.set(`${friend.name}.${name}`, quoted(name));
  for (const name of keys) aliases.set(`${friend.name}.${name}`, quoted(name));
  const fields = [...main.fields, ...[...added].map(([name, field]) => ({ ...field, name }))];
  const unreadable = new Map([...(source.unreadable ?? []), ...(main.unreadable ?? [])]);
  for (const { name } of fields) if (!main.unreadable?.has(name)) unreadable.delete(name);
  return {
    ...main,
    rows: main.rows ?? source.rows,
    fields,
    unreadable,
    aliases,
    otherFiles: [...new Set([...(main.otherFiles ?? []), ...filesOf(source)])].filter((path) => path !== main.path),
    ...joinedReaders(main, joined, monitor),
  };
}

/**
 * A `__weight__` that mva wrote holds the tree weight of its input already. The tree weight of the main table multiplies
 * every weight, so it is divided out of such a friend, or it would count twice.
 */
function withoutTreeWeight(friend: Source, main: Source, monitor?: Monitor): Source {
  const { weight } = main;
  if (!weight || weight === 1) return friend;
  if (friend.history === undefined) {
    monitor?.warn?.(
      `The tree weight ${weight} of ${nameOf(main)} multiplies the ${WRITTEN_WEIGHT} of its friend ${nameOf(friend)}. ` +
        'If mva wrote that friend, the tree weight now counts twice: write the friend as ROOT or Parquet.',
    );
    return friend;
  }
  return {
    ...friend,
    async *read(names) {
      for await (const { rows, columns } of friend.read(names)) {
        const whole = columns.get(WRITTEN_WEIGHT);
        const values = whole && Float64Array.from(asNumbers(whole, WRITTEN_WEIGHT), (value) => value / weight);
        yield { rows, columns: values ? new Map(columns).set(WRITTEN_WEIGHT, { type: 'float64', values }) : columns };
      }
    },
  };
}

export function unequalFriendLengths(main: string, friend: string): FileError {
  return new FileError(`${main}, but ${friend}. Friends are joined row by row, so they need the same number of rows.`);
}

/** A column's name as an expression. */
const quoted = (name: string): string => (/^[a-z_]\w*$/i.test(name) ? name : `\`${name}\``);

interface JoinPlan {
  /** The columns that the friend adds, by their names in the joined table. */
  added: Map<string, Field>;
  /** The columns that identify an event in both tables. They must be equal, so the friend does not add them. */
  keys: string[];
  /** Delphes stores its event number in a list of one. mva writes the element, so a friend has it under another name. */
  listedKeys: ComparedKey[];
}

interface ComparedKey {
  inMain: string;
  inFriend: string;
}

function planJoin(main: Source, { name: prefix, source }: Friend): JoinPlan {
  const own = new Map(main.fields.map((field) => [field.name, field]));
  const isTaken = (name: string): boolean => own.has(name) || main.unreadable?.has(name) === true;
  const plan: JoinPlan = { added: new Map(), keys: [], listedKeys: [] };
  for (const { name, list } of main.fields) {
    if (!list || !EVENT_KEY.test(name)) continue;
    const spellings = [`${name}[0]`, escapeName(`${name}[0]`)];
    const element = source.fields.find((field) => !field.list && spellings.includes(field.name));
    if (element) plan.listedKeys.push({ inMain: name, inFriend: element.name });
  }
  for (const field of source.fields) {
    let { name } = field;
    if (EVENT_KEY.test(name) && !field.list && own.get(name)?.list === false) {
      plan.keys.push(name);
      continue;
    }
    while (isTaken(name) || plan.added.has(name)) name = `${prefix}.${name}`;
    plan.added.set(name, field);
  }
  return plan;
}

/** The plan is made again for each read, so that a chain of thousands of files does not hold thousands of plans. */
function joinedReaders(main: Source, friend: Friend, monitor?: Monitor): Pick<Source, 'read' | 'settleTypes'> {
  const { source } = friend;
  async function* read(names: readonly string[]): AsyncGenerator<Batch> {
    const { added, keys, listedKeys } = planJoin(main, friend);
    const compared = [...keys.map((key) => ({ inMain: key, inFriend: key })), ...listedKeys];
    const own = names.filter((name) => !added.has(name));
    const borrowed = names.flatMap((name) => added.get(name)?.name ?? []);
    // If both tables have a wanted column, the user may have meant the friend's, so the two are compared.
    const hidden = new Map([...added].filter(([, { name }]) => own.includes(name)).map(([as, { name }]) => [name, as]));
    if (borrowed.length + hidden.size === 0) return yield* main.read(names);

    const friendRows = new RowCursor(
      source.read([...new Set([...borrowed, ...hidden.keys(), ...compared.map(({ inFriend }) => inFriend)])]),
    );
    let done = 0;
    try {
      for await (const batch of main.read([...new Set([...own, ...compared.map(({ inMain }) => inMain)])])) {
        for (let start = 0; start < batch.rows; ) {
          const right = await friendRows.take(batch.rows - start);
          if (!right)
            throw unequalFriendLengths(`${nameOf(main)} has more rows`, `its friend ${nameOf(source)} has ${done}`);
          const left = sliceBatch(batch, start, start + right.rows);
          for (const key of compared) requireSameEvents(key, [main, source], [left, right], done);
          for (const [name, other] of hidden) {
            if (firstDifference(columnOf(left, name), columnOf(right, name)) < 0) continue;
            monitor?.warn?.(
              `${nameOf(main)} and its friend ${nameOf(source)} have different values of '${name}'. Those of the first are used, and '${other}' gives those of the friend.`,
            );
            hidden.delete(name);
          }
          const pick = (name: string): Column =>
            columnOf(added.has(name) ? right : left, added.get(name)?.name ?? name);
          yield { rows: right.rows, columns: new Map(names.map((name) => [name, pick(name)])) };
          start += right.rows;
          done += right.rows;
        }
      }
      if (await friendRows.take(1))
        throw unequalFriendLengths(`${nameOf(main)} has ${done} rows`, `its friend ${nameOf(source)} has more`);
    } finally {
      await friendRows.close();
    }
  }

  async function settleTypes(names: readonly string[]): Promise<Field[]> {
    const { added } = planJoin(main, friend);
    const own = await settledFields(
      main,
      names.filter((name) => !added.has(name)),
    );
    const borrowed = await settledFields(
      source,
      names.flatMap((name) => added.get(name)?.name ?? []),
    );
    return names.map((name) => ({ ...((added.has(name) ? borrowed : own).shift() as Field), name }));
  }
  return { read, settleTypes: main.settleTypes || source.settleTypes ? settleTypes : undefined };
}

function requireSameEvents(
  { inMain, inFriend }: ComparedKey,
  [main, friend]: Source[],
  batches: Batch[],
  rowsBefore: number,
): void {
  const [left, right] = [columnOf(batches[0], inMain), columnOf(batches[1], inFriend)];
  // A list that does not have one element in each row is no event number.
  if (left.offsets?.some((offset, row) => offset !== row)) return;
  const row = firstDifference(left, right);
  if (row < 0) return;
  throw new FileError(
    `The rows of ${nameOf(main)} and its friend ${nameOf(friend)} do not line up: in row ${rowsBefore + row} (counted from 0), '${inMain}' is ${left.values[row]} in the first and ${right.values[row]} in the second. Give friends in the order of their data files.`,
  );
}

/** The index of the first value in which two columns differ, or -1. NaN equals NaN here. */
function firstDifference({ values: a }: Column, { values: b }: Column): number {
  if (a.length !== b.length) return 0;
  // biome-ignore lint/suspicious/noDoubleEquals: only != compares a bigint with a number exactly
  for (let i = 0; i < a.length; i++) if (a[i] != b[i] && !Object.is(a[i], b[i])) return i;
  return -1;
}

function sliceBatch({ columns }: Batch, start: number, end: number): Batch {
  return { rows: end - start, columns: new Map([...columns].map(([name, all]) => [name, sliceRows(all, start, end)])) };
}

/** Hands out the rows of a table in pieces that end where the caller needs them to. */
export class RowCursor {
  /** The number of rows that have been handed out. */
  position = 0;
  readonly #batches: AsyncIterator<Batch>;
  #batch: Batch = { rows: 0, columns: new Map() };
  #used = 0;

  constructor(batches: AsyncIterable<Batch>) {
    this.#batches = batches[Symbol.asyncIterator]();
  }

  /** The next rows: at least one and at most `most`. It gives undefined at the end of the table. */
  async take(most: number): Promise<Batch | undefined> {
    while (this.#used === this.#batch.rows) {
      const next = await this.#batches.next();
      if (next.done) return undefined;
      this.#batch = next.value;
      this.#used = 0;
    }
    const start = this.#used;
    this.#used = Math.min(this.#batch.rows, start + most);
    this.position += this.#used - start;
    return sliceBatch(this.#batch, start, this.#used);
  }

  async close(): Promise<void> {
    await this.#batches.return?.();
  }
}
