// ours.js JOB METHOD FOLDER DEPTH: the jobs that start from memory or end there. Prints its figures as JSON.
// It reaches below the public API, so speed.py bundles it first.
import { openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { createGroupMemory, ThreadGroup } from '../src/core/parallel/thread-group.ts';
import { fit } from '../src/index.ts';
import { openSources } from '../src/io/sources.ts';
import { WeightHistogramBuilder } from '../src/trees/histograms.ts';
import { Shard } from '../src/trees/shard.ts';

const [job, method, folder, depth] = process.argv.slice(2);
const threads = 2;
const variables = Array.from({ length: Number(basename(folder).split('x')[1]) }, (_, i) => `v${i}`);
const names = [...variables, 'isSignal', 'weight'];

function load(name) {
  const path = `${folder}/${name}.f32`;
  const file = openSync(path);
  const columns = names.map(() => new Float32Array(statSync(path).size / 4 / names.length));
  for (const column of columns) readSync(file, column);
  return Object.fromEntries(names.map((key, i) => [key, columns[i]]));
}

async function timed(action) {
  const start = performance.now();
  return [await action(), (performance.now() - start) / 1000];
}

async function train() {
  const columns = load('train');
  const shape = { method, nLevels: depth, randRatio: 1, ...(method === 'FastBDT' && { min_node_size: 0 }) };
  const roles = { variables, weight_variable: 'weight', balance: false, folds: 1, threads };
  const [model, seconds] = await timed(() => fit(columns, { ...roles, ...shape }));

  writeFileSync(`${folder}/scores.f32`, await model.score(load('test')));
  const times = [];
  while (job === 'fit and score' && times.length < 3) times.push((await timed(() => model.score(columns)))[1]);
  model.close();
  return { seconds, scoring: times.sort((a, b) => a - b)[1] };
}

async function read() {
  const [, seconds] = await timed(async () => {
    const [source] = await openSources([`${folder}/train.${job}`], { threads });
    const batches = [];
    for await (const batch of source.read(names)) batches.push(batch);
    return batches;
  });
  return { seconds };
}

function kernel() {
  const columns = load('train');
  const order = Uint32Array.from(columns.weight.keys());
  const inputs = variables.map((name) => columns[name]);
  const source = {
    inputs,
    bins: inputs.map(() => 255),
    order,
    classEnds: [order.length],
    drawn: order.slice(0, 2 ** 15),
  };
  const shard = new Shard(new ThreadGroup(createGroupMemory(1, 0), 0), source);
  const builder = new WeightHistogramBuilder(
    shard,
    shard.collect(Float64Array, (row) => row),
  );
  const [rows, histogram] = [shard.collect(Uint32Array, (row) => row).subarray(0, order.length), builder.allocate()];
  const times = Array.from({ length: 51 }, () => {
    const start = performance.now();
    builder.build(rows, histogram);
    return performance.now() - start;
  });
  return { nanoseconds: (1e6 * times.sort((a, b) => a - b)[25]) / order.length / inputs.length };
}

const JOBS = { fit: train, 'fit and score': train, root: read, csv: read, kernel };
console.log(JSON.stringify(await JOBS[job]()));
