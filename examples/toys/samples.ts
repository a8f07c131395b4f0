// From processes that make single events to files of simulation and of pseudo-data.
import { join } from 'node:path';
import { type Random, seededRandom, shuffle } from '../../src/core/random.ts';
import { writeTable } from '../../src/io/sinks.ts';
import { ARRAYS, type Column, type NumericType } from '../../src/table/column.ts';
import { poisson } from './kinematics.ts';

export interface Process<Event> {
  name: string;
  /** In pb. */
  crossSection: number;
  /** Of the generator weights, which are +1 or -1, over all events: also those that the detector misses. */
  sumOfWeights: number;
  negativeShare: number;
  /** The true rate over the simulated one: 0 for a process that nature lacks. */
  strength: number;
  /** An event, unless the detector misses it. */
  generate(random: Random): Event | undefined;
}

type Simulation<Event> = Omit<Process<Event>, 'crossSection' | 'strength'>;

export interface Entry<Event> {
  event: Event;
  number: number;
  /** Absent in data. */
  weight?: number;
}

export type Branch<Event> = [
  name: string,
  type: NumericType,
  value: (entry: Entry<Event>, random: Random) => number | number[],
];

export interface Experiment<Event> {
  name: string;
  treename: string;
  /** In pb⁻¹. */
  luminosity: number;
  processes: readonly Process<Event>[];
  /** Other simulations of some processes, for systematic uncertainties. They take no part in the pseudo-data. */
  alternatives?: readonly Simulation<Event>[];
  branches: readonly Branch<Event>[];
  /** The branches that only simulation has. */
  weightBranches: readonly Branch<Event>[];
}

const SEED = 1;

/** Writes FOLDER/PROCESS.root for each process, and returns the number of events in each file. */
export async function writeSimulation<Event>(
  experiment: Experiment<Event>,
  folder: string,
  processes: readonly Simulation<Event>[] = [...experiment.processes, ...(experiment.alternatives ?? [])],
): Promise<Map<string, number>> {
  const written = new Map<string, number>();
  for (const { name, sumOfWeights, negativeShare, generate } of processes) {
    const random = seededRandom(SEED, `${experiment.name} ${name}`);
    const entries: Entry<Event>[] = [];
    for (let number = 1, sum = 0; sum < sumOfWeights; number++) {
      const weight = random() < negativeShare ? -1 : 1;
      const event = generate(random);
      if (event) entries.push({ event, number, weight });
      sum += weight;
    }
    const path = join(folder, `${name}.root`);
    await writeEntries(path, experiment, [...experiment.branches, ...experiment.weightBranches], entries, random);
    written.set(path, entries.length);
  }
  return written;
}

/** Writes a Poisson draw of every process, mixed, as two periods: FOLDER/data_A.root and data_B.root. */
export async function writeData<Event>(experiment: Experiment<Event>, folder: string): Promise<Map<string, number>> {
  const written = new Map<string, number>();
  for (const [index, period] of ['A', 'B'].entries()) {
    const random = seededRandom(SEED, `${experiment.name} data ${period}`);
    const events = experiment.processes.flatMap(({ crossSection, strength, generate }) => {
      const collisions = poisson(random, (experiment.luminosity / 2) * crossSection * strength);
      return Array.from({ length: collisions }, () => generate(random)).filter((event) => event !== undefined);
    });
    const entries = shuffle(events, random).map((event, i) => ({ event, number: (index + 1) * 1e8 + i }));
    const path = join(folder, `data_${period}.root`);
    await writeEntries(path, experiment, experiment.branches, entries, random);
    written.set(path, entries.length);
  }
  return written;
}

function writeEntries<Event>(
  path: string,
  { treename }: Experiment<Event>,
  branches: readonly Branch<Event>[],
  entries: readonly Entry<Event>[],
  random: Random,
): Promise<void> {
  const columns = new Map<string, Column>();
  for (const [name, type, value] of branches) {
    const rows = entries.map((entry) => value(entry, random));
    columns.set(name, toColumn(type, rows));
  }
  const fields = [...columns].map(([name, { type, offsets }]) => ({ name, type, list: offsets !== undefined }));
  return writeTable(path, { fields, treename, threads: 1 }, (write) => write({ rows: entries.length, columns }));
}

function toColumn(type: NumericType, rows: readonly (number | number[])[]): Column {
  const flat: number[] = [];
  for (const row of rows) flat.push(...(Array.isArray(row) ? row : [row]));
  const values = type === 'int64' || type === 'uint64' ? new ARRAYS[type](flat.map(BigInt)) : new ARRAYS[type](flat);
  if (!Array.isArray(rows[0])) return { type, values };
  const offsets = new Uint32Array(rows.length + 1);
  for (const [i, row] of rows.entries()) offsets[i + 1] = offsets[i] + (row as number[]).length;
  return { type, values, offsets };
}
