// Toy files, and the teacher and a model as the library has them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadModel } from '../../src/commands/load-model.ts';
import { teacher } from '../../src/commands/teacher.ts';
import { auc } from '../../src/stats/roc.ts';
import { scratchFolder } from '../support/run.ts';

/** Call it at the top of a test file. */
export function workshop() {
  const folder = scratchFolder();
  const path = (name) => join(folder, name);
  return {
    folder,
    path,
    /** Writes columns as CSV, and returns the list of that one file. */
    write(name, columns) {
      const lists = Object.values(columns);
      const lines = lists[0].map((_, row) => lists.map((values) => values[row]).join(','));
      writeFileSync(path(name), [Object.keys(columns).join(','), ...lines, ''].join('\n'));
      return [path(name)];
    },
    train: (name, options) => teacher({ identifier: path(name), threads: 1, ...options }),
    async score(name, columns) {
      const model = await loadModel(path(name), { threads: 1 });
      try {
        return await model.score(columns);
      } finally {
        model.close();
      }
    },
  };
}

export const areaOf = (scores, targets) =>
  auc(Float32Array.from(scores), Float32Array.from(targets), new Float64Array(scores.length).fill(1));
