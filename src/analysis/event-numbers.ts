// Event numbers in an analysis: finding events that are counted twice, and pairing the events of two files.
// A file keeps only a sample of its events for this: in each region, those whose numbers have the smallest hashes.
// Every file keeps the same numbers, so the samples of two files can be compared. A small region is kept whole.
import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { mix } from '../core/random.ts';
import type { Source } from '../io/format.ts';
import { type Batch, columnOf } from '../table/batch.ts';
import { asFloat32 } from '../table/convert.ts';
import { eventKeys } from '../variables/events.ts';
import type { SampleEntry } from './schema.ts';

/** The hash of the event's numbers, a hash of some of its values, its bin in the fit, and its weight. */
export type KeptEvent = [key: number, content: number, bin: number, weight: number];

export interface EventNumbers {
  /** How many rows in the regions repeat the event of another row of the file, and how many rows there are. */
  repeats: number;
  rows: number;
  /** For each region, in rising order of the keys. */
  kept: KeptEvent[][];
}

/** The expressions that identify an event: its number first, then its run and the like. */
export interface EventIdentity {
  numbers: string[];
  /** Some columns that tell a copy of an event from another event with the same number. */
  contents: string[];
}

const KEPT_EVENTS = 1000;
const CONTENT_COLUMNS = 6;
/** `eventKeys` gives whole numbers below this. */
const KEY_RANGE = 2 ** 53;

/** Columns of measured values, which two different events hardly ever share. */
export function contentColumns({ fields }: Source): string[] {
  return fields
    .filter(({ name, type, list }) => !list && type.startsWith('float') && !name.startsWith('__'))
    .slice(0, CONTENT_COLUMNS)
    .map(({ name }) => name);
}

/** Collects the `EventNumbers` of one file. It must be given only rows that are not blind. */
export class EventNumberCollector {
  readonly #identity: EventIdentity;
  readonly #kept: KeptEvent[][];
  readonly #keys: Float64Array[] = [];
  #usable = true;

  constructor(identity: EventIdentity, regions: number) {
    this.#identity = identity;
    this.#kept = Array.from({ length: regions }, () => []);
  }

  /** `bins` holds, for each region, the bin of each row of the batch, or -1 for a row that is not in it. */
  add(batch: Batch, weights: Float64Array, bins: readonly Int32Array[]): void {
    const keys = this.#keysOf(batch);
    if (!keys) return;
    const words = this.#identity.contents.map((name) => {
      const values = Float32Array.from(asFloat32(columnOf(batch, name), name));
      return new Uint32Array(values.buffer);
    });
    // Region 0 is the preselection. It may hold candidates that the cuts of the regions choose between.
    const first = Math.min(1, bins.length - 1);
    const inRegions = bins.slice(first);
    this.#keys.push(keys.filter((_, row) => inRegions.some((own) => own[row] >= 0)));
    for (let region = first; region < bins.length; region++) {
      const kept = this.#kept[region];
      const largest = kept.length < KEPT_EVENTS ? Infinity : kept[kept.length - 1][0];
      const candidates = keys.filter((key, row) => bins[region][row] >= 0 && key < largest).sort();
      const bound = candidates[Math.min(KEPT_EVENTS, candidates.length) - 1];
      for (let row = 0; row < batch.rows; row++) {
        if (bins[region][row] < 0 || !(keys[row] <= bound)) continue;
        kept.push([keys[row], words.reduce((hash, word) => mix(hash, word[row]), 0), bins[region][row], weights[row]]);
      }
      this.#kept[region] = kept.sort((a, b) => a[0] - b[0]).slice(0, KEPT_EVENTS);
    }
  }

  /** Undefined if the column does not hold whole numbers, and so is no event number. */
  result(): EventNumbers | undefined {
    if (!this.#usable) return undefined;
    const all = new Float64Array(this.#keys.reduce((sum, { length }) => sum + length, 0));
    let end = 0;
    for (const keys of this.#keys) {
      all.set(keys, end);
      end += keys.length;
    }
    all.sort();
    return { repeats: all.filter((key, i) => key === all[i - 1]).length, rows: all.length, kept: this.#kept };
  }

  #keysOf(batch: Batch): Float64Array | undefined {
    try {
      return eventKeys(new Map(this.#identity.numbers.map((name) => [name, columnOf(batch, name)])), batch.rows);
    } catch (error) {
      if (!(error instanceof MvaError)) throw error;
      this.#usable = false;
      return undefined;
    }
  }
}

export interface NumberedFile {
  sample: SampleEntry;
  label: string;
  numbers?: EventNumbers;
  /** Whether the file has a run number, within which its event numbers are unique. */
  hasRun: boolean;
}

/**
 * Jobs often number their events from 0, so equal numbers in two files of one sample are not enough for a warning. The
 * values must be equal too, unless the files are data with run numbers. Between data samples, the numbers are enough.
 */
export function warnOfRepeatedEvents(files: readonly NumberedFile[], monitor: Monitor): void {
  const warned = new Set<string>();
  const warnOnce = (subject: string, message: string): void => {
    if (!warned.has(subject)) monitor.warn?.(message);
    warned.add(subject);
  };
  for (const { sample, label, numbers } of files) {
    if (!numbers?.repeats) continue;
    warnOnce(
      sample.name,
      `Event numbers repeat in '${sample.name}': ${numbers.repeats} of the ${numbers.rows} selected rows of ${label} ` +
        'have the number of another row. Each row counts as an event, so the errors are too small. Keep one ' +
        "candidate for each event. If the file joins several jobs, give an 'event_variable' that tells them apart.",
    );
  }
  const firstWith = new Map<string, NumberedFile>();
  for (const file of files) {
    const { sample, label, numbers, hasRun } = file;
    const isData = sample.type === 'data';
    for (const [key, content] of numbers?.kept.flat() ?? []) {
      for (const identity of [
        `${sample.name} ${key} ${isData && hasRun ? '' : content}`,
        ...(isData ? [`${key}`] : []),
      ]) {
        const other = firstWith.get(identity) ?? file;
        firstWith.set(identity, other);
        if (other.sample !== sample) {
          warnOnce(
            `${other.sample.name} ${sample.name}`,
            `The data samples '${other.sample.name}' and '${sample.name}' share event numbers, in ${other.label} and ` +
              `${label}. If these are the same events, they are counted twice: remove the overlap with a 'cut'.`,
          );
        } else if (other !== file && identity.includes(' ')) {
          warnOnce(
            `${sample.name} files`,
            `Event numbers repeat in '${sample.name}': ${other.label} and ${label} hold the same events, which are counted twice.`,
          );
        }
      }
    }
  }
}

/**
 * The variance of the difference between two sets of files, in each bin of one region. Events with the same number are
 * paired, so that an event which stays in its bin adds nothing. `scale` multiplies the weights of a set.
 */
export function pairedVariances(
  sets: readonly { files: readonly EventNumbers[]; scale: number }[],
  region: number,
  bins: number,
): number[] {
  const lists = sets.flatMap(({ files }) => files.map(({ kept }) => kept[region]));
  const bound = lists.reduce((least, kept) => Math.min(least, kept[KEPT_EVENTS - 1]?.[0] ?? KEY_RANGE), KEY_RANGE);
  const differences = Array.from({ length: bins }, () => new Map<number, number>());
  for (const [side, { files, scale }] of sets.entries()) {
    for (const [key, , bin, weight] of files.flatMap(({ kept }) => kept[region])) {
      if (key < bound) differences[bin].set(key, (differences[bin].get(key) ?? 0) + (side ? scale : -scale) * weight);
    }
  }
  return differences.map((events) => ([...events.values()].reduce((sum, x) => sum + x * x, 0) * KEY_RANGE) / bound);
}
