// basf2's executables. Each is one of our commands, with basf2's defaults. `mva basf2_mva_teacher …` runs one, and the
// build writes a file for each that does just that.
import { MvaError } from '../../src/core/errors.ts';
import type { Option } from '../../src/core/options.ts';
import type { Command } from '../command.ts';
import type { Listing } from '../commands.ts';
import { loadWithStandIns } from './stand-ins.ts';

type Options = Readonly<Record<string, unknown>>;

interface Program {
  command: string;
  /** basf2's own flags. As there, one may be shortened to any beginning that no other of them has. */
  flags: string;
  /** The option that basf2 requires, though our command does not. */
  required?: string;
  /** basf2's defaults, where they are not ours. */
  defaults?(given: Options): Options;
}

const RUN_FLAGS = 'experiment run event';

const PROGRAMS: Readonly<Record<string, Program>> = {
  basf2_mva_teacher: {
    command: 'teacher',
    flags:
      'datafiles identifier variables method treename spectators target_variable signal_class weight_variable ' +
      'max_events nClasses use_splot splot_variable splot_mc_files splot_combined splot_boosted ' +
      'use_sideband_subtraction sideband_variable sideband_mc_files use_reweighting reweighting_variable ' +
      'reweighting_identifier reweighting_data_files reweighting_mc_files nTrees nLevels shrinkage nCutLevels ' +
      'randRatio individualNCutLevels sPlot flatnessLoss purityTransformation individualPurityTransformation',
    required: 'method',
    // Whether TMVA balances the classes is said in its own options.
    defaults: ({ method }) => ({ folds: 1, balance: /^TMVA/i.test(String(method)) ? undefined : false }),
  },
  basf2_mva_expert: { command: 'expert', flags: 'identifiers datafiles treename outputfile' },
  'basf2_mva_evaluate.py': {
    command: 'evaluate',
    flags:
      'identifiers datafiles train_datafiles treename outputfile working_directory localdb globaltag fillnan ' +
      'compile abbreviation_length',
    defaults: ({ compile }) => ({ outputfile: compile === true ? 'output.pdf' : 'output.zip' }),
  },
  basf2_mva_merge_mc: {
    command: 'merge-mc',
    flags: 'data_sig data_bkg output treename columns cut cut_sig cut_bkg fsig ftest fillnan signalcolumn random_state',
  },
  basf2_mva_info: { command: 'info', flags: 'identifiers' },
  basf2_mva_extract: { command: 'extract', flags: 'identifiers directory' },
  basf2_mva_upload: {
    command: 'upload',
    flags: 'identifier db_identifier begin_experiment begin_run end_experiment end_run',
  },
  basf2_mva_download: { command: 'download', flags: `identifier db_identifier ${RUN_FLAGS}` },
  basf2_mva_available: { command: 'available', flags: `identifier ${RUN_FLAGS}`, required: 'identifier' },
};

export const BASF2_PROGRAMS: readonly Listing[] = Object.entries(PROGRAMS).map(([name, program]) => ({
  name,
  summary: `Run 'mva ${program.command}' with the defaults of basf2.`,
  load: async () => asProgram(name, program, await loadWithStandIns(program.command)),
}));

function asProgram(name: string, { command: own, flags, required, defaults }: Program, command: Command): Command {
  const options: Record<string, Option> = { ...command.options };
  if (required) options[required] = { ...options[required], required: true, default: undefined };
  for (const [flag, value] of Object.entries(defaults?.({}) ?? {})) {
    const help = options[flag].help.replace(/ By default .*/, '');
    options[flag] = { ...options[flag], help, default: value as Option['default'] };
  }
  return {
    ...command,
    options,
    shortenable: flags.split(' '),
    examples: command.examples
      .filter((example) => !required || example.includes(`--${required} `))
      .map((example) => example.replace(`mva ${own}`, name)),
    async run(given, monitor) {
      if (required && given[required] === undefined)
        throw new MvaError(`--${required} is required: ${options[required].help}`);
      return command.run({ ...(defaults?.(given) as typeof given), ...given }, monitor);
    },
  };
}
