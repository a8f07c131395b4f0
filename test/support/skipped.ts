// A vitest reporter that says which tests were skipped, and why.
import { NO_DATA, STRICT } from './needs.ts';

/** Names each test that lacks the real data files, and counts the others. Under .ci/run, any other skip is a failure. */
export class SkipReporter {
  onInit({ config }) {
    // A test that `-t` leaves out counts as skipped too.
    this.isFiltered = config.testNamePattern !== undefined;
  }

  onTestRunEnd(modules) {
    const byReason = new Map();
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        const reason = test.result().note ?? (this.isFiltered ? undefined : 'no reason is given');
        const name = `${module.relativeModuleId} > ${test.fullName}`;
        if (reason) byReason.set(reason, [...(byReason.get(reason) ?? []), name]);
      }
    }
    for (const [reason, names] of byReason) {
      const isForbidden = STRICT && reason !== NO_DATA;
      console.log(
        `${isForbidden ? 'FAILED, because nothing may be skipped here. ' : ''}Skipped ${names.length}: ${reason}`,
      );
      if (STRICT || reason === NO_DATA) for (const name of names) console.log(`  ${name}`);
      if (isForbidden) process.exitCode = 1;
    }
  }
}
