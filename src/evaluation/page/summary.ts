// The first screen, and the last: what came out, and what went in.
import { type Block, table, text } from '../../plot/page.ts';
import { number, percent, withError } from '../../plot/words.ts';
import { capital, classesOf, cutText, type Evaluated, MERIT_NAMES, QUALITY_NAMES } from './evaluated.ts';
import { verdictsOf } from './verdicts.ts';

type Item = Extract<Block, { kind: 'headline' }>['items'][number];

export function summaryBlocks(model: Evaluated): Block[] {
  const { weightfile, quality, agreement, biased, binary } = model;
  const source = biased ? 'on training events' : agreement ? 'out of fold' : 'on the test sample';
  const lead = {
    name: capital(QUALITY_NAMES[weightfile.task]),
    value: withError(quality.test.value, quality.test.error),
    detail: source + (quality.train ? `; ${number(quality.train.value)} on train` : ''),
  };
  return [
    { kind: 'headline', items: [lead, ...headline(model)] },
    { kind: 'verdicts', verdicts: verdictsOf(model) },
    ...(binary ? [text(model.yieldNote)] : []),
  ];
}

function headline({ binary, multiclass, regression, settings }: Evaluated): Item[] {
  if (multiclass) {
    const { accuracy, accuracy_error, classes } = multiclass.figures;
    return [
      { name: 'Accuracy', value: withError(accuracy, accuracy_error), detail: 'by the highest score, weighted' },
      { name: 'Classes', value: String(classes.length) },
    ];
  }
  if (regression) {
    const { bias, bias_error, resolution, resolution_error, r2 } = regression.figures;
    return [
      { name: 'Bias', value: withError(bias, bias_error), detail: 'mean of estimate − target' },
      { name: 'Resolution', value: withError(resolution, resolution_error), detail: 'its standard deviation' },
      { name: 'R²', value: number(r2), detail: 'share of the variance explained' },
    ];
  }
  const best = binary?.optimisation.recommended;
  if (!best) return [{ name: 'Recommended cut', value: 'none', detail: 'too few background events' }];
  const { figure_of_merit, background_uncertainty } = settings;
  const uncertain = figure_of_merit === 'asimov' && background_uncertainty;
  return [
    { name: 'Recommended cut', value: `score ≥ ${cutText(best.cut)}`, detail: `purity ${percent(best.purity)}` },
    ...(['signal', 'background'] as const).map((name) => ({
      name: name === 'signal' ? 'Signal S' : 'Background B',
      value: withError(best[name].yield, best[name].yield_error),
      detail: `efficiency ${percent(best[name].efficiency)}`,
    })),
    {
      name: MERIT_NAMES[figure_of_merit],
      value: number(best[figure_of_merit], 3),
      detail: `${number(binary.uncut[figure_of_merit], 3)} without a cut${uncertain ? `; B ± ${percent(uncertain)}` : ''}`,
    },
  ];
}

export function classifierBlocks(model: Evaluated): Block[] {
  const { identifier, weightfile, selection, counts } = model;
  const { method, score, options, training, missing, folds } = weightfile;
  const facts: [string, string | undefined][] = [
    ['Identifier', identifier],
    ['Method', `${method}, ${folds.length > 1 ? `${folds.length} folds` : 'one model'}`],
    [
      'Options',
      Object.entries(options)
        .map(([name, value]) => `${name} = ${[value].flat().join(' ')}`)
        .join(', '),
    ],
    ['Score', score.kind + (score.range ? ` from ${cutText(score.range[0])} to ${score.range[1]}` : '')],
    ['Assumed signal fraction', score.signal_fraction === undefined ? undefined : percent(score.signal_fraction)],
    ['Trained on', training && filesText(training.files)],
    ['Target', selection.target],
    ['Weight', selection.weight ?? 'none'],
    ['Event number', selection.event ?? 'none: each row counts as an event'],
    ['Cut', selection.cut],
    ['Missing values', missing.join(', ')],
  ];
  return [
    table(
      '',
      ['', ''],
      facts.flatMap(([name, value]) => (value ? [[name, value]] : [])),
    ),
    table(
      'The test sample',
      ['Class', 'Rows', 'Events', 'Effective events', 'Yield'],
      classesOf(model).map(({ k, name }) => {
        const { rows, events, effective_events, weight } = counts[k];
        return [name, ...[rows, events, effective_events, weight].map((value) => number(value))];
      }),
    ),
  ];
}

export function filesText(files: readonly string[]): string {
  return files.slice(0, 3).join(', ') + (files.length > 3 ? ` and ${files.length - 3} more` : '');
}
