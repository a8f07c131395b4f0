// Which columns of several inputs are copied into one output, and under which types.
import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source, sharedCopy } from '../io/format.ts';
import { columnOf } from '../table/batch.ts';
import { type Column, dimensionsOf, type Field, type ValueType } from '../table/column.ts';
import { cast, commonField, commonType, kindOfField } from '../table/convert.ts';
import { columnPattern, hasSameColumns } from '../variables/columns.ts';
import type { VariableManager } from '../variables/manager.ts';
import { canRead, findColumn, type ReadPlan } from '../variables/plan.ts';

interface Reader {
  source: Source;
  plan(names: readonly string[]): ReadPlan;
}

/** What the words ask for, less the task's `own` columns. A word is a pattern only if it is no name or expression. */
export function chooseColumns(
  sources: readonly Source[],
  words: readonly string[],
  own: readonly string[],
  manager: VariableManager,
  monitor: Monitor,
): string[] {
  const names = manager.expand(words.length > 0 ? words : ['*']).flatMap((word) => {
    if (!/[*?]/.test(word) || canRead(sources[0], word, manager)) return own.includes(word) ? [] : [word];
    const pattern = columnPattern(word);
    if (!sources.some(({ fields }) => fields.some(({ name }) => pattern.test(name)))) return [word];
    return sharedColumns(sources, (name) => pattern.test(name) && !own.includes(name), monitor);
  });
  if (names.length === 0) throw new MvaError("The inputs have no column in common. Compare them with 'mva info'.");
  return [...new Set(names)];
}

/** The wanted columns that every source has, in the order of the first. The others are named in a notice. */
function sharedColumns(sources: readonly Source[], wanted: (name: string) => boolean, monitor: Monitor): string[] {
  // Sources with the same columns give the same answers, so the first of them stands for all.
  const unlike: Source[] = [];
  for (const source of sources) if (!unlike.some((other) => hasSameColumns(source, other))) unlike.push(source);
  const tables = unlike.map((source) => {
    const fields = new Map(source.fields.map((field) => [field.name, field]));
    return { source, fields, left: new Set([...fields.keys(), ...(source.unreadable?.keys() ?? [])]) };
  });
  const shared: string[] = [];
  const dropped = new Map<string, string>();
  for (const name of new Set(tables.flatMap(({ left }) => [...left]))) {
    if (!wanted(name) || !tables.some(({ left }) => left.has(name))) continue;
    const holder = tables.find(({ fields }) => fields.has(name));
    const found = tables.map(({ source, fields }) => {
      const spelling = fields.has(name) ? name : (findColumn(source, name) ?? name);
      // Where one file has both `e` and `E`, they are not two spellings of one column.
      return spelling !== name && holder?.fields.has(spelling) ? undefined : fields.get(spelling);
    });
    const lacking = tables[found.indexOf(undefined)]?.source;
    if (lacking) {
      dropped.set(
        name,
        `${nameOf(lacking)} ${lacking.unreadable?.has(name) ? 'has in a type that cannot be read' : 'lacks'}`,
      );
    } else if (found.some((field) => depthOf(field) !== depthOf(found[0]))) {
      dropped.set(
        name,
        found.every((field) => field?.list)
          ? 'only some inputs hold as a list of lists'
          : 'only some inputs hold as a list',
      );
    } else {
      shared.push(name);
      for (const [i, field] of found.entries()) tables[i].left.delete(field?.name ?? name);
    }
  }
  // A name may have turned out to be another spelling of a shared one.
  const lost = [...dropped].filter(([name]) => tables.some(({ left }) => left.has(name)));
  for (const reason of new Set(lost.map(([, why]) => why))) {
    const names = lost.filter(([, why]) => why === reason).map(([name]) => name);
    monitor.notice?.(`Dropped ${listNames(names)}, which ${reason}.`);
  }
  return shared;
}

const depthOf = (field?: Field): number => (field ? dimensionsOf(field).length : 0);

/** For each name, a type that holds the values of every input exactly. */
export async function mergedFields(
  inputs: readonly Reader[],
  names: readonly string[],
  monitor: Monitor,
): Promise<Field[]> {
  // All names are checked before any file is read. The plans are not kept, because there may be thousands of files.
  for (const input of inputs) input.plan(names);
  const tables: Field[][] = [];
  for (const input of inputs) {
    monitor.progress?.('Reading types', tables.length, inputs.length);
    tables.push(sharedCopy(await input.plan(names).fields()));
  }

  const fields: Field[] = [];
  for (const [i, name] of names.entries()) {
    const each = tables.map((table) => table[i]);
    const where = (test: (field: Field) => boolean): string => nameOf(inputs[each.findIndex(test)].source);
    const types = each.map(({ type }) => type);
    if (each.some(({ list }) => list !== each[0].list))
      throw new MvaError(
        `'${name}' is a list in ${where(({ list }) => list)}, but not in ${where(({ list }) => !list)}.`,
      );
    const unlike = each.find((field) => depthOf(field) !== depthOf(each[0]));
    if (unlike) {
      throw new MvaError(
        `'${name}' holds ${kindOfField(each[0])} in ${where(() => true)}, but ${kindOfField(unlike)} in ${where((field) => field === unlike)}.`,
      );
    }
    let type = commonType(types);
    const others = types.filter((other) => other !== type);
    if (type === 'text' && others.length > 0) {
      monitor.notice?.(
        `'${name}' is text in ${where((field) => field.type === type)}, so its numbers become text too.`,
      );
    } else if (others.includes('int64') || others.includes('uint64')) {
      type = await typeForValues(inputs, name, type);
    }
    fields.push({ ...commonField(each), name, type });
  }
  return fields;
}

/** No type holds all 64-bit integers and all floats, or both kinds of 64-bit integer. The values must decide. */
async function typeForValues(inputs: readonly Reader[], name: string, preferred: ValueType): Promise<ValueType> {
  let types = [...new Set<ValueType>([preferred, 'int64', 'uint64', 'float64'])];
  for (const input of inputs) {
    for await (const batch of input.plan([name]).batches()) {
      types = types.filter((type) => holds(type, columnOf(batch, name)));
      if (types.length > 0) continue;
      throw new MvaError(
        `No one type holds '${name}' exactly: its values in ${nameOf(input.source)} and in the files before mix long integers with other numbers. Leave that column out.`,
      );
    }
  }
  return types[0];
}

function holds(type: ValueType, column: Column): boolean {
  try {
    cast(column, type, '');
    return true;
  } catch (error) {
    if (error instanceof MvaError) return false;
    throw error;
  }
}
