import { join } from 'node:path';
import { evaluate } from '../../src/index.ts';
import { scratchFolder } from '../support/run.ts';
import { workbench } from '../training/support.ts';

/** Tables, trainings and evaluations in a scratch folder. Call it at the top of the file. */
export function reportBench() {
  const folder = scratchFolder();
  const { write, train } = workbench(folder);
  let count = 0;
  /** The result of the first model, with the whole result beside it. */
  const report = async (models, path, options = {}) => {
    const notices = [];
    const identifiers = [models].flat().map((model) => model.identifier ?? model);
    const outputfile = join(folder, `report${count++}.html`);
    const given = { identifiers, datafiles: [path], outputfile, threads: 1, ...options };
    const result = await evaluate(given, { notice: (line) => notices.push(line) });
    return { ...result.classifiers[0], ...result, notices };
  };
  return { folder, write, train: (data, options) => train(data, { nTrees: 15, threads: 1, ...options }), report };
}

export const verdictOf = ({ verdicts }, name) => verdicts.find(({ check }) => check === name);

/** The sum of a column over the rows that pass. */
export const sumWhere = (column, passes = (_) => true) =>
  column.reduce((sum, value, row) => (passes(row) ? sum + value : sum), 0);
