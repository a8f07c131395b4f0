// ours.js JOB METHOD FOLDER DEPTH: the jobs that start from memory or end there. Prints its figures as JSON.
// It reaches below the public API, so speed.py bundles it first.

import { once } from 'node:events';
import { openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { Barrier, createBarrierState } from '../src/core/parallel/barrier.ts';
import { createGroupMemory, ThreadGroup } from '../src/core/parallel/thread-group.ts';
import { fit } from '../src/index.ts';
import { openSources } from '../src/io/sources.ts';
import { findEdges } from '../src/trees/binning.ts';
import { WeightHistogramBuilder } from '../src/trees/histograms.ts';
import { Shard } from '../src/trees/shard.ts';

const [job, method, folder, depth] = process.argv.slice(2);
const threads = 2;
const variables = Array.from({ length: Number(basename(folder).split('x')[1]) }, (_, i) => `v${i}`);
const names = [...variables, 'isSignal', 'weight'];
const [name, exact] = method.split(' ');
const options = {
  ...{ variables, weight_variable: 'weight', threads, method: name, nLevels: depth },
  ...(exact && { exact: true, randRatio: 1 }),
};
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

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
  const runs = [];
  while (runs.length < (job === 'warm fit' ? 8 : 1)) runs.push(await timed(() => fit(columns, options)));
  const [[model], seconds] = [runs.at(-1), median(runs.slice(-3).map(([, time]) => time))];

  writeFileSync(`${folder}/scores.f32`, await model.score(load('test')));
  const times = [];
  while (job === 'fit and score' && times.length < 3) times.push((await timed(() => model.score(columns)))[1]);
  model.close();
  return { seconds, scoring: median(times) };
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
    edges: inputs.map((values) => findEdges(values, order, order.slice(0, 2 ** 15), 255)),
    order,
    classEnds: [order.length],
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
  return { nanoseconds: (1e6 * median(times)) / order.length / inputs.length };
}

/** The time of a fit on one and on two threads, the number of its barriers, and the time of one barrier. */
async function scaling() {
  const columns = load('train');
  const { wait } = Barrier.prototype;
  const times = [[], []];
  let barriers = 0;
  Barrier.prototype.wait = function counted() {
    barriers++;
    wait.call(this);
  };
  for (const count of [1, 2, 1, 2, 1, 2])
    times[count - 1].push((await timed(() => fit(columns, { ...options, threads: count })))[1]);
  Barrier.prototype.wait = wait;
  const state = createBarrierState();
  await once(new Worker(new URL(import.meta.url), { workerData: state, argv: process.argv.slice(2) }), 'online');
  return { one: median(times[0]), two: median(times[1]), barriers: barriers / 3, barrier: timeOfBarrier(state) };
}

function timeOfBarrier(state) {
  const barrier = new Barrier(state, 2);
  barrier.wait();
  const start = performance.now();
  for (let i = 0; i < 20_000; i++) barrier.wait();
  return (performance.now() - start) / 1000 / 20_000;
}

const JOBS = { fit: train, 'warm fit': train, scaling, 'fit and score': train, root: read, csv: read, kernel };
if (isMainThread) console.log(JSON.stringify(await JOBS[job]()));
else timeOfBarrier(workerData);
