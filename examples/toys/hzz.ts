// Toy four-lepton events at 13 TeV, in the branches and units (MeV) of ATLAS Open Data.
import { gaussian, type Random } from '../../src/core/random.ts';
import {
  azimuth,
  breakupMomentum,
  byFallingPt,
  decay,
  decayTop,
  etaOf,
  exponential,
  fromRapidity,
  phiOf,
  poisson,
  powerLaw,
  ptOf,
  resonance,
  scaled,
  sumOf,
  TOP_MASS,
  uniform,
  type Vector,
  Z_BOSON,
} from './kinematics.ts';
import type { Branch, Experiment } from './samples.ts';

interface Lepton {
  p: Vector;
  /** 11 for an electron, 13 for a muon. */
  type: number;
  charge: number;
  /** From a boson, and so isolated and from the primary vertex. */
  prompt: boolean;
}

interface Event {
  leptons: Lepton[];
  jets: { p: Vector }[];
  met: Vector;
}

const HIGGS_MASS = 125;
const MEV = 1000;

const flavour = (random: Random): number => (random() < 0.5 ? 11 : 13);
const sign = (random: Random): number => (random() < 0.5 ? 1 : -1);

/** The colliding system, kicked sideways by radiation: gluons radiate more than quarks. */
function system(random: Random, mass: number, meanPt: number): Vector {
  const pt = exponential(random, meanPt / 2) + exponential(random, (random() < 0.15 ? 3 : 1) * (meanPt / 2));
  return fromRapidity(pt, 1.3 * gaussian(random), azimuth(random), mass);
}

function leptonPair(random: Random, boson: Vector): Lepton[] {
  const type = flavour(random);
  return decay(random, boson).map((p, i) => ({ p, type, charge: i === 0 ? 1 : -1, prompt: true }));
}

/** A lepton from a hadron decay, or a jet taken for one. */
function fakeLepton(random: Random, p: Vector): Lepton {
  return { p, type: flavour(random), charge: sign(random), prompt: false };
}

function higgs(random: Random): Event | undefined {
  const parent = system(random, HIGGS_MASS, 34);
  for (;;) {
    const m1 = resonance(random, Z_BOSON, 12, HIGGS_MASS - 12);
    const m2 = uniform(random, 5, HIGGS_MASS / 2);
    // dΓ ∝ β (β² + 12 m1² m2² / M⁴) m2³ / (m2² − mZ²)², with m1 already drawn from its resonance.
    const beta = m1 + m2 < HIGGS_MASS && m2 < m1 ? (2 * breakupMomentum(HIGGS_MASS, m1, m2)) / HIGGS_MASS : 0;
    const propagator = (m2 ** 3 * Z_BOSON.mass) / (m2 ** 2 - Z_BOSON.mass ** 2) ** 2;
    if (0.19 * random() >= beta * (beta ** 2 + (12 * (m1 * m2) ** 2) / HIGGS_MASS ** 4) * propagator) continue;
    const leptons = decay(random, parent, m1, m2).flatMap((boson) => leptonPair(random, boson));
    return detect(random, leptons, [], 0.7);
  }
}

/** The masses of the system and its two bosons: Z → 4ℓ, then Zγ* below the ZZ threshold, then two real Z bosons. */
function dibosonMasses(random: Random): [number, number, number] {
  const photon = (most: number): number => 5 * (most / 5) ** random();
  const kind = random();
  if (kind < 0.22) {
    const mass = resonance(random, Z_BOSON, 75, 110);
    const m2 = photon(25);
    return [mass, uniform(random, 0.5, 0.95) * (mass - m2), m2];
  }
  const m1 = resonance(random, Z_BOSON, 60, 120);
  if (kind < 0.6) {
    const m2 = photon(75);
    return [m1 + m2 + exponential(random, 35), m1, m2];
  }
  const m2 = resonance(random, Z_BOSON, 60, 120);
  return [powerLaw(random, m1 + m2, 4.5) + exponential(random, 8), m1, m2];
}

/** `radiation` multiplies the recoil and the number of jets, in which generators differ. */
function diboson(random: Random, radiation = 1): Event | undefined {
  const [mass, m1, m2] = dibosonMasses(random);
  // A quark is exchanged, which sends the bosons along the beams.
  const cosine = Math.tanh(uniform(random, -2, 2));
  const leptons = decay(random, system(random, mass, 18 * radiation), m1, m2, cosine).flatMap((z) =>
    leptonPair(random, z),
  );
  return detect(random, leptons, [], 0.35 * radiation);
}

function zJets(random: Random): Event | undefined {
  const boson = system(random, resonance(random, Z_BOSON, 60, 120), 26);
  const soft = (): Vector => fromRapidity(powerLaw(random, 7, 4), uniform(random, -2.5, 2.5), azimuth(random));
  const fakes = [fakeLepton(random, soft()), fakeLepton(random, soft())];
  return detect(random, [...leptonPair(random, boson), ...fakes], [], 0.9);
}

function topPair(random: Random): Event | undefined {
  const parent = system(random, powerLaw(random, 2 * TOP_MASS + 5, 5), 45);
  const tops = decay(random, parent, TOP_MASS, TOP_MASS).map((top) => decayTop(random, top));
  const leptons = tops.flatMap(([b, p], i) => [
    { p, type: flavour(random), charge: i === 0 ? 1 : -1, prompt: true },
    fakeLepton(random, scaled(b, uniform(random, 0.1, 0.4))),
  ]);
  const neutrinos = tops.map(([, , neutrino]) => neutrino);
  return detect(random, leptons, neutrinos, 1.8);
}

/** Resolution, acceptance and a single-lepton trigger. */
function detect(random: Random, produced: Lepton[], neutrinos: Vector[], meanJets: number): Event | undefined {
  const leptons = produced
    .map((lepton) => {
      const radiated = lepton.type === 11 ? exponential(random, 0.012) : 0;
      const charge = lepton.type === 11 && random() < 0.01 ? -lepton.charge : lepton.charge;
      return { ...lepton, charge, p: scaled(lepton.p, 1 + 0.022 * gaussian(random) - radiated) };
    })
    .sort(byFallingPt);
  if (leptons.some(({ p }) => ptOf(p) < 7 || Math.abs(etaOf(p)) > 2.5) || ptOf(leptons[0].p) < 25) return undefined;
  const jets = Array.from({ length: poisson(random, meanJets) }, () => ({
    p: fromRapidity(powerLaw(random, 25, 3.5), uniform(random, -2.5, 2.5), azimuth(random), 6),
  })).sort(byFallingPt);
  return { leptons, jets, met: sumOf([...neutrinos, [0, 14 * gaussian(random), 14 * gaussian(random), 0]]) };
}

function momentumBranches(prefix: string, objects: (event: Event) => { p: Vector }[]): Branch<Event>[] {
  return [
    [`${prefix}_n`, 'uint32', ({ event }) => objects(event).length],
    [`${prefix}_pt`, 'float32', ({ event }) => objects(event).map(({ p }) => MEV * ptOf(p))],
    [`${prefix}_eta`, 'float32', ({ event }) => objects(event).map(({ p }) => etaOf(p))],
    [`${prefix}_phi`, 'float32', ({ event }) => objects(event).map(({ p }) => phiOf(p))],
    [`${prefix}_E`, 'float32', ({ event }) => objects(event).map(({ p }) => MEV * p[0])],
  ];
}

function perLepton(value: (lepton: Lepton, random: Random) => number): Branch<Event>[2] {
  return ({ event }, random) => event.leptons.map((lepton) => value(lepton, random));
}

function coneMomentum({ p, prompt }: Lepton, random: Random): number {
  return random() < (prompt ? 0.9 : 0.2) ? 0 : MEV * (1 + exponential(random, prompt ? 0.8 : 0.25 * ptOf(p)));
}

function impactSignificance({ prompt }: Lepton, random: Random): number {
  return Math.abs(gaussian(random) + (prompt ? 0 : exponential(random, 3)));
}

function scaleFactor(name: string, spread: number): Branch<Event> {
  return [`scaleFactor_${name}`, 'float32', (_, random) => Math.exp(spread * gaussian(random) - spread ** 2 / 2)];
}

export const HZZ: Experiment<Event> = {
  name: 'hzz',
  treename: 'mini',
  luminosity: 36_000,
  processes: [
    { name: 'higgs', crossSection: 0.0045, sumOfWeights: 25_000, negativeShare: 0.02, strength: 1, generate: higgs },
    { name: 'zz', crossSection: 0.11, sumOfWeights: 100_000, negativeShare: 0.08, strength: 1.1, generate: diboson },
    { name: 'zjets', crossSection: 0.03, sumOfWeights: 15_000, negativeShare: 0.1, strength: 1, generate: zJets },
    { name: 'ttbar', crossSection: 0.025, sumOfWeights: 15_000, negativeShare: 0.01, strength: 1, generate: topPair },
  ],
  alternatives: [
    { name: 'zz_other', sumOfWeights: 100_000, negativeShare: 0.02, generate: (random) => diboson(random, 1.3) },
  ],
  branches: [
    ['runNumber', 'int32', ({ weight }) => (weight === undefined ? 300_000 : 284_500)],
    ['eventNumber', 'int32', ({ number }) => number],
    ...momentumBranches('lep', ({ leptons }) => leptons),
    ['lep_charge', 'int32', perLepton(({ charge }) => charge)],
    ['lep_type', 'uint32', perLepton(({ type }) => type)],
    ['lep_ptcone30', 'float32', perLepton(coneMomentum)],
    ['lep_tracksigd0pvunbiased', 'float32', perLepton(impactSignificance)],
    ...momentumBranches('jet', ({ jets }) => jets),
    ['met_et', 'float32', ({ event }) => MEV * ptOf(event.met)],
    ['met_phi', 'float32', ({ event }) => phiOf(event.met)],
  ],
  weightBranches: [
    ['mcWeight', 'float32', ({ weight = 1 }) => weight],
    scaleFactor('PILEUP', 0.25),
    scaleFactor('ELE', 0.03),
    scaleFactor('MUON', 0.02),
    scaleFactor('LepTRIGGER', 0.01),
  ],
};
