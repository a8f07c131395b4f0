// Adam (Kingma and Ba 2015, algorithm 1) with decoupled weight decay (Loshchilov and Hutter 2019). All arrays hold
// `count` values of f32, which is a multiple of 4.

function blend(old: v128, fresh: v128, share: f32): v128 {
  return f32x4.add(old, f32x4.mul(f32x4.splat(share), f32x4.sub(fresh, old)));
}

/**
 * Updates the moments, m += firstShare (g - m) and v += secondShare (g² - v), and replaces the gradient g by the step
 * rate m / (√v + 1e-8). `moments` holds m and then v.
 */
export function adam(
  gradient: usize,
  moments: usize,
  count: usize,
  rate: f32,
  firstShare: f32,
  secondShare: f32,
): void {
  const size = count * 4;
  for (let at: usize = 0; at < size; at += 16) {
    // Without the offset, the moments of an inactive unit would become denormal numbers, which are slow to compute.
    const slope = f32x4.add(v128.load(gradient + at), f32x4.splat(1e-15));
    const first = blend(v128.load(moments + at), slope, firstShare);
    const second = blend(v128.load(moments + size + at), f32x4.mul(slope, slope), secondShare);
    const step = f32x4.div(f32x4.mul(f32x4.splat(rate), first), f32x4.add(f32x4.sqrt(second), f32x4.splat(1e-8)));
    v128.store(moments + at, first);
    v128.store(moments + size + at, second);
    v128.store(gradient + at, step);
  }
}

/** parameters = retained * parameters - steps, and then mean += meanShare * (parameters - mean). */
export function move(parameters: usize, steps: usize, mean: usize, count: usize, retained: f32, meanShare: f32): void {
  for (let at: usize = 0; at < count * 4; at += 16) {
    const value = f32x4.sub(f32x4.mul(v128.load(parameters + at), f32x4.splat(retained)), v128.load(steps + at));
    v128.store(parameters + at, value);
    v128.store(mean + at, blend(v128.load(mean + at), value, meanShare));
  }
}
