// Compares mva's scores with those that TMVA::Reader gave.
import { join } from 'node:path';
import { expert } from '../../../src/index.ts';
import { expectScores, readNumbers } from '../support.ts';

export const TMVA_FIXTURES = join(import.meta.dirname, '../../fixtures/tmva');

/** Applies a model with `mva expert`, and returns the scores of each row, followed by the columns in `keep`. */
export async function applied(identifier, datafile, folder, { keep = [], ...options } = {}) {
  const outputfile = join(folder, 'scores.csv');
  const { warnings } = await expert({
    identifiers: [identifier],
    datafiles: [datafile],
    names: ['ours'],
    threads: 1,
    outputfile,
    ...(keep.length > 0 && { keep }),
    ...options,
  });
  const { header, rows } = readNumbers(outputfile);
  const columns = [...header.filter((name) => name.startsWith('ours')), ...keep].map((name) => header.indexOf(name));
  return { warnings, rows: rows.map((row) => columns.map((column) => row[column])) };
}

/** The columns of the CSV file whose names start with `expected` hold TMVA's scores. Returns mva's warnings. */
export async function expectTmvaScores(identifier, csv, folder, options = {}) {
  const { header, rows } = readNumbers(csv);
  const expected = rows.map((row) => row.filter((_, column) => header[column].startsWith('expected')));
  const ours = await applied(identifier, csv, folder, options);
  expectScores(ours.rows, expected, 2e-6);
  return ours.warnings;
}
