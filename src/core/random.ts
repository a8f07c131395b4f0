import alea from 'seedrandom/lib/alea.js';
import type { OptionTable } from './options.ts';

/** Uniform numbers in [0, 1). */
export type Random = () => number;

/** A stream of its own for each seed and purpose, so that adding a draw in one place moves none elsewhere. */
export function seededRandom(seed: number, purpose: string): Random {
  return alea(`${purpose}:${seed}`);
}

/** A 32-bit key for `mix`, from which per-row draws follow without regard to order or threads. */
export function randomKey(random: Random): number {
  return Math.floor(random() * 2 ** 32);
}

/** Folds a 32-bit word into a hash, with the constants of MurmurHash3's finaliser. The result is unsigned. */
export function mix(hash: number, word: number): number {
  let h = hash ^ Math.imul(word, 0x9e3779b1);
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 0;
}

/** A standard normal number, by the Box-Muller transform. */
export function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** Shuffles in place. */
export function shuffle<Items extends { length: number; [index: number]: unknown }>(
  items: Items,
  random: Random,
): Items {
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [items[i], items[j]] = [items[j], items[i]];
  }
  return items;
}

export const SEED_OPTION = {
  seed: { type: 'integer', default: 0, help: 'The seed of every random draw.' },
} as const satisfies OptionTable;
