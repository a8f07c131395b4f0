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

interface PlotElement {
  on(event: string, listener: (changes: Record<string, unknown>) => void): void;
}

interface PlotlyApi {
  react(element: Element, data: unknown, layout: unknown, config: unknown): Promise<PlotElement>;
  relayout(element: Element, changes: Record<string, unknown>): Promise<unknown>;
  downloadImage(element: Element, options: unknown): Promise<unknown>;
}

/**
 * Draws the plots in view first, and the others while the browser is idle. At the end, the body gets the class `drawn`.
 */
export function runPage(plotly: PlotlyApi, { plots, sliders }: PageData): void {
  const elements = [...document.querySelectorAll('.plot')];
  const waiting = new Set(elements.keys());
  // Our ticks suit the whole axis. After a zoom, Plotly chooses its own, until a double click draws the plot anew.
  const followZoom = (index: number, changes: Record<string, unknown>): void => {
    const zoomed = Object.keys(changes).flatMap((key) => /^([xy]axis\d*)\.range\[0\]$/.exec(key)?.[1] ?? []);
    const modes = zoomed
      .filter((axis) => plots[index].numberAxes.includes(axis))
      .flatMap((axis) => [`${axis}.tickmode`, `${axis}.minor.tickmode`]);
    if (modes.length > 0) plotly.relayout(elements[index], Object.fromEntries(modes.map((key) => [key, 'auto'])));
  };
  const draw = async (index: number): Promise<void> => {
    const isFirst = waiting.delete(index);
    if (waiting.size === 0) document.body.classList.add('drawn');
    const { data, layout } = structuredClone(plots[index]);
    const config = { displayModeBar: false, showTips: false, doubleClick: false };
    const plot = await plotly.react(elements[index], data, layout, config);
    if (!isFirst) return;
    plot.on('plotly_relayout', (changes) => followZoom(index, changes));
    plot.on('plotly_doubleclick', () => draw(index));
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
        const { height } = plots[index].layout;
        elements[index].setAttribute('style', `height:${height}px`);
        draw(index);
      }
    });
  }
  window.addEventListener('beforeprint', drawAll);
  // Plotly measures texts, so it has to wait for the fonts.
  Promise.allSettled([...document.fonts].map((font) => font.load())).then(() => {
    for (const element of elements) observer.observe(element);
    if (location.hash === '#print') drawAll();
    else setTimeout(drawWhenIdle, 300);
  });
}
