// The MLP beside scikit-learn's MLPClassifier on MAGIC and HiggsML: the same folds and weights, one thread each.
// Usage, after npm run build: node bench/mlp.js [SEEDS]. The real files are in ../shared/data.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { cpus, homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { teacher } from '../dist/index.js';

const PYTHON = process.env.MVA_TEST_PYTHON ?? join(homedir(), '.cache/mva/venv/bin/python');
const SEEDS = Array.from({ length: Number(process.argv[2] ?? 3) }, (_, seed) => seed);

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const table = (name) => here(`../../shared/data/tables/${name}`);
const SAMPLES = {
  MAGIC: { datafiles: [table('magic04.data')], target_variable: 'class', signal_class: 'g', event_variable: '__row__' },
  HiggsML: {
    datafiles: [table('higgsml_signal.csv'), table('higgsml_background.csv')],
    target_variable: 'Label',
    signal_class: 's',
    weight_variable: 'Weight',
    event_variable: 'EventId',
    missing: [-999],
  },
};
const SAME_SHAPE = { hidden_layer_sizes: [64, 32], batch_size: 128, learning_rate_init: 0.01, early_stopping: true };
const PEERS = { defaults: {}, 'early stopping': { early_stopping: true }, "mva's shape, rate and batch": SAME_SHAPE };

/** Reading, training both folds and scoring, in CPU seconds. */
async function runOurs(options) {
  const start = process.cpuUsage();
  const { out_of_fold } = await teacher({ ...options, method: 'MLP', threads: 1 });
  const { user, system } = process.cpuUsage(start);
  return { auc: out_of_fold.auc, seconds: (user + system) / 1e6 };
}

function runPeer(options, settings) {
  const job = JSON.stringify({ ...options, settings, seeds: SEEDS });
  return JSON.parse(execFileSync(PYTHON, [here('mlp_peer.py'), job], { encoding: 'utf8' }));
}

function printRow(sample, program, runs) {
  const mean = (key) => runs.reduce((sum, run) => sum + run[key], 0) / runs.length;
  console.log(`| ${sample} | ${program} | ${mean('auc').toFixed(4)} | ${mean('seconds').toFixed(2)} |`);
}

const folder = mkdtempSync(join(tmpdir(), 'mva-bench-'));
console.log(`${cpus()[0].model.trim()}, Node ${process.versions.node}, mean of ${SEEDS.length} seeds\n`);
console.log('| Sample | Program | Out-of-fold AUC | CPU seconds |\n|---|---|---|---|');
for (const [name, sample] of Object.entries(SAMPLES)) {
  const columns = readFileSync(sample.datafiles[0], 'utf8').split('\n', 1)[0].split(',');
  const options = { ...sample, variables: columns.filter((column) => /^(f|DER|PRI)/.test(column)) };
  const runs = [];
  for (const seed of SEEDS) runs.push(await runOurs({ ...options, seed, identifier: join(folder, 'mlp.json') }));
  printRow(name, 'mva', runs);
  for (const [label, settings] of Object.entries(PEERS))
    printRow(name, `scikit-learn, ${label}`, runPeer(options, settings));
}
rmSync(folder, { recursive: true });
