// A model is explained as a sum of terms. This is what every term receives and gives.

export type InputColumns = readonly Float32Array[];

/** For each output, a column for each variable of the weightfile, and then one for the bias. */
export type Contributions = Float64Array[][];

/** Rows that stand for the data. A variable that is left out of a model takes its values from them. */
export interface Reference {
  inputs: InputColumns;
  weights: Float64Array;
}

export interface ScoreTerm {
  /** Whether the contributions are exact TreeSHAP, and not an estimate. */
  exact: boolean;
  /** About the nanoseconds that a row takes. It follows from the size of the model, so it is the same on any machine. */
  cost: number;
  /** Adds `factor` times the term's contributions to `sums`. */
  addTo(sums: Contributions, inputs: InputColumns, factor: number): Promise<void>;
}

export function noContributions(
  { outputs, variables }: { outputs: number; variables: number },
  rows: number,
): Contributions {
  return Array.from({ length: outputs }, () => Array.from({ length: variables + 1 }, () => new Float64Array(rows)));
}

/** Calls `add` with views of at most `partRows` rows at a time. */
export async function inParts(
  sums: Contributions,
  inputs: InputColumns,
  partRows: number,
  add: (sums: Contributions, inputs: InputColumns) => Promise<void> | void,
): Promise<void> {
  const step = Math.max(1, Math.floor(partRows));
  for (let start = 0; start < inputs[0].length; start += step) {
    await add(
      sums.map((columns) => columns.map((values) => values.subarray(start, start + step))),
      inputs.map((values) => values.subarray(start, start + step)),
    );
  }
}

export function addToBias(columns: readonly Float64Array[], value: number): void {
  const bias = columns[columns.length - 1];
  for (let row = 0; row < bias.length; row++) bias[row] += value;
}
