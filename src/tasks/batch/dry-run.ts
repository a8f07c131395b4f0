/** How a task ends under `dry_run`: it has no result, so it rejects with what it would have submitted. */
export class DryRun extends Error {
  override name = 'DryRun';
  /** The number of jobs in the array. With none, nothing is written and there is no command. */
  readonly jobs: number;
  readonly scripts: string[];
  /** The shell command that submits the array. */
  readonly command: string | null;

  /** @internal */
  constructor(jobs = 0, scripts: string[] = [], command: string | null = null) {
    super(
      command === null
        ? 'No job is due before the next step, which runs on this machine. Leave out --dry_run to go on.'
        : `Wrote ${scripts.join(' and ')}. Nothing was submitted; this submits the array of ${jobs}:\n  ${command}`,
    );
    this.jobs = jobs;
    this.scripts = scripts;
    this.command = command;
  }
}
