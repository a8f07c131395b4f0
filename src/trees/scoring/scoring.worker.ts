import { parentPort, workerData } from 'node:worker_threads';
import { blockScorer } from './block-scorer.ts';

parentPort?.on('message', blockScorer(workerData));
