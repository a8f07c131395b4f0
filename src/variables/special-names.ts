// The names that the language knows without brackets. A column or a definition of the same name comes first.
import type { Column } from '../table/column.ts';
import { bool, float64 } from './functions/elementwise.ts';

/** The number of a row in its file, from 0, whatever a cut drops. */
export const ROW = '__row__';
/** In place of an event number: the fold of a row follows from the values of the model's inputs. */
export const HASH = '__hash__';
/** The number of the file that a row of a merged table came from. */
export const FILE = '__file__';

const number = (value: number): Column => float64(Float64Array.of(value));

export const CONSTANTS: ReadonlyMap<string, Column> = new Map([
  ...['true', 'True', 'kTRUE'].map((name) => [name, bool(Uint8Array.of(1))] as const),
  ...['false', 'False', 'kFALSE'].map((name) => [name, bool(Uint8Array.of(0))] as const),
  ...['nan', 'NaN'].map((name) => [name, number(Number.NaN)] as const),
  ...['inf', 'infinity'].map((name) => [name, number(Infinity)] as const),
  ['pi', number(Math.PI)],
  ['twopi', number(2 * Math.PI)],
]);

/** basf2's names for the numbers that identify an event besides the event number, each with a pattern for its column. */
export const SCOPE_NAMES: ReadonlyMap<string, RegExp> = new Map([
  ['runNum', /run/i],
  ['expNum', /exp/i],
  ['productionIdentifier', /production/],
]);

/** What `mva variables` says of the names that the binder itself resolves. */
export const SPECIAL_NAMES: readonly [name: string, group: string, description: string][] = [
  ['evtNum', 'Event', 'The event number: __event__, eventNumber, event or the like.'],
  ['runNum', 'Event', 'The run number: __run__, runNumber, run or the like.'],
  ['expNum', 'Event', 'The experiment number: __experiment__.'],
  ['productionIdentifier', 'Event', 'The production number: __production__.'],
  ['eventRandom', 'Event', 'Uniform in [0, 1), fixed by the seed and the same for all candidates of an event.'],
  [ROW, 'Event', 'The number of the row in its file, from 0. Also Entry$.'],
  ['gather("Jet_*_pt")', 'Lists', 'The columns that have a number in place of the *, as a list in that order.'],
  [
    'nParticlesInList(list)',
    'Lists',
    'The number of particles in a list, such as Jet for the columns Jet_pt and Jet_eta.',
  ],
  [
    'countInList(list, cut)',
    'Lists',
    'How many of them pass the cut, in which pt means Jet_pt. The cut may be left out.',
  ],
  [
    'p4.Pt()',
    'Objects',
    'Of a physics vector. Also Px, Py, Pz, P, Eta, Phi, Theta, E, M, M2, Mt, Et, Rapidity and Mag.',
  ],
  ['p4.DeltaR(other)', 'Objects', 'The distance of two physics vectors in eta and phi. Also DeltaPhi.'],
  ['@jets.size()', 'Objects', 'The number of objects in a collection, or of elements in a list.'],
  ['pi', 'Constants', 'Also twopi and TMath::Pi().'],
  ['nan', 'Constants', 'Not a number; x == nan finds it.'],
  ['inf', 'Constants', 'Also infinity.'],
  ['true', 'Constants', 'Also True and kTRUE.'],
  ['false', 'Constants', 'Also False and kFALSE.'],
];
