// The cache of a run. It finds the steps that are done already, and removes what this run no longer uses.
import { readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { beginningWith, mayReplace } from '../../io/output.ts';
import { readRecord, recordStep, type Step } from '../../io/records.ts';

/** The names that `pathOf` makes. A file with another name, or a JSON file that is no record, is never removed. */
const OUR_NAMES = /^((sum|skim|train|evaluate|count)-[\w-]+\.json|skim-[\w-]+-[0-9a-f]{12}\.parquet)$/;
const RECORD = beginningWith(/^\{"key/, 'a record of an earlier mva run');

export class Cache {
  readonly steps: { name: string; reused: boolean }[] = [];
  readonly #folder: string;
  readonly #monitor: Monitor;
  readonly #beforeLocalWork: () => void;
  readonly #used = new Set<string>();

  constructor(outputdir: string, monitor: Monitor, beforeLocalWork: () => void) {
    this.#beforeLocalWork = beforeLocalWork;
    this.#folder = resolve(outputdir, 'cache');
    this.#monitor = monitor;
  }

  pathOf(words: readonly string[], extension: 'json' | 'parquet' = 'json'): string {
    return join(this.#folder, `${words.join('-')}.${extension}`);
  }

  /** The results of independent steps, in order. `perform` gets those without a valid record, and must leave one. */
  async results<Result, S extends Step>(steps: readonly S[], perform: (due: S[]) => Promise<void>): Promise<Result[]> {
    const due = new Set<S>();
    for (const step of steps) if (!(await readRecord(step))) due.add(step);
    for (const { record } of due) {
      if (!(await mayReplace(record, RECORD)))
        throw new MvaError(
          `${record} exists and is not ${RECORD.description}. Choose another folder, or remove the file.`,
        );
    }
    if (due.size > 0) await perform([...due]);

    const results: Result[] = [];
    for (const step of steps) {
      const record = await readRecord<Result>(step);
      if (!record) throw new MvaError(`The step '${step.name}' left no result. Is another run using ${this.#folder}?`);
      for (const warning of record.warnings) this.#monitor.warn?.(warning);
      for (const path of [step.record, ...step.products]) this.#used.add(path);
      this.steps.push({ name: step.name, reused: !due.has(step) });
      results.push(record.result);
    }
    return results;
  }

  /** One step, done in this process. */
  async result<Result>(step: Step, work: (monitor: Monitor) => Promise<Result>): Promise<Result> {
    const [result] = await this.results<Result, Step>([step], () => {
      this.#beforeLocalWork();
      return recordStep(step, work, this.#monitor);
    });
    return result;
  }

  /** Removes what no step of this run has used: it may hold the data of a region that is blind by now. */
  async prune(): Promise<void> {
    const paths = (await readdir(this.#folder))
      .filter((name) => OUR_NAMES.test(name))
      .map((name) => join(this.#folder, name));
    for (const path of paths.filter((one) => !this.#used.has(one))) {
      if (path.endsWith('.parquet') || (await mayReplace(path, RECORD))) await rm(path, { force: true });
    }
  }
}
