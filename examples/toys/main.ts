// `npm run toys [-- FOLDER]`: writes the samples of the example analyses, the same every time.
import { join } from 'node:path';
import { HZZ } from './hzz.ts';
import { type Experiment, writeData, writeSimulation } from './samples.ts';
import { SUSY } from './susy.ts';

async function writeToys<Event>(experiment: Experiment<Event>): Promise<void> {
  const folder = join(process.argv[2] ?? 'toys', experiment.name);
  const written = [...(await writeSimulation(experiment, folder)), ...(await writeData(experiment, folder))];
  for (const [path, events] of written) console.log(`${String(events).padStart(7)} events in ${path}`);
}

await writeToys(HZZ);
await writeToys(SUSY);
