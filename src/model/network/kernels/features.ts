// Piecewise linear functions of one variable. `featureValue` in ../network.ts is the slow twin.

/** The value on the segment whose first knot lies at the offset `at`, or the value of the nearest end. */
function onSegment(x: f64, knots: usize, values: usize, at: usize, last: usize, missing: f64): f64 {
  if (x <= load<f64>(knots)) return load<f64>(values);
  if (x >= load<f64>(knots + last)) return load<f64>(values + last);
  // Only NaN fails this comparison too.
  if (!(x > load<f64>(knots))) return missing;
  const knot = load<f64>(knots + at);
  const value = load<f64>(values + at);
  return value + ((x - knot) * (load<f64>(values + at, 8) - value)) / (load<f64>(knots + at, 8) - knot);
}

/**
 * Replaces `rows` values of f64, a multiple of 4, by those of a feature. `knots` holds `count` knots and then the values
 * at them. Four binary searches run side by side, without branches, so that the processor need not wait for any.
 */
export function interpolate(x: usize, rows: usize, knots: usize, count: usize, missing: f64): void {
  const values = knots + 8 * count;
  const last = 8 * (count - 1);
  for (let row = x; row < x + 8 * rows; row += 32) {
    const x0 = load<f64>(row);
    const x1 = load<f64>(row, 8);
    const x2 = load<f64>(row, 16);
    const x3 = load<f64>(row, 24);
    let at0: usize = 0;
    let at1: usize = 0;
    let at2: usize = 0;
    let at3: usize = 0;
    for (let segments = count - 1; segments > 1; segments -= segments >> 1) {
      const step = 8 * (segments >> 1);
      const further = knots + step;
      at0 += step * usize(x0 >= load<f64>(further + at0));
      at1 += step * usize(x1 >= load<f64>(further + at1));
      at2 += step * usize(x2 >= load<f64>(further + at2));
      at3 += step * usize(x3 >= load<f64>(further + at3));
    }
    store<f64>(row, inline.always(onSegment(x0, knots, values, at0, last, missing)));
    store<f64>(row, inline.always(onSegment(x1, knots, values, at1, last, missing)), 8);
    store<f64>(row, inline.always(onSegment(x2, knots, values, at2, last, missing)), 16);
    store<f64>(row, inline.always(onSegment(x3, knots, values, at3, last, missing)), 24);
  }
}
