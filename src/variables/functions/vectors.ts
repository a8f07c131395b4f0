// The quantities of ROOT's physics vectors, and how each follows from the others. The formulas and their special cases are
// those of TLorentzVector, TVector3, TVector2 and ROOT::Math (GenVector).
import type { Operation } from './builtin.ts';
import { numeric } from './elementwise.ts';

export type Quantity = 'px' | 'py' | 'pz' | 'pt' | 'pt2' | 'p' | 'p2' | 'eta' | 'phi' | 'theta' | EnergyQuantity;
type EnergyQuantity = 'e' | 'm' | 'm2' | 'mt' | 'et' | 'rapidity';

/** The older classes, whose names start with T, treat some cases differently from those of ROOT::Math. */
export type VectorFamily = 'TVector' | 'TVector2' | 'ROOT::Math';

export interface CoordinateSystem {
  family: VectorFamily;
  /** Each stored quantity, with what follows the name of the vector in the name of its column. */
  members: readonly (readonly [Quantity, string])[];
}

function system(family: VectorFamily, prefix: string, members: Partial<Record<Quantity, string>>): CoordinateSystem {
  return { family, members: Object.entries(members).map(([quantity, name]) => [quantity as Quantity, prefix + name]) };
}

/** A vector has the first system of which all members are found, so those with more members come first. */
export const COORDINATE_SYSTEMS: readonly CoordinateSystem[] = [
  system('TVector', '.', { px: 'fP.fX', py: 'fP.fY', pz: 'fP.fZ', e: 'fE' }),
  system('TVector', '.', { px: 'fX', py: 'fY', pz: 'fZ' }),
  system('TVector2', '.', { px: 'fX', py: 'fY' }),
  ...[
    { px: 'fX', py: 'fY', pz: 'fZ', e: 'fT' },
    { px: 'fX', py: 'fY', pz: 'fZ', m: 'fM' },
    { pt: 'fPt', eta: 'fEta', phi: 'fPhi', e: 'fE' },
    { pt: 'fPt', eta: 'fEta', phi: 'fPhi', m: 'fM' },
    { px: 'fX', py: 'fY', pz: 'fZ' },
    { pt: 'fRho', eta: 'fEta', phi: 'fPhi' },
    { pt: 'fRho', pz: 'fZ', phi: 'fPhi' },
    { p: 'fR', theta: 'fTheta', phi: 'fPhi' },
    { px: 'fX', py: 'fY' },
    { pt: 'fR', phi: 'fPhi' },
  ].map((members) => system('ROOT::Math', '.fCoordinates.', members)),
];

/** What each method gives for a vector of two, three and four dimensions. A single entry holds for all three. */
const MEANINGS: readonly [names: string, ...quantities: Quantity[]][] = [
  ['Px px X x', 'px'],
  ['Py py Y y', 'py'],
  ['Pz pz Z z', 'pz'],
  ['Pt pt Perp Mod', 'pt'],
  ['Perp2 perp2 Mod2', 'pt2'],
  ['P', 'p'],
  ['P2', 'p2'],
  ['R r', 'pt', 'p', 'p'],
  ['Rho rho', 'pt', 'pt', 'p'],
  ['Mag mag', 'pt', 'p', 'm'],
  ['Mag2 mag2', 'pt2', 'p2', 'm2'],
  ['Eta eta PseudoRapidity', 'eta'],
  ['Phi phi', 'phi'],
  ['Theta theta', 'theta'],
  ['E e Energy energy T t', 'e'],
  ['M mass', 'm'],
  ['M2 mass2', 'm2'],
  ['Mt mt', 'mt'],
  ['Et', 'et'],
  ['Rapidity', 'rapidity'],
];

export const VECTOR_METHODS: ReadonlyMap<string, readonly Quantity[]> = new Map(
  MEANINGS.flatMap(([names, ...quantities]) => names.split(' ').map((name) => [name, quantities] as const)),
);

export interface VectorFormula {
  gives: Quantity;
  from: readonly Quantity[];
  apply: Operation;
  /** This is set if the formula holds for only one family. */
  family?: VectorFamily;
}

function formula(
  gives: Quantity,
  from: readonly Quantity[],
  compute: (a: number, b: number, c: number) => number,
  family?: VectorFamily,
): VectorFormula {
  return { gives, from, apply: numeric(compute), family };
}

/** As in ROOT, a negative square, which rounding can give, has the root -√(-x). */
export const signedRoot = (square: number): number => Math.sign(square) * Math.sqrt(Math.abs(square));

/** For a vector along the beam, ROOT::Math gives the pseudorapidity as z plus this number, so that z is not lost. */
const ETA_OF_BEAM = 22756;
/** The older classes give this number instead. */
const OLD_ETA_OF_BEAM = 1e11;

/** The first formula whose inputs are known or can be worked out is used. */
export const VECTOR_FORMULAS: readonly VectorFormula[] = [
  formula('px', ['pt', 'phi'], (pt, phi) => pt * Math.cos(phi)),
  formula('py', ['pt', 'phi'], (pt, phi) => pt * Math.sin(phi)),
  formula('pz', ['p', 'theta'], (p, theta) => p * Math.cos(theta)),
  formula('pz', ['pt', 'eta'], (pt, eta) => (pt === 0 ? eta - Math.sign(eta) * ETA_OF_BEAM : pt * Math.sinh(eta))),
  formula('pt2', ['px', 'py'], (px, py) => px * px + py * py),
  formula('pt', ['p', 'theta'], (p, theta) => p * Math.sin(theta)),
  formula('pt', ['pt2'], Math.sqrt),
  formula('p2', ['pt2', 'pz'], (pt2, pz) => pt2 + pz * pz),
  formula('p', ['p2'], Math.sqrt),
  // TVector2 alone gives its azimuth between 0 and 2π.
  formula('phi', ['px', 'py'], (px, py) => Math.PI + (px === 0 && py === 0 ? 0 : Math.atan2(-py, -px)), 'TVector2'),
  formula('phi', ['px', 'py'], (px, py) => (px === 0 && py === 0 ? 0 : Math.atan2(py, px))),
  formula('theta', ['pt', 'pz'], (pt, pz) => (pt === 0 && pz === 0 ? 0 : Math.atan2(pt, pz))),
  formula(
    'eta',
    ['pt', 'pz'],
    (pt, pz) => (pt === 0 ? Math.sign(pz) * OLD_ETA_OF_BEAM : Math.asinh(pz / pt)),
    'TVector',
  ),
  formula('eta', ['pt', 'pz'], (pt, pz) => (pt === 0 ? pz + Math.sign(pz) * ETA_OF_BEAM : Math.asinh(pz / pt))),
  formula('m2', ['m'], (m) => m * Math.abs(m)),
  formula('m2', ['e', 'p2'], (e, p2) => e * e - p2),
  formula('m', ['m2'], signedRoot),
  formula('e', ['m2', 'p2'], (m2, p2) => Math.sqrt(Math.max(0, m2 + p2))),
  formula('mt', ['e', 'pz'], (e, pz) => signedRoot(e * e - pz * pz)),
  formula('et', ['e', 'pt', 'p'], (e, pt, p) => (pt === 0 ? 0 : (e * pt) / p)),
  formula('rapidity', ['e', 'pz'], (e, pz) => 0.5 * Math.log((e + pz) / (e - pz))),
];
