// Products of dense matrices. Each loop keeps eight vectors of sums in registers, and loads six vectors to update them.

function addProduct<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(a, b));
}

/** Computes 2 rows and 4 vectors of columns at a time. At the edges, some rows and columns are computed twice. */
function multiplyAs<T>(
  out: usize,
  a: usize,
  b: usize,
  height: usize,
  depth: usize,
  heightStep: usize,
  depthStep: usize,
  columns: usize,
): void {
  const size = sizeof<T>();
  const width = columns * size;
  const step = depthStep * size;
  if (width < 64) {
    for (let i: usize = 0; i < height; i++) {
      for (let c: usize = 0; c < width; c += size) {
        let sum = <T>0;
        for (let k: usize = 0; k < depth; k++)
          sum += load<T>(a + i * heightStep * size + k * step) * load<T>(b + k * width + c);
        store<T>(out + i * width + c, sum);
      }
    }
    return;
  }
  for (let tile: usize = 0; tile < width; tile += 64) {
    const c = min(tile, width - 64);
    const end = b + c + depth * width;
    for (let i: usize = 0; i < height; i += 2) {
      const next = min(i + 1, height - 1);
      let upper = a + i * heightStep * size;
      let lower = a + next * heightStep * size;
      let s0 = i32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let t0 = s0;
      let t1 = s0;
      let t2 = s0;
      let t3 = s0;
      let from = b + c;
      do {
        const u = v128.load_splat<T>(upper);
        const v = v128.load_splat<T>(lower);
        let value = v128.load(from);
        s0 = addProduct<T>(s0, u, value);
        t0 = addProduct<T>(t0, v, value);
        value = v128.load(from, 16);
        s1 = addProduct<T>(s1, u, value);
        t1 = addProduct<T>(t1, v, value);
        value = v128.load(from, 32);
        s2 = addProduct<T>(s2, u, value);
        t2 = addProduct<T>(t2, v, value);
        value = v128.load(from, 48);
        s3 = addProduct<T>(s3, u, value);
        t3 = addProduct<T>(t3, v, value);
        upper += step;
        lower += step;
        from += width;
      } while (from < end);
      storeFour(out + i * width + c, s0, s1, s2, s3);
      storeFour(out + next * width + c, t0, t1, t2, t3);
    }
  }
}

function storeFour(to: usize, first: v128, second: v128, third: v128, fourth: v128): void {
  v128.store(to, first);
  v128.store(to, second, 16);
  v128.store(to, third, 32);
  v128.store(to, fourth, 48);
}

/**
 * out[i][c] = the sum over k < depth of a[i * heightStep + k * depthStep] * b[k][c], for i < height and c < columns.
 * Swapping the steps transposes `a`. `bytes` is 4 for f32 and 8 for f64.
 */
export function multiply(
  out: usize,
  a: usize,
  b: usize,
  height: usize,
  depth: usize,
  heightStep: usize,
  depthStep: usize,
  columns: usize,
  bytes: i32,
): void {
  if (bytes === 4) multiplyAs<f32>(out, a, b, height, depth, heightStep, depthStep, columns);
  else multiplyAs<f64>(out, a, b, height, depth, heightStep, depthStep, columns);
}

function sumOfLanes(lanes: v128): f32 {
  const halves = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

/**
 * out[i][j] = the sum over k < depth of a[i][k] * b[j][k], in f32. It is computed for 2 rows of `a` and
 * 4 rows of `b` at a time. Where fewer are left, the last one is computed several times.
 */
export function dotProducts(out: usize, a: usize, b: usize, aRows: usize, bRows: usize, depth: usize): void {
  const width = depth * 4;
  if (depth % 4 !== 0) {
    for (let i: usize = 0; i < aRows; i++) {
      for (let j: usize = 0; j < bRows; j++)
        store<f32>(out + 4 * (i * bRows + j), dot(a + i * width, b + j * width, width));
    }
    return;
  }
  for (let i0: usize = 0; i0 < aRows; i0 += 2) {
    const i1 = min(i0 + 1, aRows - 1);
    const upper = a + i0 * width;
    const lower = a + i1 * width;
    for (let j0: usize = 0; j0 < bRows; j0 += 4) {
      const j1 = min(j0 + 1, bRows - 1);
      const j2 = min(j0 + 2, bRows - 1);
      const j3 = min(j0 + 3, bRows - 1);
      const from0 = b + j0 * width;
      const from1 = b + j1 * width;
      const from2 = b + j2 * width;
      const from3 = b + j3 * width;
      let s0 = f32x4.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let t0 = s0;
      let t1 = s0;
      let t2 = s0;
      let t3 = s0;
      let k: usize = 0;
      do {
        const u = v128.load(upper + k);
        const v = v128.load(lower + k);
        let value = v128.load(from0 + k);
        s0 = addProduct<f32>(s0, u, value);
        t0 = addProduct<f32>(t0, v, value);
        value = v128.load(from1 + k);
        s1 = addProduct<f32>(s1, u, value);
        t1 = addProduct<f32>(t1, v, value);
        value = v128.load(from2 + k);
        s2 = addProduct<f32>(s2, u, value);
        t2 = addProduct<f32>(t2, v, value);
        value = v128.load(from3 + k);
        s3 = addProduct<f32>(s3, u, value);
        t3 = addProduct<f32>(t3, v, value);
        k += 16;
      } while (k < width);
      store<f32>(out + 4 * (i0 * bRows + j0), sumOfLanes(s0));
      store<f32>(out + 4 * (i0 * bRows + j1), sumOfLanes(s1));
      store<f32>(out + 4 * (i0 * bRows + j2), sumOfLanes(s2));
      store<f32>(out + 4 * (i0 * bRows + j3), sumOfLanes(s3));
      store<f32>(out + 4 * (i1 * bRows + j0), sumOfLanes(t0));
      store<f32>(out + 4 * (i1 * bRows + j1), sumOfLanes(t1));
      store<f32>(out + 4 * (i1 * bRows + j2), sumOfLanes(t2));
      store<f32>(out + 4 * (i1 * bRows + j3), sumOfLanes(t3));
    }
  }
}

function dot(a: usize, b: usize, width: usize): f32 {
  let lanes = f32x4.splat(0);
  let k: usize = 0;
  for (; k + 16 <= width; k += 16) lanes = addProduct<f32>(lanes, v128.load(a + k), v128.load(b + k));
  let sum = sumOfLanes(lanes);
  for (; k < width; k += 4) sum += load<f32>(a + k) * load<f32>(b + k);
  return sum;
}

/** Makes the rows of a square matrix of f32 orthonormal, from the first to the last (modified Gram-Schmidt). */
export function orthonormalise(matrix: usize, size: usize): void {
  const width = size * 4;
  const end = matrix + size * width;
  for (let row = matrix; row < end; row += width) {
    const length = max<f32>(sqrt(dot(row, row, width)), 1e-15);
    for (let k: usize = 0; k < width; k += 4) store<f32>(row + k, load<f32>(row + k) / length);
    for (let later = row + width; later < end; later += width) {
      const share = -dot(row, later, width);
      let k: usize = 0;
      for (; k + 16 <= width; k += 16) {
        v128.store(later + k, addProduct<f32>(v128.load(later + k), f32x4.splat(share), v128.load(row + k)));
      }
      for (; k < width; k += 4) store<f32>(later + k, load<f32>(later + k) + share * load<f32>(row + k));
    }
  }
}
