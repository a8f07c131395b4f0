// Reading an analysis file, with every fault named by its line.
import { dirname, resolve } from 'node:path';
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, visit } from 'yaml';
import type { z } from 'zod';
import { type MvaError, messageOf, suggest, within } from '../core/errors.ts';
import { QUOTE_HINT, readYaml, truthOfWord } from '../io/yaml.ts';
import type { NamedCut } from '../variables/cutflow.ts';
import {
  ANALYSIS,
  jsonSchema,
  type RegionEntry,
  type SampleEntry,
  type SignalModel,
  type SystematicEntry,
  type TrainingEntry,
  type Written,
} from './schema.ts';

/** The keys and indices that lead to a value. */
export type KeyPath = readonly PropertyKey[];

export interface Analysis
  extends Omit<Written, 'samples' | 'preselection' | 'trainings' | 'regions' | 'systematics' | 'fit'> {
  path: string;
  /** Paths in the file are relative to this. */
  folder: string;
  samples: SampleEntry[];
  preselection: NamedCut[];
  trainings: TrainingEntry[];
  regions: RegionEntry[];
  systematics: SystematicEntry[];
  /** `signal` is that of the main fit. Each model of `scan` is fitted alone. */
  fit: Omit<Written['fit'], 'signal'> & { signal: SignalModel; scan: SignalModel[] };
  /** An error that names the file and the line of a place. */
  fault(place: KeyPath, message: string): MvaError;
}

export async function readAnalysis(path: string): Promise<Analysis> {
  const { document, faultAt } = await readYaml(path, { merge: true });
  const fault = (place: KeyPath, message: string): MvaError => faultAt(offsetOf(document, place), message);

  const parsed = ANALYSIS.safeParse(withTruthValues(plainData(document, faultAt), jsonSchema()), { reportInput: true });
  if (!parsed.success) throw fault(...explain(parsed.error.issues));
  const { samples, preselection, trainings, regions, systematics, fit, ...rest } = parsed.data;
  const named = <Entry>(entries: Record<string, Entry>): (Entry & { name: string })[] =>
    Object.entries(entries).map(([name, entry]) => ({ ...entry, name }));
  // A JavaScript object lists keys that look like numbers first, so the order is taken from the text.
  const inWrittenOrder = <Entry extends { name: string }>(place: KeyPath, entries: Entry[]): Entry[] =>
    entries.sort((a, b) => offsetOf(document, [...place, a.name]) - offsetOf(document, [...place, b.name]));
  const signals = fit.signal ?? Object.keys(samples).filter((name) => samples[name].type === 'signal');
  const models = Array.isArray(signals)
    ? signals.map((name) => ({ name, samples: [name] }))
    : inWrittenOrder(
        ['fit', 'signal'],
        Object.entries(signals).map(([name, own]) => ({ name, samples: own })),
      );
  if (!Array.isArray(signals) && models.length === 0)
    throw fault(['fit', 'signal'], "'fit.signal' names no signal model.");
  return {
    ...rest,
    path,
    folder: dirname(resolve(path)),
    samples: named(samples).map((sample) => ({ ...sample, process: sample.process ?? sample.name })),
    preselection: inWrittenOrder(
      ['preselection'],
      Object.entries(preselection).map(([name, expression]) => ({ name, expression })),
    ),
    trainings: named(trainings),
    regions: named(regions),
    systematics: Object.entries(systematics).flatMap(([name, given]) =>
      Array.isArray(given)
        ? given.map((entry, i) => ({ ...entry, name, place: ['systematics', name, i] }))
        : { ...given, name, place: ['systematics', name] },
    ),
    fit: {
      ...fit,
      // The samples of a list are scaled together, while named models exclude each other.
      signal: Array.isArray(signals) ? { name: signals.join(' + '), samples: signals } : models[0],
      scan: fit.signal && (models.length > 1 || !Array.isArray(signals)) ? models : [],
    },
    fault,
  };
}

/** Runs a step, and names this place of the file in any error that it raises. */
export async function blame<T>(analysis: Analysis, place: KeyPath, step: () => T | Promise<T>): Promise<T> {
  // An option that is offered as a flag must be typed without its dashes here.
  return within((message) => analysis.fault(place, message.replaceAll("'--", "'")), step);
}

function plainData(document: Document, faultAt: (offset: number, message: string) => MvaError): unknown {
  visit(document, {
    Node(role, node) {
      const refusal = (message: string): MvaError => faultAt(node.range?.[0] ?? 0, message);
      if (isAlias(node) && !node.resolve(document)) throw refusal(`There is no anchor &${node.source} above.`);
      if (isScalar(node) && node.tag === '!') throw refusal(`YAML would drop the !. ${QUOTE_HINT}`);
      if (isScalar(node) && role === 'key' && node.value === '__proto__')
        throw refusal("'__proto__' cannot be a name.");
    },
  });
  try {
    return document.toJS({ maxAliasCount: 100_000 });
  } catch (error) {
    throw faultAt(0, `${messageOf(error)}.`);
  }
}

/** The offset in the text at which a place is written. If it is not written, that of the nearest block around it. */
function offsetOf(document: Document, place: KeyPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of place) {
    const pair = isMap(node) ? node.items.find(({ key }) => String(key) === String(step)) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const written = pair?.key ?? node;
    if (isNode(written)) offset = written.range?.[0] ?? offset;
  }
  return offset;
}

const KINDS = new Map(
  Object.entries({
    string: 'text',
    number: 'a number',
    int: 'a whole number',
    boolean: 'true or false',
    array: 'a list',
    tuple: 'a list',
  }),
);

/** Describes the issue that is likely to cause the others: a wrong version first, and then a mistyped key. */
function explain(issues: readonly z.core.$ZodIssue[]): [KeyPath, string] {
  const issue =
    issues.find(({ path }) => path[0] === 'version') ??
    issues.find(({ code }) => code === 'unrecognized_keys') ??
    issues[0];
  const { path, input } = issue;
  if (issue.code === 'invalid_union' && path[0] === 'systematics' && path.length === 2) {
    // The fault lies in the form that was written: a list of entries, or one entry.
    const inner = issue.errors[Array.isArray(input) ? 0 : 1];
    return explain(inner.map((one) => ({ ...one, path: [...path, ...one.path] })));
  }
  const subject = path.length > 0 ? `'${path.join('.')}'` : 'The file';
  if (issue.code === 'unrecognized_keys') {
    const [key] = issue.keys;
    const advice = hasKey(jsonSchema(), key) ? ` It belongs to another block, so check its indent.` : '';
    return [[...path, key], `Unknown key '${key}'.${advice} ${suggest(key, keysAt(path))}`];
  }
  if (issue.code === 'invalid_type' && keysAt(path).includes(String(path.at(-1))))
    return [
      path,
      `The indent of '${String(path.at(-1))}' is too small: it belongs inside an entry of '${path.slice(0, -1).join('.')}'.`,
    ];
  if (issue.code === 'invalid_key') return [path, `'${String(path.at(-1))}' ${issue.issues[0].message}.`];
  if (input === undefined) return [path, `${subject} is missing.`];
  const hint = Array.isArray(input) && issue.message === 'must be an expression' ? ` ${QUOTE_HINT}` : '';
  const given = input === null ? 'empty' : JSON.stringify(input).slice(0, 60);
  return [path, `${subject} ${demandOf(issue)}, not ${given}.${hint}`];
}

function demandOf(issue: z.core.$ZodIssue): string {
  if (issue.message.startsWith('must ')) return issue.message;
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.join(', ')}`;
  if (issue.code === 'invalid_type') return `must be ${KINDS.get(issue.expected) ?? "lines of the form 'name: value'"}`;
  if (issue.code !== 'too_small' && issue.code !== 'too_big') return 'must be a plain value or a list of them';
  const bound =
    issue.code === 'too_small'
      ? `${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`
      : `${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}`;
  return issue.origin === 'number' ? `must be ${bound}` : `must have a length of ${bound}`;
}

interface SchemaNode {
  type?: string;
  properties?: Record<string, SchemaNode>;
  additionalProperties?: SchemaNode;
  items?: SchemaNode;
  anyOf?: SchemaNode[];
}

function keysAt(place: KeyPath): string[] {
  let node: SchemaNode | undefined = jsonSchema();
  for (const step of place) node = childOf(node, step);
  return Object.keys((node?.anyOf?.at(-1) ?? node)?.properties ?? {});
}

function childOf(node: SchemaNode | undefined, step: PropertyKey): SchemaNode | undefined {
  const form = node?.anyOf?.at(typeof step === 'number' ? 0 : -1) ?? node;
  return form?.properties?.[String(step)] ?? form?.items ?? form?.additionalProperties;
}

/** Whether the key is known at any depth. */
function hasKey({ properties = {}, items, additionalProperties }: SchemaNode, key: string): boolean {
  const children = [...Object.values(properties), items, additionalProperties];
  return Object.hasOwn(properties, key) || children.some((child) => child && hasKey(child, key));
}

/** Reads `yes` and `no` as true and false where the schema asks first of all for a truth value. Elsewhere they stay text. */
function withTruthValues(value: unknown, node?: SchemaNode): unknown {
  if (!node || value === null) return value;
  if ((node.anyOf?.[0] ?? node).type === 'boolean') return truthOfWord(value) ?? value;
  if (Array.isArray(value)) return value.map((item) => withTruthValues(item, node.items));
  if (typeof value !== 'object') return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, withTruthValues(item, childOf(node, key))]),
  );
}
