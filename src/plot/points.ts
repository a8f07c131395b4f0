// The points of a figure as CSV, at full precision.
import { csvText } from '../io/csv/print.ts';
import type { Figure, Series } from './figure.ts';

type Cell = string | number | undefined;

/** One line per point, bin or cell. A bin has `x` and `x_high`; a cell has its column in `x` and its row in `y`. */
export function csvOf(figure: Figure): string {
  const header = ['panel', 'series', 'x', 'x_high', 'y', 'y_error', 'value'];
  const lines = figure.panels.flatMap(({ y, series }) =>
    series.flatMap((item) =>
      cellsOf(item, figure.x.categories, y.categories).map((cells) => [y.title, item.name, ...cells]),
    ),
  );
  return csvText([header, ...lines]);
}

function cellsOf(series: Series, columns?: readonly string[], rows?: readonly string[]): Cell[][] {
  if (series.kind === 'matrix') {
    return series.cells.flatMap((row, i) =>
      row.map((cell, j) => [columns?.[j], undefined, rows?.[i], undefined, cell]),
    );
  }
  return series.y.map((y, i) => {
    const [x, high] = 'edges' in series ? series.edges.slice(i, i + 2) : [series.x[i]];
    return [x, high, rows?.[y] ?? y, series.error?.[i]];
  });
}
