// The activations that a training can use, each with its derivative.

// These are positions in the list ACTIVATIONS.
const RELU = 1;
const TANH = 2;
const SMOOTH_RELU = 3;

function relu<T>(values: usize, derivatives: usize, length: usize): void {
  const zero = i32x4.splat(0);
  const one = v128.splat<T>(<T>1);
  for (let at: usize = 0; at < length; at += 16) {
    const z = v128.load(values + at);
    v128.store(values + at, v128.pmax<T>(z, zero));
    if (derivatives) v128.store(derivatives + at, v128.and(one, v128.gt<T>(z, zero)));
  }
}

/**
 * tanh z = m / (m + 2) with m = exp(2z) - 1. A series gives m at 1/64 of the argument, and m(2y) = m(y) (m(y) + 2)
 * doubles it six times.
 */
function tanh<T>(values: usize, derivatives: usize, length: usize): void {
  const one = v128.splat<T>(<T>1);
  const two = v128.splat<T>(<T>2);
  for (let at: usize = 0; at < length; at += 16) {
    const z = v128.pmin<T>(v128.pmax<T>(v128.load(values + at), v128.splat<T>(<T>-18)), v128.splat<T>(<T>18));
    const y = v128.mul<T>(z, v128.splat<T>(<T>(1.0 / 32)));
    let m = v128.add<T>(v128.splat<T>(<T>(1.0 / 120)), v128.mul<T>(y, v128.splat<T>(<T>(1.0 / 720))));
    m = v128.add<T>(v128.splat<T>(<T>(1.0 / 24)), v128.mul<T>(y, m));
    m = v128.add<T>(v128.splat<T>(<T>(1.0 / 6)), v128.mul<T>(y, m));
    m = v128.add<T>(v128.splat<T>(<T>0.5), v128.mul<T>(y, m));
    m = v128.mul<T>(y, v128.add<T>(one, v128.mul<T>(y, m)));
    for (let doubling = 0; doubling < 6; doubling++) m = v128.mul<T>(m, v128.add<T>(m, two));
    const value = v128.div<T>(m, v128.add<T>(m, two));
    v128.store(values + at, value);
    if (derivatives) v128.store(derivatives + at, v128.sub<T>(one, v128.mul<T>(value, value)));
  }
}

/** With r = 1 / √(z² + 2) and the gate g = (1 + z r) / 2, the value is z g, and the derivative is g + z r³. */
function smoothRelu<T>(values: usize, derivatives: usize, length: usize): void {
  const half = v128.splat<T>(<T>0.5);
  const one = v128.splat<T>(<T>1);
  const two = v128.splat<T>(<T>2);
  for (let at: usize = 0; at < length; at += 16) {
    const z = v128.load(values + at);
    const r = v128.div<T>(one, v128.sqrt<T>(v128.add<T>(v128.mul<T>(z, z), two)));
    const zr = v128.mul<T>(z, r);
    const gate = v128.add<T>(half, v128.mul<T>(half, zr));
    v128.store(values + at, v128.mul<T>(z, gate));
    if (derivatives) v128.store(derivatives + at, v128.add<T>(gate, v128.mul<T>(zr, v128.mul<T>(r, r))));
  }
}

function activateAs<T>(values: usize, derivatives: usize, length: usize, activation: i32): void {
  if (activation === RELU) relu<T>(values, derivatives, length);
  if (activation === TANH) tanh<T>(values, derivatives, length);
  if (activation === SMOOTH_RELU) smoothRelu<T>(values, derivatives, length);
}

/**
 * Replaces `count` values by their activations, and writes the `derivatives` unless that offset is 0. `bytes` is 4 for
 * f32 and 8 for f64.
 */
export function activate(values: usize, derivatives: usize, count: usize, activation: i32, bytes: i32): void {
  if (bytes === 4) activateAs<f32>(values, derivatives, count * 4, activation);
  else activateAs<f64>(values, derivatives, count * 8, activation);
}

/** Multiplies each of `count` values of f32 by its own factor. */
export function scale(values: usize, factors: usize, count: usize): void {
  for (let at: usize = 0; at < count * 4; at += 16) {
    v128.store(values + at, f32x4.mul(v128.load(values + at), v128.load(factors + at)));
  }
}
