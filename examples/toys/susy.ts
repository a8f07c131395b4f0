// Toy events with jets and missing momentum at 13 TeV, in the branches and units (GeV) of CMS NanoAOD.
import { gaussian, type Random } from '../../src/core/random.ts';
import {
  azimuth,
  byFallingPt,
  decay,
  decayTop,
  etaOf,
  fromRapidity,
  massOf,
  phiOf,
  poisson,
  powerLaw,
  ptOf,
  scaled,
  sumOf,
  TOP_MASS,
  uniform,
  type Vector,
  W_BOSON,
  Z_BOSON,
} from './kinematics.ts';
import type { Branch, Experiment, Process } from './samples.ts';

interface Event {
  jets: { p: Vector }[];
  muons: { p: Vector }[];
  met: Vector;
}

function radiation(random: Random, mean: number): Vector[] {
  const jet = (): Vector => fromRapidity(powerLaw(random, 30, 2.9), 1.7 * gaussian(random), azimuth(random));
  return Array.from({ length: poisson(random, mean) }, jet).filter((p) => ptOf(p) < 1500);
}

/** A system of this mass that balances the others in the transverse plane. */
function recoil(random: Random, others: readonly Vector[], mass: number, spread: number): Vector {
  const total = scaled(sumOf(others), -1);
  return fromRapidity(ptOf(total), spread * gaussian(random), phiOf(total), mass);
}

/** Gluino pairs, each gluino decaying to two quarks and an unseen neutralino. */
function gluinos(gluino: number, neutralino: number): Process<Event>['generate'] {
  return (random) => {
    const jets = radiation(random, 2.2);
    const pair = recoil(random, jets, powerLaw(random, 2.05 * gluino, 9), 0.35);
    for (const parent of decay(random, pair, gluino, gluino)) {
      const quarkMass = (gluino - neutralino) * Math.sqrt(0.01 + 0.98 * random() * random());
      jets.push(...decay(random, decay(random, parent, quarkMass, neutralino)[0]));
    }
    return detect(random, jets, []);
  };
}

/** A boson of high pT, and the jets that it recoils against. */
function bosonWithJets(random: Random, mass: number): { boson: Vector; jets: Vector[] } {
  const pt = Math.min(2500, powerLaw(random, 280, 5.5) - 100);
  const boson = fromRapidity(pt, gaussian(random), azimuth(random), mass);
  const soft = radiation(random, 1.8);
  const hard = recoil(random, [boson, ...soft], powerLaw(random, 150, 3.2) - 50, 0.9);
  return { boson, jets: [...soft, ...decay(random, hard)] };
}

function invisibleZ(random: Random): Event | undefined {
  return detect(random, bosonWithJets(random, Z_BOSON.mass).jets, []);
}

function leptonicW(random: Random): Event | undefined {
  const { boson, jets } = bosonWithJets(random, W_BOSON.mass);
  return detect(random, jets, [decay(random, boson)[0]]);
}

function topPair(random: Random): Event | undefined {
  const jets = radiation(random, 1.6);
  const pair = recoil(random, jets, powerLaw(random, 600, 5.5), 0.6);
  const [[b, muon], hadronic] = decay(random, pair, TOP_MASS, TOP_MASS).map((top) => decayTop(random, top));
  return detect(random, [...jets, b, ...hadronic], [muon]);
}

/** Nothing escapes, but much of one jet goes unmeasured, so the missing momentum points along it. */
function multijet(random: Random): Event | undefined {
  const soft = radiation(random, 2.2);
  const [first, second] = decay(random, recoil(random, soft, powerLaw(random, 800, 6), 0.6));
  return detect(random, [...soft, first, scaled(second, uniform(random, 0.05, 0.7))], []);
}

/** Resolution, muons that are lost or found, and a trigger on missing momentum. */
function detect(random: Random, partons: readonly Vector[], produced: readonly Vector[]): Event | undefined {
  const jets = partons
    .map((p) => scaled(p, Math.exp(Math.hypot(0.05, 1 / Math.sqrt(ptOf(p) + 10)) * gaussian(random))))
    .filter((p) => ptOf(p) > 15 && Math.abs(etaOf(p)) < 5)
    .map((p) => ({ p: fromRapidity(ptOf(p), etaOf(p), phiOf(p), ptOf(p) * uniform(random, 0.08, 0.18)) }))
    .sort(byFallingPt);
  const muons = produced.filter((p) => ptOf(p) > 10 && Math.abs(etaOf(p)) < 2.4 && random() < 0.7).map((p) => ({ p }));
  const unclustered: Vector = [0, 15 * gaussian(random), 15 * gaussian(random), 0];
  const met = scaled(sumOf([...[...jets, ...muons].map(({ p }) => p), unclustered]), -1);
  return ptOf(met) > 120 ? { jets, muons, met } : undefined;
}

function momentumBranches(prefix: string, objects: (event: Event) => { p: Vector }[]): Branch<Event>[] {
  const parts = Object.entries({ pt: ptOf, eta: etaOf, phi: phiOf, mass: massOf });
  return [
    [`n${prefix}`, 'uint32', ({ event }) => objects(event).length],
    ...parts.map(
      ([part, of]): Branch<Event> => [
        `${prefix}_${part}`,
        'float32',
        ({ event }) => objects(event).map(({ p }) => of(p)),
      ],
    ),
  ];
}

const SIGNAL = { sumOfWeights: 8000, negativeShare: 0, strength: 0 };

export const SUSY: Experiment<Event> = {
  name: 'susy',
  treename: 'Events',
  luminosity: 2300,
  processes: [
    { name: 'gluino_1400_100', crossSection: 0.025, ...SIGNAL, generate: gluinos(1400, 100) },
    { name: 'gluino_1000_800', crossSection: 0.33, ...SIGNAL, generate: gluinos(1000, 800) },
    { name: 'zjets', crossSection: 2.5, sumOfWeights: 50_000, negativeShare: 0.1, strength: 1.1, generate: invisibleZ },
    { name: 'wjets', crossSection: 5, sumOfWeights: 50_000, negativeShare: 0.1, strength: 0.9, generate: leptonicW },
    { name: 'ttbar', crossSection: 8, sumOfWeights: 60_000, negativeShare: 0.01, strength: 0.9, generate: topPair },
    { name: 'qcd', crossSection: 6, sumOfWeights: 30_000, negativeShare: 0, strength: 1.2, generate: multijet },
  ],
  branches: [
    ['run', 'uint32', ({ weight }) => (weight === undefined ? 260_000 : 1)],
    ['luminosityBlock', 'uint32', ({ number }) => 1 + (Math.floor(number / 500) % 1000)],
    ['event', 'uint64', ({ number }) => 2 ** 32 + number],
    ...momentumBranches('Jet', ({ jets }) => jets),
    ...momentumBranches('Muon', ({ muons }) => muons),
    ['MET_pt', 'float32', ({ event }) => ptOf(event.met)],
    ['MET_phi', 'float32', ({ event }) => phiOf(event.met)],
  ],
  weightBranches: [['genWeight', 'float32', ({ weight = 1 }) => weight]],
};
