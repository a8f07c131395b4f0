// The trials that have been run, one JSON line each. A line is filed under a hash of all that decides its figure, so
// a trial of other data or settings is never found.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { appendFile, readFile, stat } from 'node:fs/promises';
import { withFileErrors } from '../../core/damage.ts';
import type { Replaceable } from '../../io/output.ts';
import { RELEASE } from '../../io/records.ts';
import { readFloats } from '../../table/spill.ts';
import type { Trial, TrialOutcome, TuningStudy } from './trial.ts';

const HEADER = '{"format":"mva-trials"}\n';

export interface Journal {
  find(trial: Trial): TrialOutcome | undefined;
  /** A trial that failed is not recorded, since the cause may be gone in the next run. */
  record(outcome: TrialOutcome): Promise<void>;
}

/** An interrupted run may have left only a part of the header. */
export const EARLIER_JOURNAL: Replaceable = {
  description: 'a journal of trials',
  matches: (head) => head.startsWith(HEADER) || HEADER.startsWith(head),
};

/** The text of the journal so far. */
export async function readJournal(path: string): Promise<string> {
  if (!(await stat(path).catch(() => undefined))) return '';
  return withFileErrors('read', path, () => readFile(path, 'utf8'));
}

export function openJournal(path: string, text: string, study: TuningStudy): Journal {
  const keyOf = keyMaker(study);
  const figures = new Map(text.split('\n').flatMap(parseLine));
  // An interruption may have cut the last line short.
  let opening = HEADER.slice(text.length) || (text.endsWith('\n') ? '' : '\n');
  return {
    find(trial) {
      const figure = figures.get(keyOf(trial));
      return figure === undefined ? undefined : { ...trial, figure };
    },
    async record(outcome) {
      const { fold, options, figure } = outcome;
      if (figure === null) return;
      const line = `${opening}${JSON.stringify({ key: keyOf(outcome), fold, options, figure })}\n`;
      opening = '';
      await withFileErrors('write', path, () => appendFile(path, line));
    },
  };
}

function parseLine(line: string): [key: string, figure: number][] {
  try {
    const { key, figure } = JSON.parse(line);
    return typeof key === 'string' && typeof figure === 'number' ? [[key, figure]] : [];
  } catch {
    return [];
  }
}

export function keyMaker({ training, merit, holdout_fraction }: TuningStudy): (trial: Trial) => string {
  const { sample, spec, settings, method, methodOptions, task, negativeWeights } = training;
  const columns = [
    ...sample.inputs.map((column) => readFloats(column)),
    ...sample.spectators,
    sample.targets,
    sample.weights,
    sample.folds,
  ];
  const shared = createHash('sha256').update(
    JSON.stringify([
      [RELEASE, method.name, task, negativeWeights, settings.balance, settings.seed],
      [sample.rows, sample.variables, spec.spectators, spec.folds, holdout_fraction, merit.settings],
    ]),
  );
  for (const column of [...columns, merit.weights, sample.events]) if (column) shared.update(column);
  return ({ fold, options }) => {
    const all = { ...methodOptions, ...options };
    const hash = shared.copy();
    for (const [name, { value }] of Object.entries(method.options)) {
      hash.update(JSON.stringify([name, all[name]]));
      if (value === 'FILE') for (const file of [all[name] ?? []].flat()) hash.update(contentOf(String(file)));
    }
    return hash.update(`fold ${fold}`).digest('hex').slice(0, 32);
  };
}

/** Gives no content for a file that cannot be read, because the method reports that error later. */
function contentOf(path: string): Buffer | string {
  try {
    return readFileSync(path);
  } catch {
    return '';
  }
}
