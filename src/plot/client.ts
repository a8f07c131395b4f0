// The script that runs in the browser. The source of `runPage` is copied into the page, so it must not use anything
// from outside its own body.
import type { PlotlySpec } from './plotly.ts';

/** What changes in a plot when a slider moves to one of its positions, which are called stops. */
export interface Change {
  data: Record<string, unknown>[];
  layout: Record<string, unknown>;
}

export interface PageData {
  plots: (PlotlySpec & { file: string })[];
  sliders: { readouts: string[][]; plots: { index: number; changes: Change[] }[] }[];
}

interface PlotlyApi {
  react(element: Element, data: unknown, layout: unknown, config: unknown): Promise<unknown>;
  downloadImage(element: Element, options: unknown): Promise<unknown>;
}

/**
 * Draws the plots in view first, and the others while the browser is idle. At the end, the body gets the class `drawn`.
 */
export function runPage(plotly: PlotlyApi, { plots, sliders }: PageData): void {
  const elements = [...document.querySelectorAll('.plot')];
  const waiting = new Set(elements.keys());
  const draw = (index: number): Promise<unknown> => {
    waiting.delete(index);
    if (waiting.size === 0) document.body.classList.add('drawn');
    const { data, layout } = structuredClone(plots[index]);
    return plotly.react(elements[index], data, layout, { displayModeBar: false, showTips: false });
  };
  const drawAll = (): void => {
    for (const index of waiting) draw(index);
  };
  const drawWhenIdle = (): void => {
    const [next] = waiting;
    if (next === undefined) return;
    draw(next);
    (window.requestIdleCallback ?? setTimeout)(drawWhenIdle);
  };
  const observer = new IntersectionObserver(
    (entries) => {
      const seen = entries.filter((entry) => entry.isIntersecting).map((entry) => elements.indexOf(entry.target));
      for (const index of seen) if (waiting.has(index)) draw(index);
    },
    { rootMargin: '300px' },
  );

  for (const [index, element] of elements.entries()) {
    observer.observe(element);
    element.parentElement?.querySelector('button')?.addEventListener('click', async () => {
      const { file, layout } = plots[index];
      if (waiting.has(index)) await draw(index);
      await plotly.downloadImage(element, {
        format: 'svg',
        filename: file,
        width: layout.width,
        height: layout.height,
      });
    });
  }
  for (const [i, element] of [...document.querySelectorAll('.slider')].entries()) {
    const input = element.querySelector('input');
    input?.addEventListener('input', () => {
      const stop = input.valueAsNumber;
      for (const [k, readout] of element.querySelectorAll('dd').entries()) {
        readout.textContent = sliders[i].readouts[stop][k];
      }
      for (const { index, changes } of sliders[i].plots) {
        Object.assign(plots[index].layout, changes[stop].layout);
        for (const [k, trace] of plots[index].data.entries()) Object.assign(trace, changes[stop].data[k]);
        draw(index);
      }
    });
  }
  window.addEventListener('beforeprint', drawAll);
  if (location.hash === '#print') drawAll();
  else setTimeout(drawWhenIdle, 300);
}
