// Vectors that a loop uses in every round. V8 builds a constant or a splat anew in each round, with three instructions,
// unless it comes from memory. So these functions pass it through the first bytes of the arena, which hold nothing
// else.

export function pinned(vector: v128): v128 {
  v128.store(0, vector);
  return v128.load(0);
}

export function pinnedFloat(value: f32): v128 {
  return pinned(f32x4.splat(value));
}
