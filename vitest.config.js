import { defineConfig } from 'vitest/config';
import { SkipReporter } from './test/support/skipped.ts';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    reporters: ['default', new SkipReporter()],
    testTimeout: 240_000,
    hookTimeout: 240_000,
    maxWorkers: '100%',
    // The files of one worker share their modules. Loading and warming up the source for each file would double the time.
    isolate: false,
    restoreMocks: true,
    unstubEnvs: true,
  },
});
