// Fills the histograms of `mva plot` while the rows stream by. Bins that follow the data need a pass before that.
import type { Monitor } from '../core/monitor.ts';
import { mix } from '../core/random.ts';
import type { AllAndVisible } from '../sample/blinding.ts';
import { type Binning, binCountFor, chooseBinning, countedEdges, type GivenBins } from '../stats/binning.ts';
import { type Histogram, HistogramFiller } from '../stats/histogram.ts';
import { effectiveEvents } from '../stats/population.ts';
import type { PlotInput, PlotPlan } from './plan.ts';
import { type Entries, entryReader, SampleNames } from './rows.ts';

/** The bins are chosen from at most this many values of each sample. */
const KEPT_VALUES = 10_000;

/** What the bins of one variable must respect. */
export interface BinWishes {
  given: GivenBins;
  /** The range of a score. */
  bounds?: readonly [number, number];
}

/** The histograms of one sample of the simulation. */
export interface SampleHistograms extends AllAndVisible {
  name: string;
}

export interface FilledPlot {
  variable: string;
  binning: Binning;
  simulation: SampleHistograms[];
  /** The data, without its blinded rows. */
  observed?: Histogram;
}

type Reader = () => AsyncIterable<Entries[]>;

export class PlotFiller {
  readonly #plan: PlotPlan;
  readonly #monitor: Monitor;
  readonly #samples = new SampleNames();
  readonly #simulation: Reader[];
  readonly #observed: Reader[];

  constructor(plan: PlotPlan, monitor: Monitor) {
    const readers = (inputs: PlotInput[], samples: SampleNames): Reader[] =>
      inputs.map((input) => entryReader(input, plan, { samples, monitor }));
    this.#plan = plan;
    this.#monitor = monitor;
    this.#simulation = readers(plan.simulation, this.#samples);
    this.#observed = readers(plan.observed, new SampleNames());
  }

  /** The bins depend on the data only where there is no simulation, and never on its blinded rows. */
  async chooseBinnings(wishes: readonly BinWishes[]): Promise<Binning[]> {
    const surveys = wishes.map(() => new Survey());
    if (wishes.some(({ given }) => !given.edges)) {
      const readers = this.#simulation.length > 0 ? this.#simulation : this.#observed;
      await this.#read('Choosing the bins', readers, (entries, plot) => surveys[plot].add(entries));
      // What is unusual in the inputs of the models is counted again when the histograms are filled.
      this.#plan.scoring.takeCounts();
    }
    return surveys.map((survey, plot) => chooseBinning(survey.values, { ...wishes[plot], count: survey.binCount }));
  }

  async fill(binnings: readonly Binning[]): Promise<FilledPlot[]> {
    const edges = binnings.map(countedEdges);
    const fillers = (): SampleFillers[] => edges.map((own) => new SampleFillers(own));
    const [all, visible, data] = [fillers(), fillers(), fillers()];
    await this.#read('Reading the simulation', this.#simulation, (entries, plot) => {
      all[plot].add(entries);
      if (entries.blind) visible[plot].add(entries, entries.blind);
    });
    this.#plan.scoring.report();
    await this.#read('Reading the data', this.#observed, (entries, plot) => data[plot].add(entries));
    // The models have scored the blinded rows too, so their messages would tell how many there are.
    if (this.#plan.blind) this.#plan.scoring.takeCounts();
    this.#samples.labeller?.report(this.#monitor);
    return binnings.map((binning, plot) => ({
      variable: this.#plan.variables[plot],
      binning,
      simulation: this.#samples.names.map((name, sample) => ({
        name,
        all: all[plot].histogramOf(sample),
        visible: (this.#plan.blind ? visible : all)[plot].histogramOf(sample),
      })),
      observed: this.#observed.length > 0 ? data[plot].histogramOf(0) : undefined,
    }));
  }

  async #read(label: string, readers: readonly Reader[], use: (entries: Entries, plot: number) => void): Promise<void> {
    for (const [file, read] of readers.entries()) {
      for await (const batch of read()) {
        for (const [plot, entries] of batch.entries()) use(entries, plot);
        this.#monitor.progress?.(label, file, readers.length);
      }
    }
  }
}

/** A histogram for each sample. */
class SampleFillers {
  readonly #edges: readonly number[];
  readonly #fillers: HistogramFiller[] = [];

  constructor(edges: readonly number[]) {
    this.#edges = edges;
  }

  add({ values, weights, samples }: Entries, skipped?: Uint8Array): void {
    for (let i = 0; i < values.length; i++) if (!skipped?.[i]) this.#fillerOf(samples[i]).add(values[i], weights[i]);
  }

  histogramOf(sample: number): Histogram {
    return this.#fillerOf(sample).histogram;
  }

  #fillerOf(sample: number): HistogramFiller {
    this.#fillers[sample] ??= new HistogramFiller(this.#edges);
    return this.#fillers[sample];
  }
}

/** Keeps the extremes and a random selection of each sample's values, in bounded memory (reservoir sampling). */
class Survey {
  readonly #samples: { kept: number[]; seen: number; least: number; most: number }[] = [];
  #sum = 0;
  #squares = 0;

  add({ values, weights, samples }: Entries): void {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (weights[i] === 0 || !Number.isFinite(value)) continue;
      this.#sum += weights[i];
      this.#squares += weights[i] ** 2;
      this.#samples[samples[i]] ??= { kept: [], seen: 0, least: value, most: value };
      const sample = this.#samples[samples[i]];
      const place = sample.seen < KEPT_VALUES ? sample.seen : (mix(sample.seen, 1) >>> 0) % (sample.seen + 1);
      if (place < KEPT_VALUES) sample.kept[place] = value;
      if (value < sample.least) sample.least = value;
      if (value > sample.most) sample.most = value;
      sample.seen++;
    }
  }

  /** The values of each sample, in ascending order. */
  get values(): Float64Array[] {
    return this.#samples.flatMap(({ kept, seen, least, most }) => [
      Float64Array.from(seen > KEPT_VALUES ? [least, ...kept, most] : kept).sort(),
    ]);
  }

  get binCount(): number {
    return binCountFor(effectiveEvents(this.#sum, this.#squares) || 0);
  }
}
