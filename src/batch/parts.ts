// A job for each input file, for tasks that write one table. A part holds the batches of one file exactly as they were
// made, so that writing the parts in order gives the very bytes of a local run, in any format.
import { open, readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { pathsOf, withOutput } from '../io/output.ts';
import { digest, readRecord, type Step, stampOf } from '../io/records.ts';
import { formatOf, type Location } from '../io/sources.ts';
import type { FileRows, Scoring, ScoringSettings } from '../skim/scoring.ts';
import type { Batch } from '../table/batch.ts';
import { escapeName } from '../table/escape.ts';
import type { Farm } from './farm.ts';

export interface PartStep<Plan> extends Step {
  input: Location;
  /** The files that are read, with their stamps. */
  reads: [path: string, stamp: string][];
  /** What the submitter, who sees all files, has decided for this one. */
  plan: Plan;
}

/** Has jobs make the part of each source, with the plan at the same place. */
export async function farmOut<Summary, Plan = unknown>(
  farm: Farm,
  outputfile: string,
  sources: readonly Source[],
  { models }: Scoring,
  plans: readonly Plan[],
  monitor: Monitor,
): Promise<FileRows<Summary>[]> {
  // Several outputs may share a folder.
  const prefix = `part-${digest(resolve(outputfile)).slice(0, 8)}-`;
  const steps: PartStep<Plan>[] = [];
  for (const [i, source] of sources.entries()) {
    const reads = await stamped(pathsOf([source, ...models]).map((path) => resolve(path)));
    const content = { input: { path: source.path, tree: source.tree }, reads, plan: plans[i] };
    const stem = join(farm.folder, prefix + digest(JSON.stringify(content)).slice(0, 24));
    steps.push({ name: nameOf(source), record: `${stem}.json`, products: [`${stem}.rows`], ...content });
  }
  await farm.perform(steps);
  farm.stopIfDry();
  for (const step of steps) await requireUnchanged(step);

  const used = new Set(steps.flatMap(({ record, products }) => [record, ...products]));
  for (const name of await readdir(farm.folder)) {
    if (name.startsWith(prefix) && !used.has(join(farm.folder, name))) await rm(join(farm.folder, name));
  }
  monitor.notice?.(`${farm.folder} keeps the rows of each file for a rerun. Delete it when you need none.`);
  return steps.map((step) => async (emit) => {
    const record = await readRecord<Summary>(step);
    if (!record) throw new MvaError(`The part of ${step.name} is gone. Is another run using ${farm.folder}?`);
    for (const warning of record.warnings) monitor.warn?.(warning);
    await replay(step.products[0], emit);
    return record.result;
  });
}

function stamped(paths: readonly string[]): Promise<[string, string][]> {
  return Promise.all(paths.map(async (path): Promise<[string, string]> => [path, await stampOf(path)]));
}

async function requireUnchanged({ reads }: PartStep<unknown>): Promise<void> {
  for (const [path, stamp] of reads) {
    if ((await stampOf(path)) !== stamp) throw new MvaError(`${path} has changed since the jobs were submitted.`);
  }
}

export type PinnedScoring = Omit<ScoringSettings, 'threads' | 'allow_code'>;

/** How a job opens the same models: by their files, since the database may gain a revision while it waits. */
export function pinScoring({ models }: Scoring, options: Omit<PinnedScoring, 'identifiers'>): PinnedScoring {
  const { names = models.map(({ identifier }) => escapeName(identifier)), fold_mode, event_variable } = options;
  const identifiers = pathsOf(models).map((path) => resolve(path));
  return { identifiers, names, fold_mode, event_variable, experiment: 0, run: 0 };
}

/** On a node: opens the file of a step, and writes the part that `partOf` makes of it. */
export async function writePart<Summary>(
  { input, products }: PartStep<unknown>,
  threads: number,
  monitor: Monitor,
  partOf: (source: Source) => Promise<FileRows<Summary>>,
): Promise<Summary> {
  const format = await formatOf(input.path);
  const part = await partOf(await format.openSource(input.path, { treename: input.tree, threads, monitor }));
  return withOutput(products[0], (output) =>
    part(async (batch) => {
      const bytes = serialize(batch);
      const length = Buffer.alloc(LENGTH_BYTES);
      length.writeUIntLE(bytes.length, 0, LENGTH_BYTES);
      await output.write(length);
      await output.write(bytes);
    }),
  );
}

/** Each batch is stored as its length and then its structured clone. */
const LENGTH_BYTES = 6;

async function replay(path: string, emit: (batch: Batch) => Promise<void>): Promise<void> {
  const file = await withFileErrors('read', path, () => open(path));
  const take = async (length: number): Promise<Buffer> => {
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let done = 0; done < length; ) {
      const { bytesRead } = await withFileErrors('read', path, () => file.read(bytes, done, length - done));
      if (bytesRead === 0) throw new MvaError(`${path} is cut short. Delete it, and run again.`);
      done += bytesRead;
    }
    return bytes;
  };
  try {
    for (let left = (await file.stat()).size; left > 0; ) {
      const length = (await take(LENGTH_BYTES)).readUIntLE(0, LENGTH_BYTES);
      await emit(deserialize(await take(length)));
      left -= LENGTH_BYTES + length;
    }
  } finally {
    await file.close();
  }
}
