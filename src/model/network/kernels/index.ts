// The inner loops of dense layers, in AssemblyScript with SIMD: the forward pass, back-propagation (Rumelhart, Hinton
// and Williams 1986) and the Adam optimiser. Scoring uses f64, and training f32.
//
// Memory layout:
//   values  A block of values is stored unit by unit: the value of unit i for row r is at the index i * rows + r.
//           `rows` is a multiple of 32. The last input of each layer is a unit that is always 1, and its weight is the bias.
//   matrix  The weight from input i to output o is at the index o * inputs + i.
//
// A vector holds several rows of one unit. So a layer may have any size, and every row gets the same arithmetic.

/**
 * out[o][r] = the sum over i of matrix[o * outStep + i * inStep] * x[i][r]. Swapping the steps transposes the matrix.
 */
function multiply<T>(
  out: usize,
  matrix: usize,
  x: usize,
  outputs: usize,
  inputs: usize,
  outStep: usize,
  inStep: usize,
  rows: usize,
): void {
  const width = rows * sizeof<T>();
  const step = inStep * sizeof<T>();
  for (let r: usize = 0; r < width; r += 128) {
    const end = x + r + inputs * width;
    for (let o: usize = 0; o < outputs; o++) {
      let s0 = i32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let s4 = s0;
      let s5 = s0;
      let s6 = s0;
      let s7 = s0;
      let entry = matrix + o * outStep * sizeof<T>();
      for (let from = x + r; from < end; from += width) {
        const w = v128.load_splat<T>(entry);
        s0 = v128.add<T>(s0, v128.mul<T>(w, v128.load(from)));
        s1 = v128.add<T>(s1, v128.mul<T>(w, v128.load(from, 16)));
        s2 = v128.add<T>(s2, v128.mul<T>(w, v128.load(from, 32)));
        s3 = v128.add<T>(s3, v128.mul<T>(w, v128.load(from, 48)));
        s4 = v128.add<T>(s4, v128.mul<T>(w, v128.load(from, 64)));
        s5 = v128.add<T>(s5, v128.mul<T>(w, v128.load(from, 80)));
        s6 = v128.add<T>(s6, v128.mul<T>(w, v128.load(from, 96)));
        s7 = v128.add<T>(s7, v128.mul<T>(w, v128.load(from, 112)));
        entry += step;
      }
      const to = out + o * width + r;
      v128.store(to, s0);
      v128.store(to, s1, 16);
      v128.store(to, s2, 32);
      v128.store(to, s3, 48);
      v128.store(to, s4, 64);
      v128.store(to, s5, 80);
      v128.store(to, s6, 96);
      v128.store(to, s7, 112);
    }
  }
}

function relu<T>(values: usize, count: usize): void {
  for (let at = values, end = values + count * sizeof<T>(); at < end; at += 16) {
    v128.store(at, v128.pmax<T>(v128.load(at), i32x4.splat(0)));
  }
}

/**
 * tanh x = m / (m + 2) with m = exp(2x) - 1. A series gives m at 1/64 of the argument, and m(2y) = m(y) (m(y) + 2)
 * doubles it six times. Only the four basic operations are used, so every machine gets the same bits.
 */
function tanh<T>(values: usize, count: usize): void {
  const one = v128.splat<T>(<T>1);
  const two = v128.splat<T>(<T>2);
  for (let at = values, end = values + count * sizeof<T>(); at < end; at += 16) {
    const x = v128.pmin<T>(v128.pmax<T>(v128.load(at), v128.splat<T>(<T>-18)), v128.splat<T>(<T>18));
    const y = v128.mul<T>(x, v128.splat<T>(<T>(1.0 / 32)));
    let m = v128.add<T>(v128.splat<T>(<T>(1.0 / 120)), v128.mul<T>(y, v128.splat<T>(<T>(1.0 / 720))));
    m = v128.add<T>(v128.splat<T>(<T>(1.0 / 24)), v128.mul<T>(y, m));
    m = v128.add<T>(v128.splat<T>(<T>(1.0 / 6)), v128.mul<T>(y, m));
    m = v128.add<T>(v128.splat<T>(<T>0.5), v128.mul<T>(y, m));
    m = v128.mul<T>(y, v128.add<T>(one, v128.mul<T>(y, m)));
    for (let doubling = 0; doubling < 6; doubling++) m = v128.mul<T>(m, v128.add<T>(m, two));
    v128.store(at, v128.div<T>(m, v128.add<T>(m, two)));
  }
}

/** out = activation(matrix · x). `activation` is 1 for ReLU and 2 for tanh. `bytes` is 4 for f32 and 8 for f64. */
export function forward(
  out: usize,
  matrix: usize,
  x: usize,
  outputs: usize,
  inputs: usize,
  rows: usize,
  activation: i32,
  bytes: i32,
): void {
  if (bytes === 4) {
    multiply<f32>(out, matrix, x, outputs, inputs, inputs, 1, rows);
    if (activation === 1) relu<f32>(out, outputs * rows);
    if (activation === 2) tanh<f32>(out, outputs * rows);
  } else {
    multiply<f64>(out, matrix, x, outputs, inputs, inputs, 1, rows);
    if (activation === 1) relu<f64>(out, outputs * rows);
    if (activation === 2) tanh<f64>(out, outputs * rows);
  }
}

/**
 * before[i][r] = f'(z) * the sum over o of matrix[o][i] * after[o][r]. `after` holds the derivatives of the loss at
 * this layer's outputs, and x = f(z) is its input, where f is the `activation` of the previous layer. f' is 1 - x² for
 * tanh, and for ReLU it is 1 where x > 0 and 0 elsewhere.
 */
export function backward(
  before: usize,
  matrix: usize,
  after: usize,
  x: usize,
  outputs: usize,
  inputs: usize,
  rows: usize,
  activation: i32,
): void {
  multiply<f32>(before, matrix, after, inputs - 1, outputs, 1, inputs, rows);
  const end = (inputs - 1) * rows * 4;
  if (activation === 1) {
    for (let at: usize = 0; at < end; at += 16) {
      v128.store(before + at, v128.and(v128.load(before + at), f32x4.gt(v128.load(x + at), f32x4.splat(0))));
    }
  }
  if (activation === 2) {
    for (let at: usize = 0; at < end; at += 16) {
      const slope = f32x4.sub(f32x4.splat(1), f32x4.mul(v128.load(x + at), v128.load(x + at)));
      v128.store(before + at, f32x4.mul(v128.load(before + at), slope));
    }
  }
}

function storeSum(to: usize, lanes: v128): void {
  const halves = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  store<f32>(to, f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1));
}

/**
 * The gradient of the matrix: out[o][i] = the sum over r of after[o][r] * x[i][r]. It is computed for 2 outputs and
 * 4 inputs at a time. Where fewer are left, the last one is computed several times.
 */
export function gradient(out: usize, after: usize, x: usize, outputs: usize, inputs: usize, rows: usize): void {
  const width = rows * 4;
  for (let o0: usize = 0; o0 < outputs; o0 += 2) {
    const o1 = min(o0 + 1, outputs - 1);
    const upper = after + o0 * width;
    const lower = after + o1 * width;
    for (let i0: usize = 0; i0 < inputs; i0 += 4) {
      const i1 = min(i0 + 1, inputs - 1);
      const i2 = min(i0 + 2, inputs - 1);
      const i3 = min(i0 + 3, inputs - 1);
      const from0 = x + i0 * width;
      const from1 = x + i1 * width;
      const from2 = x + i2 * width;
      const from3 = x + i3 * width;
      let a0 = f32x4.splat(0);
      let a1 = a0;
      let a2 = a0;
      let a3 = a0;
      let b0 = a0;
      let b1 = a0;
      let b2 = a0;
      let b3 = a0;
      for (let r: usize = 0; r < width; r += 16) {
        const a = v128.load(upper + r);
        const b = v128.load(lower + r);
        let value = v128.load(from0 + r);
        a0 = f32x4.add(a0, f32x4.mul(a, value));
        b0 = f32x4.add(b0, f32x4.mul(b, value));
        value = v128.load(from1 + r);
        a1 = f32x4.add(a1, f32x4.mul(a, value));
        b1 = f32x4.add(b1, f32x4.mul(b, value));
        value = v128.load(from2 + r);
        a2 = f32x4.add(a2, f32x4.mul(a, value));
        b2 = f32x4.add(b2, f32x4.mul(b, value));
        value = v128.load(from3 + r);
        a3 = f32x4.add(a3, f32x4.mul(a, value));
        b3 = f32x4.add(b3, f32x4.mul(b, value));
      }
      storeSum(out + 4 * (o0 * inputs + i0), a0);
      storeSum(out + 4 * (o0 * inputs + i1), a1);
      storeSum(out + 4 * (o0 * inputs + i2), a2);
      storeSum(out + 4 * (o0 * inputs + i3), a3);
      storeSum(out + 4 * (o1 * inputs + i0), b0);
      storeSum(out + 4 * (o1 * inputs + i1), b1);
      storeSum(out + 4 * (o1 * inputs + i2), b2);
      storeSum(out + 4 * (o1 * inputs + i3), b3);
    }
  }
}

function blend(old: v128, fresh: v128, share: f32): v128 {
  return f32x4.add(old, f32x4.mul(f32x4.splat(share), f32x4.sub(fresh, old)));
}

/**
 * One step of Adam (Kingma and Ba 2015, algorithm 1) with decoupled weight decay (Loshchilov and Hutter 2019):
 *   m += 0.1 (g - m),  v += 0.001 (g² - v),  θ = retained θ - rate m / (√v + 1e-8),  mean += meanShare (θ - mean).
 * Five arrays of `count` f32 follow each other in memory: the parameters θ, the gradient g, m, v and the running mean.
 */
export function adam(parameters: usize, count: usize, rate: f32, retained: f32, meanShare: f32): void {
  const size = count * 4;
  for (let at = parameters; at < parameters + size; at += 16) {
    // Without the offset, the moments of an inactive unit would become denormal numbers, which are slow to compute.
    const slope = f32x4.add(v128.load(at + size), f32x4.splat(1e-15));
    const first = blend(v128.load(at + 2 * size), slope, 0.1);
    const second = blend(v128.load(at + 3 * size), f32x4.mul(slope, slope), 0.001);
    const step = f32x4.div(f32x4.mul(f32x4.splat(rate), first), f32x4.add(f32x4.sqrt(second), f32x4.splat(1e-8)));
    const value = f32x4.sub(f32x4.mul(v128.load(at), f32x4.splat(retained)), step);
    v128.store(at, value);
    v128.store(at + 2 * size, first);
    v128.store(at + 3 * size, second);
    v128.store(at + 4 * size, blend(v128.load(at + 4 * size), value, meanShare));
  }
}
