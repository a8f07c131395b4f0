export const FRAMEWORKS = ['sklearn', 'xgboost', 'lightgbm', 'custom'] as const;

/** The one kind of model that holds code: both `steering` and `state` run when it is applied, and only then. */
export interface PythonModel {
  kind: 'python';
  framework: (typeof FRAMEWORKS)[number];
  /** The text of the steering file, or nothing. */
  steering: string;
  /** What `end_fit` returned, pickled and in base64. */
  state: string;
  outputs: number;
  /** With `--normalize`, the hooks see `(x - mean) / deviation`. One entry for each variable. */
  scales?: { mean: number; deviation: number }[];
}

/** Some rows of the columns, one after another as numpy has them. */
export function rowMajor(
  columns: readonly Float32Array[],
  rows: Uint32Array,
  scales?: PythonModel['scales'],
): Float32Array {
  const width = columns.length;
  const table = new Float32Array(rows.length * width);
  for (const [i, column] of columns.entries()) {
    const { mean, deviation } = scales?.[i] ?? { mean: 0, deviation: 1 };
    for (let r = 0; r < rows.length; r++) table[r * width + i] = (column[rows[r]] - mean) / deviation;
  }
  return table;
}
