// TMVA's CrossValidation: its fold files, and the rule by which it gives each event to one of them.
//
// TMVA keeps spectators as float32. So it splits on the event number rounded to float32, which for numbers above 2^24
// is not the event number itself. Splitting on the exact number would give many events to a model that has seen them.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { must, reading, supported } from '../../core/damage.ts';
import { listNames, MvaError } from '../../core/errors.ts';
import type { Monitor } from '../../core/monitor.ts';
import { MAX_FOLDS } from '../../model/weightfile.ts';
import { mentionedNames } from '../../variables/definition.ts';
import { tryParse } from '../../variables/parse.ts';
import type { Node } from '../../variables/syntax.ts';
import { childOf, childrenOf, numberAt, parseRoot, textAt } from '../xml.ts';
import { readSetup, type TmvaSetup, type TmvaVariable } from './setup.ts';

/** A formula on the user's data, and the same formula on the columns of TMVA's TestTree. */
interface Formula {
  formula: string;
  stored: string;
}

export type Split =
  /** The fold is an event number modulo the number of folds. */
  | ({ kind: 'event'; isRounded: boolean } & Formula)
  /** A formula gives the fold itself. */
  | ({ kind: 'formula' } & Formula)
  /** Every event gets the mean of all folds. */
  | { kind: 'mean' }
  | { kind: 'random' };

/** Reads the file of each fold that belongs to the CrossValidation in the file `path`, and passes it to `read`. */
export function readFoldFiles<Fold>(wrapper: TmvaSetup, path: string, read: (fold: TmvaSetup) => Fold): Fold[] {
  const stem = basename(`${textAt(wrapper.weights, 'JobName')}_${textAt(wrapper.weights, 'EncapsulatedMethodName')}`);
  return Array.from({ length: foldCountOf(wrapper) }, (_, fold) => {
    const foldPath = join(dirname(path), `${stem}_fold${fold + 1}.weights.xml`);
    if (!existsSync(foldPath)) {
      throw new MvaError(
        `${path} is a CrossValidation of TMVA, whose models are in the fold files beside it, but ${foldPath} is missing.\n` +
          "Keep the fold files in the same folder, or make one file of them all with 'mva export --format mva'.",
      );
    }
    return reading(foldPath, () => {
      const setup = readSetup(parseRoot(readFileSync(foldPath, 'utf8')));
      const describe = ({ task, variables }: TmvaSetup): string => JSON.stringify([task, variables]);
      must(describe(setup) === describe(wrapper), `its task or its variables are not those of ${basename(path)}`);
      return read(setup);
    });
  });
}

function foldCountOf({ weights }: TmvaSetup): number {
  const count = numberAt(weights, 'NumFolds');
  must(Number.isInteger(count) && count >= 1 && count <= MAX_FOLDS, `it has ${count} folds`);
  return count;
}

export function readSplit(wrapper: TmvaSetup): Split {
  const ensembling = textAt(wrapper.weights, 'OutputEnsembling');
  supported(
    ensembling === 'None' || ensembling === 'Avg',
    `the OutputEnsembling ${ensembling}, which mva does not know`,
  );
  return ensembling === 'Avg' ? { kind: 'mean' } : readSplitExpr(wrapper);
}

/** The usual SplitExpr is `int(fabs([event]))%int([NumFolds])`, where the name in brackets is a spectator. */
function readSplitExpr(wrapper: TmvaSetup): Exclude<Split, { kind: 'mean' }> {
  const count = foldCountOf(wrapper);
  const written = textAt(wrapper.weights, 'SplitExpr').replace(/\s/g, '');
  if (written === '') return { kind: 'random' };
  const used: TmvaVariable[] = [];
  const text = written.replace(/\[([^\]]*)\]/g, (_, name) => {
    if (/^[Nn]umFolds$/.test(name)) return `${count}.0`;
    const spectator = wrapper.spectators.find(({ label, expression, stored }) =>
      [label, expression, stored].includes(name),
    );
    must(spectator !== undefined, `its SplitExpr reads '${name}', which is none of its spectators`);
    return `s${used.push(spectator) - 1}`;
  });
  const root = tryParse(text);
  supported(!(root instanceof MvaError), `the SplitExpr ${written}, which mva cannot read`);
  const translate = (spell: (spectator: TmvaVariable) => string): string =>
    asRootFormula(root, (name) => (/^s\d+$/.test(name) ? spell(used[Number(name.slice(1))]) : undefined)).text;
  const usual = ['int(s)', 'int(abs(s))', 'abs(int(s))'].map((number) => `(${number}%${count})`);
  if (used.length === 1 && usual.includes(translate(() => 's'))) return splitOn(used[0], count);
  return {
    kind: 'formula',
    formula: translate(({ formula }) => `float32(${formula})`),
    stored: translate(({ stored }) => stored),
  };
}

/** The split by one spectator modulo the number of folds. */
function splitOn({ formula, stored }: TmvaVariable, count: number): Exclude<Split, { kind: 'mean' | 'random' }> {
  if (/^[\w.]+$/.test(formula)) return { kind: 'event', formula, stored, isRounded: true };
  // To avoid the rounding, users often declare the spectator as `event % 4096`.
  const [, event, modulus] = /^([\w.]+)%(\d+)$/.exec(formula) ?? [];
  if (Number(modulus) % count === 0 && Number(modulus) <= 2 ** 24)
    return { kind: 'event', formula: event, stored, isRounded: false };
  return {
    kind: 'formula',
    formula: `(int(abs(float32(${formula})))%${count})`,
    stored: `(int(abs(${stored}))%${count})`,
  };
}

const INTEGER_CASTS = ['int', 'long', 'unsigned', 'Int_t', 'UInt_t', 'Long_t', 'ULong_t', 'Long64_t', 'ULong64_t'];

/**
 * A SplitExpr is compiled as C++, where the quotient of two integers is an integer. This writes it for TTreeFormula,
 * with brackets around every operation. `spell` gives the text for a name.
 */
function asRootFormula(node: Node, spell: (name: string) => string | undefined): { text: string; isInteger: boolean } {
  const { kind, value } = node;
  if (kind === 'number') return { text: String(Number(value)), isInteger: /^\d+$/.test(value) };
  const name = kind === 'name' ? spell(value) : undefined;
  if (name !== undefined) return { text: name, isInteger: false };
  const args = node.args.map((arg) => asRootFormula(arg, spell));
  const [a, b] = args.map(({ text }) => text);
  const isInteger = args.every((arg) => arg.isInteger);
  if (kind === 'operator' && args.length === 2 && ['+', '-', '*', '/', '%'].includes(value)) {
    return { text: `${value === '/' && isInteger ? 'int' : ''}(${a}${value}${b})`, isInteger };
  }
  if (kind === 'call' && args.length === 1) {
    if (INTEGER_CASTS.includes(value)) return { text: /^\d+$/.test(a) ? a : `int(${a})`, isInteger: true };
    if (['abs', 'fabs', 'TMath::Abs'].includes(value))
      return { text: `abs(${a})`, isInteger: isInteger && value !== 'fabs' };
    if (['floor', 'TMath::Floor'].includes(value)) return { text: `floor(${a})`, isInteger: false };
  }
  supported(
    kind === 'call' && value === 'fmod' && args.length === 2,
    `'${value}' in its SplitExpr, which is not implemented`,
  );
  return { text: `fmod(${a},${b})`, isInteger: false };
}

/** How `mva join-folds` must join the fold files of a CrossValidation. */
export interface FoldFileJoin {
  /** For each fold, the position of its file among the given ones. */
  order: number[];
  isRounded: boolean;
}

/**
 * Recognises the fold files of a CrossValidation, and otherwise returns nothing. TMVA numbers their titles, and gives
 * them all the same ranges of the variables. Models that were trained one by one on different events differ in those.
 */
export function planFoldFileJoin(
  files: readonly { path: string; text: string }[],
  eventVariable: string,
  monitor: Monitor,
): FoldFileJoin | undefined {
  const setups = files.map(({ path, text }) => reading(path, () => readSetup(parseRoot(text))));
  const numbers = setups.map(({ title }) => Number(/_fold(\d+)$/.exec(title)?.[1]));
  const ranges = setups.map(({ element }) =>
    JSON.stringify(childrenOf(childOf(element, 'Variables')).map(({ attributes }) => attributes)),
  );
  if (!numbers.every((number) => number >= 1) || new Set(ranges).size > 1) return undefined;

  const wrapperPath = files[0].path.replace(/_fold\d+(?=\.weights\.xml$)/, '');
  const wrapper = wrapperPath === files[0].path ? undefined : readWrapper(wrapperPath);
  const count = wrapper ? foldCountOf(wrapper) : Math.max(...numbers, files.length);
  const order = files.map((_, fold) => numbers.indexOf(fold + 1));
  if (order.includes(-1) || count !== files.length) {
    throw new MvaError(
      `These are the folds ${numbers.join(', ')} of a CrossValidation of TMVA. Give each of its folds 1 to ${count} once.`,
    );
  }
  const split = wrapper
    ? reading(wrapperPath, () => readSplitExpr(wrapper))
    : assumedSplit(setups[0], eventVariable, count);
  if (split.kind === 'formula') {
    throw new MvaError(
      `TMVA's CrossValidation split these folds by ${split.formula}, which is not the event number modulo ${count}.\n` +
        `Apply its own file ${wrapper ? wrapperPath : '(the one without _fold in its name)'}, which needs no joining.`,
    );
  }
  if (split.kind === 'random') {
    monitor.warn?.(
      "TMVA's CrossValidation drew these folds at random, so no event number tells which model has not seen an event. " +
        'Apply the joined model only to events that none of its folds was trained on.',
    );
    return { order, isRounded: false };
  }
  const source = split.formula === eventVariable ? '' : ` TMVA read it from ${listNames([split.formula])}.`;
  monitor.notice?.(
    `These are the fold files of a CrossValidation of TMVA. So they are taken in the order of their numbers${
      split.isRounded ? `, and '${eventVariable}' is rounded to float32 before it picks a fold, as in TMVA` : ''
    }.${source}`,
  );
  return { order, isRounded: split.isRounded };
}

function readWrapper(path: string): TmvaSetup | undefined {
  if (!existsSync(path)) return undefined;
  return reading(path, () => {
    const root = parseRoot(readFileSync(path, 'utf8'));
    return root.attributes.Method?.startsWith('CrossValidation::') ? readSetup(root) : undefined;
  });
}

/** Without the file that holds the SplitExpr, the usual one is assumed, on the spectator that holds the event number. */
function assumedSplit(
  { spectators }: TmvaSetup,
  eventVariable: string,
  count: number,
): Exclude<Split, { kind: 'mean' }> {
  if (spectators.length === 0) return { kind: 'random' };
  const spectator =
    spectators.find(({ formula, label }) => formula === eventVariable || label === eventVariable) ??
    spectators.find(({ formula }) => mentionedNames(formula).includes(eventVariable)) ??
    (spectators.length === 1 ? spectators[0] : undefined);
  return spectator
    ? splitOn(spectator, count)
    : { kind: 'event', formula: eventVariable, stored: eventVariable, isRounded: true };
}
