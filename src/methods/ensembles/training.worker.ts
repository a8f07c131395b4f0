import { parentPort, workerData } from 'node:worker_threads';
import { abandon, TeamFailure } from '../../trees/team.ts';
import { joinTeam, type Order, type Setup } from './member.ts';

let setup: Setup;
let run: ReturnType<typeof joinTeam>;

parentPort?.on('message', (message: Setup | Order) => {
  try {
    if ('deck' in message) {
      setup = message;
      run = joinTeam(setup, workerData);
    } else {
      Array.from(run(message));
    }
  } catch (error) {
    if (error instanceof TeamFailure) return;
    parentPort?.postMessage(error);
    abandon(setup.meeting);
  }
});
parentPort?.postMessage('ready');
