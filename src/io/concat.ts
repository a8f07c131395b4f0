// Several tables, one after the other, as one source: the trees that a pattern matches, or the parts of a folder.
import { FileError, withinFile } from '../core/errors.ts';
import type { Batch } from '../table/batch.ts';
import type { Field } from '../table/column.ts';
import { cast, commonField, kindOfField } from '../table/convert.ts';
import { filesOf, type Location, nameOf, type Source, settledFields, sharedCopy } from './format.ts';

/** Opens the parts in order. It is called again for each read, so that no part stays in memory in between. */
export type OpenParts = () => AsyncIterable<Source> | Iterable<Source>;

/** A column can be read only if every part that has rows holds it. Its type is one that holds the values of all. */
export async function concatSources({ path, tree }: Location, openParts: OpenParts): Promise<Source> {
  let whole: Source | undefined;
  let guessed = false;
  const files = new Set<string>();
  for await (const part of openParts()) {
    for (const file of filesOf(part)) if (file !== path) files.add(file);
    guessed ||= part.settleTypes !== undefined;
    if (whole && part.rows === 0) continue;
    whole = !whole || whole.rows === 0 ? part : appended(whole, part);
  }
  if (!whole) throw new Error(`${path} has no parts.`);
  const fields = sharedCopy(whole.fields);
  return {
    ...whole,
    path,
    tree,
    fields,
    otherFiles: [...files],
    ...readersOf(openParts, guessed ? undefined : fields),
  };
}

/** The metadata of two tables, one after the other. */
function appended(before: Source, part: Source): Source {
  if ((before.weight ?? 1) !== (part.weight ?? 1)) {
    throw new FileError(
      `${nameOf(before)} has the tree weight ${before.weight ?? 1}, but ${nameOf(part)} has ${part.weight ?? 1}, so they cannot be read as one table. Name them one by one.`,
    );
  }
  const unreadable = new Map([...(part.unreadable ?? []), ...(before.unreadable ?? [])]);
  const refuse = (name: string, reason: string): [] => {
    if (!unreadable.has(name)) unreadable.set(name, reason);
    return [];
  };
  const unmatched = new Map(part.fields.map((field) => [field.name, field]));
  const fields = before.fields.flatMap((field) => {
    const other = unmatched.get(field.name);
    unmatched.delete(field.name);
    if (!other) return refuse(field.name, `missing from ${nameOf(part)}`);
    if (kindOfField(other) !== kindOfField(field))
      return refuse(
        field.name,
        `${kindOfField(field)} in ${nameOf(before)} but ${kindOfField(other)} in ${nameOf(part)}`,
      );
    const [unit, otherUnit] = [before, part].map(({ units }) => units?.get(field.name));
    if (unit && otherUnit && unit !== otherUnit)
      return refuse(field.name, `in ${unit} in ${nameOf(before)} but in ${otherUnit} in ${nameOf(part)}`);
    return [commonField([field, other])];
  });
  for (const name of unmatched.keys()) refuse(name, `missing from ${nameOf(before)}`);
  return {
    ...before,
    rows: before.rows === undefined || part.rows === undefined ? undefined : before.rows + part.rows,
    fields,
    unreadable,
    aliases: before.aliases && new Map([...before.aliases].filter(([name, text]) => part.aliases?.get(name) === text)),
    history: before.history === part.history ? before.history : undefined,
  };
}

/** `declared` is undefined if the parts only guess their types. The type of a column may then vary between batches. */
function readersOf(openParts: OpenParts, declared?: readonly Field[]): Pick<Source, 'read' | 'settleTypes'> {
  async function* read(names: readonly string[]): AsyncGenerator<Batch> {
    const types = new Map(declared?.map(({ name, type }) => [name, type]));
    for await (const part of openParts()) {
      if (part.rows === 0) continue;
      for await (const { rows, columns } of part.read(names)) {
        const converted = withinFile(nameOf(part), () =>
          [...columns].map(([name, column]) => [name, cast(column, types.get(name) ?? column.type, name)] as const),
        );
        yield { rows, columns: new Map(converted) };
      }
    }
  }
  async function settleTypes(names: readonly string[]): Promise<Field[]> {
    let fields: Field[] | undefined;
    let empty: Source | undefined;
    for await (const part of openParts()) {
      if (part.rows === 0) {
        empty = part;
        continue;
      }
      const own = await settledFields(part, names);
      fields = fields?.map((field, i) => commonField([field, own[i]])) ?? own;
    }
    return fields ?? (empty ? settledFields(empty, names) : []);
  }
  return { read, settleTypes: declared ? undefined : settleTypes };
}
