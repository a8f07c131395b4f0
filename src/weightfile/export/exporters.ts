// The registry of export formats.
import type { Exporter } from './exporter.ts';

interface ExportFormat {
  /** Otherwise each fold gets a file of its own. */
  holdsFolds: boolean;
  /** Whether we import it too. Its test vectors then come from reading it back, and so show the target's quirks. */
  readsBack: boolean;
  load(): Promise<Exporter>;
}

export const EXPORT_FORMATS = {
  cpp: { holdsFolds: true, readsBack: false, load: async () => (await import('./cpp.ts')).exportCpp },
  onnx: { holdsFolds: false, readsBack: false, load: async () => (await import('./onnx.ts')).exportOnnx },
  tmva: { holdsFolds: false, readsBack: true, load: async () => (await import('./tmva.ts')).exportTmva },
  basf2: { holdsFolds: false, readsBack: true, load: async () => (await import('./basf2.ts')).exportBasf2 },
} as const satisfies Record<string, ExportFormat>;
