// Angles between objects, and sums of their four-vectors.
import { MvaError } from '../../core/errors.ts';
import type { Builtin, Operation } from './builtin.ts';
import { align, doubles, float64, numeric } from './elementwise.ts';
import { signedRoot } from './vectors.ts';

function deltaPhi(a: number, b: number): number {
  const difference = (a - b) % (2 * Math.PI);
  if (difference >= Math.PI) return difference - 2 * Math.PI;
  return difference < -Math.PI ? difference + 2 * Math.PI : difference;
}

/** Adds element i of the inputs to the sum (px, py, pz, E). */
type Add = (sum: Float64Array, inputs: readonly Float64Array[], i: number) => void;

/** A property of each row's sum of four-vectors. */
function ofSum(add: Add, property: (sum: Float64Array) => number): Operation {
  return (args) => {
    const { flat, offsets } = align(args);
    if (!offsets) throw new MvaError('This needs lists, with an element for each object, as in [pt1, pt2].');
    const inputs = flat.map(doubles);
    const result = new Float64Array(offsets.length - 1);
    const sum = new Float64Array(4);
    for (let row = 0; row < result.length; row++) {
      sum[0] = sum[1] = sum[2] = sum[3] = 0;
      for (let i = offsets[row]; i < offsets[row + 1]; i++) add(sum, inputs, i);
      result[row] = property(sum);
    }
    return float64(result);
  };
}

function addTransverse(sum: Float64Array, pt: number, phi: number): void {
  sum[0] += pt * Math.cos(phi);
  sum[1] += pt * Math.sin(phi);
}

const addPtPhi: Add = (sum, inputs, i) => addTransverse(sum, inputs[0][i], inputs[1][i]);

/** For inputs (pt, eta, phi, last), where `energy` follows from the last and the squared momentum. */
function addPtEtaPhi(energy: (last: number, squared: number) => number): Add {
  return (sum, inputs, i) => {
    const pt = inputs[0][i];
    const pz = pt * Math.sinh(inputs[1][i]);
    addTransverse(sum, pt, inputs[2][i]);
    sum[2] += pz;
    sum[3] += energy(inputs[3][i], pt * pt + pz * pz);
  };
}

const addCartesian: Add = (sum, inputs, i) => {
  for (let k = 0; k < 4; k++) sum[k] += inputs[k][i];
};

/** m² = E² - p². */
function mass(sum: Float64Array): number {
  return signedRoot(sum[3] * sum[3] - sum[0] * sum[0] - sum[1] * sum[1] - sum[2] * sum[2]);
}

export const KINEMATICS: readonly Builtin[] = [
  {
    signature: 'TVector2::Phi_mpi_pi(phi)',
    description: 'The same angle, from -pi up to pi.',
    apply: numeric((phi) => deltaPhi(phi, 0)),
  },
  { signature: 'deltaPhi(phi1, phi2)', description: 'phi1 - phi2, brought into [-pi, pi).', apply: numeric(deltaPhi) },
  {
    signature: 'deltaR(eta1, phi1, eta2, phi2)',
    description: 'The distance of two objects in eta and phi.',
    apply: numeric((eta1, phi1, eta2, phi2) => Math.sqrt((eta1 - eta2) ** 2 + deltaPhi(phi1, phi2) ** 2)),
  },
  {
    signature: 'invariantMass(pt, eta, phi, m)',
    description: 'The mass of the sum of the objects in the lists.',
    apply: ofSum(
      addPtEtaPhi((m, squared) => Math.sqrt(Math.max(0, squared + m * Math.abs(m)))),
      mass,
    ),
  },
  {
    signature: 'invariantMassPtEtaPhiE(pt, eta, phi, E)',
    description: 'Like invariantMass, but from the energies of the objects.',
    apply: ofSum(
      addPtEtaPhi((energy) => energy),
      mass,
    ),
  },
  {
    signature: 'invariantMassPxPyPzE(px, py, pz, E)',
    description: 'Like invariantMass, but from Cartesian components.',
    apply: ofSum(addCartesian, mass),
  },
  {
    signature: 'ptOfSum(pt, phi)',
    description: 'The transverse momentum of the sum of the objects in the lists.',
    apply: ofSum(addPtPhi, (sum) => Math.sqrt(sum[0] * sum[0] + sum[1] * sum[1])),
  },
  {
    signature: 'phiOfSum(pt, phi)',
    description: 'The azimuth of the sum of the objects in the lists.',
    apply: ofSum(addPtPhi, (sum) => Math.atan2(sum[1], sum[0])),
  },
];
