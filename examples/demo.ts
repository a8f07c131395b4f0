// `npm run demo`: from toy H → 4ℓ events to a report, with the four commands of the usual job.
import { spawnSync } from 'node:child_process';
import { packagePath } from '../src/core/assets.ts';
import { HZZ } from './toys/hzz.ts';
import { writeSimulation } from './toys/samples.ts';

/** Prints a command as it would be typed, and runs it. */
function mva(command: string, ...flags: (string | number)[][]): void {
  const quoted = (word: string | number): string => (/^[\w./-]+$/.test(String(word)) ? String(word) : `"${word}"`);
  console.log(`\n$ mva ${command} ${flags.map((words) => words.map(quoted).join(' ')).join(' \\\n    ')}`);
  const args = [packagePath('dist', 'mva.js'), command, ...flags.flat().map(String)];
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const [higgs, zz] = HZZ.processes;
const samples = [
  { ...higgs, sumOfWeights: 15_000 },
  { ...zz, sumOfWeights: 60_000 },
];
for (const [path, events] of await writeSimulation(HZZ, 'toys/demo', samples)) {
  console.log(`Generated ${events} events in ${path}`);
}
// L σ / Σw scales each sample to the events expected in the data.
const [signalWeight, backgroundWeight] = samples.map(
  ({ crossSection, sumOfWeights }) =>
    `${Number(((HZZ.luminosity * crossSection) / sumOfWeights).toPrecision(9))} * event_weight`,
);
const definitions = ['--definitions', 'examples/hzz/definitions.yaml'];

mva(
  'merge-mc',
  ['-s', 'toys/demo/higgs.root', '-b', 'toys/demo/zz.root', '-o', 'toys/demo/merged.root'],
  [...definitions, '--cut', 'four_lepton_selection'],
  ['--weight_sig', signalWeight, '--weight_bkg', backgroundWeight],
);
mva(
  'teacher',
  ['--datafiles', 'toys/demo/merged.root', '--identifier', 'weightfiles/demo.json'],
  [...definitions, '--nTrees', 100, '--nLevels', 2],
  ['--variables', 'lepton_pts', 'pt4l', 'jet_n', '--spectators', 'm4l'],
);
mva(
  'expert',
  ['--identifiers', 'weightfiles/demo.json', '--datafiles', 'toys/demo/merged.root'],
  ['--names', 'bdt', '--outputfile', 'toys/demo/scores.root'],
);
mva(
  'evaluate',
  ['-id', 'weightfiles/demo.json', '-data', 'toys/demo/merged.root'],
  ['--window', '115 < m4l < 130', '-out', 'reports/demo.html'],
);
console.log(`
The warning about sculpting is expected. The lepton momenta depend on the mass m4l, so a cut on the score changes the
shape of the background in m4l. That does no harm when events are only counted in a window, as they are here.
docs/tutorial.md shows what to do if the mass is to be fitted.`);
