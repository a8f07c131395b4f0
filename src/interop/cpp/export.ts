// A weightfile as a C++11 header that needs only the standard library.

import { basename } from 'node:path';
import { type Fold, hashedVariablesOf, outputsOf, type Weightfile } from '../../model/weightfile.ts';
import { HASH } from '../../variables/special-names.ts';
import type { Exported } from '../exporter.ts';
import { cppModel } from './models.ts';
import { CppSource, cppDouble, cppFloat, cppString, indent } from './source.ts';

const IS_NAN = `// The bits are tested directly, because -ffast-math makes std::isnan always false.
inline bool is_nan(float value) {
  std::uint32_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  return (bits & 0x7fffffffu) > 0x7f800000u;
}`;

export function exportCpp(weightfile: Weightfile, path: string): Exported {
  const { variables, folds, event_variable } = weightfile;
  const name = `mva_${basename(path).replace(/\.[^.]*$/, '')}`.replace(/[\W_]+/g, '_');
  const source = new CppSource();
  source.include(IS_NAN);
  source.include(meanOfFolds(weightfile, source));
  const data = `${describe(weightfile)}
#ifndef ${name}_included
#define ${name}_included

${['cmath', 'cstdint', 'cstring', 'limits', 'vector'].map((header) => `#include <${header}>`).join('\n')}

namespace ${name} {

constexpr int n_variables = ${variables.length}, n_outputs = ${outputsOf(weightfile)}, n_folds = ${folds.length};
typedef ${outputsOf(weightfile) > 1 ? 'std::vector<float>' : 'float'} Score;

namespace detail {

${source}

}  // namespace detail

${publicFunctions(weightfile)}

}  // namespace ${name}

#endif
`;
  const call = `${name}::score(${[...variables, ...(folds.length > 1 && event_variable !== HASH ? [event_variable] : [])].join(', ')})`;
  return { data, limits: [], usage: `Include the header, and call ${call}.` };
}

function describe({ method, variables, definitions, target, score }: Weightfile): string {
  return [
    `Written by 'mva export' from a model of the method ${cppString(method)}.`,
    target?.classes
      ? `It gives a ${score.kind} for each of the classes ${target.classes.map(cppString).join(', ')}.`
      : `It gives a ${score.kind}${score.range ? ` in [${score.range.join(', ')}]` : ''}.`,
    'Inputs:',
    ...variables.map((variable, i) => `  x${i}: ${cppString(variable)}`),
    ...Object.entries(definitions).map(([alias, formula]) => `  where ${cppString(alias)} is ${cppString(formula)}`),
  ]
    .map((line) => `// ${line}`)
    .join('\n');
}

/** Does what model/scorer.ts does: missing values become NaN, prior factors are applied, and the folds are averaged. */
function meanOfFolds(weightfile: Weightfile, source: CppSource): string {
  const shape = { inputs: weightfile.variables.length, outputs: outputsOf(weightfile) };
  const models = weightfile.folds.map((fold) =>
    withPrior(cppModel(fold.model, shape, source), fold, shape.outputs, source),
  );
  const isMissing = weightfile.missing.map((sentinel) => `inputs[i] == ${cppFloat(sentinel)}`).join(' || ');
  const body = [
    `static void (*const models[])(const float*, double*) = {${models.join(', ')}};`,
    'float x[n_variables];',
    `for (int i = 0; i < n_variables; ++i) x[i] = ${isMissing && `${isMissing} ? std::numeric_limits<float>::quiet_NaN() : `}inputs[i];`,
    'double y[n_outputs], mean[n_outputs] = {};',
    'for (int fold = first; fold < first + count; ++fold) {',
    '  models[fold](x, y);',
    '  for (int k = 0; k < n_outputs; ++k) mean[k] += y[k] / count;',
    '}',
    shape.outputs > 1 ? 'return Score(mean, mean + n_outputs);' : 'return static_cast<float>(mean[0]);',
  ];
  return `inline Score mean_of_folds(const float* inputs, int first, int count) {\n${indent(body)}\n}`;
}

function withPrior(model: string, { prior_factors }: Fold, outputs: number, source: CppSource): string {
  if (!prior_factors) return model;
  const factors = prior_factors.map(cppDouble);
  const shift =
    outputs === 1
      ? [`y[0] = ${factors[1]} * y[0] / (${factors[1]} * y[0] + ${factors[0]} * (1 - y[0]));`]
      : [
          'double total = 0;',
          ...factors.map((factor, k) => `total += y[${k}] *= ${factor};`),
          'for (int k = 0; k < n_outputs; ++k) y[k] /= total;',
        ];
  return source.defineModel([`${model}(x, y);`, ...shift]);
}

/** The rule of `hashedFolds` in variables/events.ts. */
function foldOfInputs(weightfile: Weightfile): string {
  const hashed = hashedVariablesOf(weightfile).map((name) => weightfile.variables.indexOf(name));
  return `inline std::uint32_t mix_hash(std::uint32_t hash, std::uint32_t word) {
  hash ^= word * 0x9e3779b1u;
  hash = (hash ^ (hash >> 16)) * 0x85ebca6bu;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35u;
  return hash ^ (hash >> 16);
}

// The fold of a row, from a hash of its inputs, each rounded to 16 significant bits.
inline int fold_of(const float* x) {
  static const int hashed[] = {${hashed.join(', ')}};
  std::uint32_t sum = 0;
  for (int i : hashed) {
    std::uint32_t bits;
    std::memcpy(&bits, x + i, sizeof bits);
    if (detail::is_nan(x[i])) bits = 0x7fc00000u;
    if (bits == 0x80000000u) bits = 0;
    sum += mix_hash(1, (bits + 128) >> 8);
  }
  return static_cast<int>(mix_hash(sum, 1) % n_folds);
}`;
}

function foldOfEvent({ event_variable = '', reading }: Weightfile): string {
  if (reading?.event_rounding) {
    return `// The event number, ${cppString(event_variable)}, is rounded to a float as in TMVA, and taken modulo the number of folds.
template <class Event> int fold_of(Event event) {
  return static_cast<int>(std::fmod(std::fabs(static_cast<float>(event)), n_folds));
}`;
  }
  return `// The event number, ${cppString(event_variable)}, modulo the number of folds: exact, and never negative.
template <class Event> int fold_of(Event event) {
  if (event > 0) return static_cast<int>(static_cast<unsigned long long>(event) % n_folds);
  return static_cast<int>((static_cast<long long>(event) % n_folds + n_folds) % n_folds);
}`;
}

function publicFunctions(weightfile: Weightfile): string {
  const { variables, folds, event_variable } = weightfile;
  const names = variables.map((_, i) => `x${i}`);
  const parameters = names.map((name) => `float ${name}`).join(', ');
  const gather = `const float x[] = {${names.join(', ')}};`;
  const score = `inline Score score(${parameters}) {
  ${gather}
  return score_array(x);
}`;
  const average = `// The mean of all folds, only for events that no model was trained on. It scatters less than the score of one fold, so
// a cut on it has other efficiencies than a cut on score(): a tight one may pass a fifth less background.
inline Score score_average(${parameters}) {
  ${gather}
  return detail::mean_of_folds(x, 0, n_folds);
}`;
  const scoreArray = (fold: string): string =>
    `inline Score score_array(const float* x) { return detail::mean_of_folds(x, ${fold}, 1); }`;
  if (folds.length === 1) return [scoreArray('0'), score].join('\n\n');
  if (event_variable === HASH) return [foldOfInputs(weightfile), scoreArray('fold_of(x)'), score, average].join('\n\n');
  return `${foldOfEvent(weightfile)}

// Scores an event with the model of its fold, which was not trained on it.
template <class Event> Score score_array(const float* x, Event event) {
  return detail::mean_of_folds(x, fold_of(event), 1);
}

template <class Event> Score score(${parameters}, Event event) {
  ${gather}
  return score_array(x, event);
}

${average}`;
}
