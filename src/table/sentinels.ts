/** The values with each sentinel turned into NaN: a copy, unless there is none to turn. */
export function withoutSentinels(values: Float32Array, sentinels: readonly number[]): Float32Array {
  let result = values;
  for (const sentinel of sentinels.map(Math.fround)) {
    const first = values.indexOf(sentinel);
    if (first < 0) continue;
    if (result === values) result = values.slice();
    for (let i = first; i < values.length; i++) if (values[i] === sentinel) result[i] = Number.NaN;
  }
  return result;
}
