// Records of finished steps, so that a later run need not repeat them. A step is plain JSON that holds everything on which
// its result depends. Its record stays valid for as long as that JSON is the same.
import { createHash, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { packagePath } from '../core/assets.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { remoteVersion } from './files/copies.ts';
import { isUrl } from './files/network.ts';
import { writeWhole } from './output.ts';

export interface Step {
  /** The name that messages show. */
  name: string;
  /** The file that holds its result. */
  record: string;
  /** The other files that it writes. */
  products: string[];
}

export interface StepRecord<Result> {
  key: string;
  result: Result;
  warnings: string[];
  notices?: string[];
}

/** The version is part of every key, because a new release may count or train differently. */
export const RELEASE: string = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;

/** Stands for the version of a remote file whose server gives none. No later run takes that file to be unchanged. */
const UNKNOWN_VERSION = randomUUID();

export function digest(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex');
}

/**
 * A text that changes whenever the file does, and for which the file need not be read. The time of the last status change
 * reveals a copy that has the same size and modification time.
 */
export async function stampOf(path: string): Promise<string> {
  if (isUrl(path)) return (await remoteVersion(path)) ?? UNKNOWN_VERSION;
  const file = await stat(path, { bigint: true }).catch(() => undefined);
  return file ? `${file.size} ${file.mtimeNs} ${file.ctimeNs}` : 'absent';
}

async function keyOf(step: Step): Promise<string> {
  return digest(JSON.stringify([RELEASE, step, await Promise.all(step.products.map(stampOf))]));
}

/** Gives undefined unless exactly this step has been done, and the files that it wrote have not changed since. */
export async function readRecord<Result>(step: Step): Promise<StepRecord<Result> | undefined> {
  const record = await readFile(step.record, 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
  return record?.key === (await keyOf(step)) ? record : undefined;
}

/** Does the work of a step, and records its result, its warnings and its notices. */
export async function recordStep(
  step: Step,
  work: (monitor: Monitor) => Promise<unknown>,
  monitor: Monitor,
): Promise<void> {
  const notices: string[] = [];
  const recorder = recordWarnings({ progress: monitor.progress, notice: (message) => notices.push(message) });
  const result = await work(recorder);
  await writeWhole(
    step.record,
    JSON.stringify({ key: await keyOf(step), result, warnings: recorder.warnings, notices }),
  );
}

/** Passes on what a step said while it ran, and returns its result. */
export function replayMessages<Result>(
  { result, warnings, notices = [] }: StepRecord<Result>,
  monitor: Monitor,
): Result {
  for (const notice of notices) monitor.notice?.(notice);
  for (const warning of warnings) monitor.warn?.(warning);
  return result;
}
