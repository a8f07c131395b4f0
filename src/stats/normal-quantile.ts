// The quantile of the standard normal distribution, to about 16 digits. The method and its coefficients are those of
// algorithm AS 241 (Wichura 1988). The C++ and ONNX exports use the same tables.

/** The approximation holds for probabilities that are at least this far from 0 and from 1. */
export const LEAST_PROBABILITY = 1e-10;

/** A ratio of two polynomials. Each lists its coefficients from the highest power down. */
export interface Rational {
  numerator: number[];
  denominator: number[];
}

/** For q = p − 1/2 with |q| ≤ `reach`, the quantile is q R(reach² − q²). */
export const QUANTILE_CENTRE: Rational & { reach: number } = {
  reach: 0.425,
  numerator: [
    2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987, 13731.69376550946, 1971.5909503065513,
    133.14166789178438, 3.3871328727963665,
  ],
  denominator: [
    5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597, 5394.196021424751, 687.1870074920579,
    42.31333070160091, 1,
  ],
};

/** Elsewhere its size is R(√(−ln t) − `shift`), where t is the smaller of p and 1 − p. */
export const QUANTILE_TAIL: Rational & { shift: number } = {
  shift: 1.6,
  numerator: [
    7.745450142783414e-4, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684, 3.6478483247632045,
    5.769497221460691, 4.630337846156546, 1.4234371107496835,
  ],
  denominator: [
    1.0507500716444169e-9, 5.475938084995345e-4, 0.015198666563616457, 0.14810397642748008, 0.6897673349851,
    1.6763848301838038, 2.053191626637759, 1,
  ],
};

function ratioAt(x: number, { numerator, denominator }: Rational): number {
  let above = 0;
  let below = 0;
  for (let i = 0; i < numerator.length; i++) {
    above = above * x + numerator[i];
    below = below * x + denominator[i];
  }
  return above / below;
}

export function normalQuantile(p: number): number {
  const q = p - 0.5;
  if (Math.abs(q) <= QUANTILE_CENTRE.reach) return q * ratioAt(QUANTILE_CENTRE.reach ** 2 - q * q, QUANTILE_CENTRE);
  return Math.sign(q) * ratioAt(Math.sqrt(-Math.log(Math.min(p, 1 - p))) - QUANTILE_TAIL.shift, QUANTILE_TAIL);
}
