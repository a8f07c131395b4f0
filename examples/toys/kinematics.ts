// Four-vectors in GeV, decays, and the spectra that the toys draw from.
import type { Random } from '../../src/core/random.ts';

export type Vector = readonly [e: number, x: number, y: number, z: number];

export const Z_BOSON = { mass: 91.19, width: 2.5 };
export const W_BOSON = { mass: 80.38, width: 2.09 };
export const TOP_MASS = 172.5;

export const ptOf = (p: Vector): number => Math.sqrt(p[1] ** 2 + p[2] ** 2);
export const etaOf = (p: Vector): number => Math.asinh(p[3] / ptOf(p));
export const phiOf = ([, x, y]: Vector): number => Math.atan2(y, x);
export const massOf = ([e, x, y, z]: Vector): number => Math.sqrt(Math.max(0, e * e - x * x - y * y - z * z));
export const scaled = ([e, x, y, z]: Vector, by: number): Vector => [by * e, by * x, by * y, by * z];
export const byFallingPt = (a: { p: Vector }, b: { p: Vector }): number => ptOf(b.p) - ptOf(a.p);

export function sumOf(vectors: readonly Vector[]): Vector {
  return vectors.reduce((a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]], [0, 0, 0, 0]);
}

export function fromRapidity(pt: number, rapidity: number, phi: number, mass = 0): Vector {
  const mt = Math.sqrt(pt ** 2 + mass ** 2);
  return [mt * Math.cosh(rapidity), pt * Math.cos(phi), pt * Math.sin(phi), mt * Math.sinh(rapidity)];
}

export const uniform = (random: Random, from: number, to: number): number => from + (to - from) * random();
export const azimuth = (random: Random): number => uniform(random, -Math.PI, Math.PI);
export const exponential = (random: Random, mean: number): number => -mean * Math.log(1 - random());

/** A spectrum that falls as x^-index above `least`. */
export function powerLaw(random: Random, least: number, index: number): number {
  return least * (1 - random()) ** (1 / (1 - index));
}

/** Counts the arrivals of a Poisson process. */
export function poisson(random: Random, mean: number): number {
  let count = 0;
  for (let time = exponential(random, 1); time < mean; time += exponential(random, 1)) count++;
  return count;
}

/** A Breit-Wigner mass between two bounds, by inverting its distribution function. */
export function resonance(random: Random, { mass, width }: typeof Z_BOSON, from: number, to: number): number {
  const angle = (m: number): number => Math.atan((2 * (m - mass)) / width);
  return mass + (width / 2) * Math.tan(uniform(random, angle(from), angle(to)));
}

/** The momentum of either daughter in the rest frame of a two-body decay. */
export function breakupMomentum(mass: number, m1: number, m2: number): number {
  return Math.sqrt(Math.max(0, (mass ** 2 - (m1 + m2) ** 2) * (mass ** 2 - (m1 - m2) ** 2))) / (2 * mass);
}

/** A two-body decay, isotropic unless the cosine of its angle to the beam is given. */
export function decay(
  random: Random,
  parent: Vector,
  m1 = 0,
  m2 = 0,
  cosine = uniform(random, -1, 1),
): [Vector, Vector] {
  const mass = massOf(parent);
  const p = breakupMomentum(mass, m1, m2);
  const [pt, phi] = [p * Math.sqrt(1 - cosine ** 2), azimuth(random)];
  const [e, x, y, z] = [Math.sqrt(p ** 2 + m1 ** 2), pt * Math.cos(phi), pt * Math.sin(phi), p * cosine];
  const energy = (parent[0] * e + parent[1] * x + parent[2] * y + parent[3] * z) / mass;
  const push = (energy + e) / (parent[0] + mass);
  const first: Vector = [energy, x + push * parent[1], y + push * parent[2], z + push * parent[3]];
  return [first, sumOf([parent, scaled(first, -1)])];
}

/** t → bW, W → two fermions. */
export function decayTop(random: Random, top: Vector): [b: Vector, Vector, Vector] {
  const [b, w] = decay(random, top, 4.8, resonance(random, W_BOSON, 60, 100));
  return [b, ...decay(random, w)];
}
