// The page of `mva importance`, and the table that it shares with the terminal.

import type { Figure } from '../../plot/figure.ts';
import { shortenLabel } from '../../plot/markup.ts';
import { figures, type Page, table, text } from '../../plot/page.ts';
import { colorOf } from '../../plot/theme.ts';
import { shorten } from '../../plot/words.ts';

/** Apart from `gain`, each measure is a loss of the figure of merit, which is positive if the variable helps. */
export interface VariableRanking {
  identifier: string;
  figure_of_merit?: string;
  /** The figure of merit of the model on the held-out rows. A significance is cross-validated. */
  figure?: number;
  /** The figure of the model when it is retrained with all variables. Losses by retraining are counted from it. */
  retrained_figure?: number;
  /** The most important variable comes first. Each has only the measures that were asked for. */
  variables: {
    name: string;
    /** The variable's share of the gain in training. The shares add up to 1. */
    gain?: number;
    permutation?: number;
    /** The standard error of the mean over the shuffles. */
    permutation_error?: number;
    leave_one_out?: number;
    recursive?: number;
    /** The step at which it was removed, counted from 1. */
    recursive_step?: number;
  }[];
}

const CAPTIONS = {
  gain: 'As the training recorded it. It includes what was gained by overtraining.',
  permutation: 'How much this model relies on a variable: the loss when it is shuffled among the rows.',
  leave_one_out: 'What no other variable can replace: the loss when the model is retrained without it.',
  recursive: 'The loss when a variable is removed after all those above it.',
};

type Measure = keyof typeof CAPTIONS;

const measuresOf = ({ variables }: VariableRanking): Measure[] =>
  (Object.keys(CAPTIONS) as Measure[]).filter((measure) => variables[0][measure] !== undefined);

export function rankingTable(ranking: VariableRanking): { header: string[]; rows: string[][] } {
  const measures = measuresOf(ranking);
  // Losses get the decimals with which the figure itself would have four digits.
  const decimals = Math.min(20, Math.max(0, 3 - Math.floor(Math.log10(Math.abs(ranking.figure || 1)))));
  const rows = ranking.variables.map(({ name, permutation_error = 0, ...values }) => [
    name,
    ...measures.map((measure) => {
      const value = values[measure] ?? 0;
      if (measure === 'gain') return `${(100 * value).toFixed(1)}%`;
      return value.toFixed(decimals) + (measure === 'permutation' ? ` ± ${permutation_error.toFixed(decimals)}` : '');
    }),
  ]);
  return { header: ['variable', ...measures], rows };
}

/** A sentence that gives the figure from which the losses are counted. */
export function rankingSummary({ figure_of_merit, figure, retrained_figure }: VariableRanking): string {
  if (figure === undefined) return "Each variable's share of the gain in training.";
  const retrained = retrained_figure === undefined ? '' : ` (retrained: ${retrained_figure.toPrecision(4)})`;
  return `The ${figure_of_merit} on held-out rows is ${figure.toPrecision(4)}${retrained}. A positive loss means that the variable helps.`;
}

export function importancePage(
  rankings: readonly VariableRanking[],
  files: readonly string[],
  warnings: readonly string[],
): Page {
  return {
    title: 'Importance of the variables',
    subtitle: shorten(files.join(', '), 160),
    sections: [
      { title: 'Warnings', blocks: warnings.map(text) },
      ...rankings.map((ranking) => {
        const { header, rows } = rankingTable(ranking);
        const bars = measuresOf(ranking).map((measure) => barFigure(ranking, measure));
        return {
          title: ranking.identifier,
          blocks: [text(rankingSummary(ranking)), table('', header, rows), figures(...bars)],
        };
      }),
    ],
  };
}

function barFigure({ variables, figure_of_merit }: VariableRanking, measure: Measure): Figure {
  const x = variables.map((entry) => (entry[measure] ?? 0) * (measure === 'gain' ? 100 : 1));
  return {
    title: measure[0].toUpperCase() + measure.slice(1).replaceAll('_', ' '),
    caption: CAPTIONS[measure],
    x: { title: measure === 'gain' ? 'Share of the gain [%]' : `Loss of ${figure_of_merit}` },
    panels: [
      {
        y: { title: '', categories: variables.map(({ name }) => shortenLabel(name, 32)) },
        series: [{ kind: 'bars', name: measure, color: colorOf(0), unlisted: true, x, y: [...x.keys()] }],
      },
    ],
  };
}
