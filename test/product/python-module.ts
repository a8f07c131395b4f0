// python/mva/_generated.py, from the declarations of the commands and the methods.

import { READ_OPTIONS } from '../../src/commands/ntuple.ts';
import { describeRange } from '../../src/core/options.ts';
import { METHOD_OPTIONS, METHODS } from '../../src/methods/registry.ts';
import { LOCALDB_OPTION } from '../../src/model/identifiers.ts';
import { SCORING_OPTIONS } from '../../src/skim/scoring.ts';
import { TRAINING_OPTIONS } from '../../src/training/settings.ts';
import { COMMANDS } from '../support/commands.ts';

/** The options that may be given without their keyword. Programs rely on this order, so only ever append to a list. */
const POSITIONAL = {
  'merge-mc': ['data_sig', 'data_bkg', 'output'],
  teacher: ['datafiles', 'identifier', 'variables'],
  tune: ['datafiles', 'identifier', 'variables'],
  expert: ['identifiers', 'datafiles', 'outputfile'],
  evaluate: ['identifiers', 'datafiles'],
  importance: ['identifiers', 'datafiles'],
  plot: ['datafiles', 'variables'],
  ntuple: ['datafiles', 'outputfile'],
  read: ['datafiles', 'variables', 'cut'],
  run: ['analysis'],
  info: ['files'],
  variables: ['search'],
  export: ['identifier', 'format', 'outputfile'],
  'join-folds': ['identifiers'],
  extract: ['identifiers', 'directory'],
  upload: ['identifier', 'db_identifier'],
  download: ['db_identifier', 'identifier'],
  available: ['identifier'],
};

/** In these commands, `identifier` names a model that is read. In the others, it names one that is written. */
const READ_AN_IDENTIFIER = ['export', 'upload'];

const HEADER = `"""The commands as functions, and the parameters of the estimators.

Written by \`npm run docs\` from the option tables. Do not edit it.
"""

# fmt: off
# ruff: noqa: E501

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NoReturn

from . import _calls
from ._calls import Data, File, Identifier, Result
from ._parameters import Parameters, explains_unknown_keywords`;

const takesTables = (option) => option.inMemory?.({}) === true;
const tuple = (names) => `(${names.map((name) => `"${name}",`).join(' ')})`;

function typeOf(name, option, command) {
  if (takesTables(option)) return 'Data';
  const readsModel = name === 'identifiers' || (name === 'identifier' && READ_AN_IDENTIFIER.includes(command));
  const plain = { boolean: 'bool', integer: 'int', number: 'float', string: 'str', stringOrNumber: 'str | float' };
  let one = ['FILE', 'DIR', 'ID'].includes(option.value) ? 'File' : plain[option.type];
  if (readsModel || (name === 'files' && command === 'info')) one = 'Identifier';
  if (option.choices) one = `Literal[${option.choices.map((choice) => `"${choice}"`).join(', ')}]`;
  const assigns = option.value?.includes('=') || name === 'config';
  return [one, option.list && `Iterable[${one}]`, assigns && 'Mapping[str, Any]'].filter(Boolean).join(' | ');
}

function wrap(text, indent) {
  const escaped = text.replaceAll('\\', '\\\\').replaceAll('"""', '\\"\\"\\"');
  return escaped.match(new RegExp(`\\S.{0,${110 - indent.length}}(?=\\s|$)|\\S+`, 'g')).map((line) => indent + line);
}

/** The help of an option, in which a flag has become a keyword. */
function describe(option) {
  const literal = (value) =>
    typeof value === 'boolean' ? { true: 'True', false: 'False' }[value] : JSON.stringify(value);
  const range = describeRange(option);
  const facts = [
    option.help
      .replace(/(?<![\w-])--(\w+)/g, '`$1`')
      .replace(/ To see its options, use .*| The flag itself may .*/, ''),
    takesTables(option) && 'Tables in memory work too.',
    range && `It must be ${range}.`,
    option.default !== undefined && `Default: ${literal(option.default)}.`,
  ];
  return facts.filter(Boolean).join(' ');
}

/** Each option once, with its type and its paragraphs of help. Methods that describe it alike share a paragraph. */
function parametersOf(command, options, methods = {}) {
  const own = Object.entries(options).map(([name, option]) => ({
    name,
    required: option.required,
    type: typeOf(name, option, command),
    help: [describe(option)],
  }));
  const names = new Set(Object.values(methods).flatMap(Object.keys));
  const ofMethods = [...names]
    .filter((name) => !(name in options))
    .map((name) => {
      const owners = Object.entries(methods).filter(([, table]) => name in table);
      const texts = new Set(owners.map(([, table]) => describe(table[name])));
      const sharing = (text) => owners.filter(([, table]) => describe(table[name]) === text).map(([method]) => method);
      const types = new Set(owners.flatMap(([, table]) => typeOf(name, table[name]).split(/ \| (?![^[]*\])/)));
      return {
        name,
        type: [...types].join(' | '),
        help: [...texts].map((text) => `${sharing(text).join(', ')}: ${text}`),
      };
    });
  return [...own, ...ofMethods];
}

function signature(parameters, positional, indent) {
  const declare = ({ name, type, required }) => (required ? `${name}: ${type}` : `${name}: ${type} | None = None`);
  const first = positional.map((name) => parameters.find((parameter) => parameter.name === name));
  const rest = parameters.filter((parameter) => !first.includes(parameter));
  const lines = [...first.map(declare), ...(rest.length > 0 ? ['*'] : []), ...rest.map(declare)];
  return lines.map((line) => `${indent}${line},`);
}

function documentation(parameters) {
  const entries = parameters.flatMap(({ name, type, help }) => [
    `    ${name} : ${type}`,
    ...help.flatMap((text) => wrap(text, '        ')),
  ]);
  return ['    Parameters', '    ----------', ...entries];
}

const functionName = (command) => command.replaceAll('-', '_');

function functionOf({ name, summary, options, variants }) {
  const parameters = parametersOf(name, options, variants?.tables);
  const [returned, call] = name === 'read' ? ['Any', 'read_frame('] : ['Result', `run("${name}", `];
  return [
    `def ${functionName(name)}(`,
    ...signature(parameters, POSITIONAL[name] ?? [], '    '),
    // An unknown keyword is an error for a type checker. At run time, the engine answers it with the name that was meant.
    '    **unknown: NoReturn,',
    `) -> ${returned}:`,
    `    """${summary}`,
    '',
    ...documentation(parameters),
    '    """',
    `    return _calls.${call}_calls.keywords_of(locals()))`,
  ].join('\n');
}

const READ = {
  name: 'read',
  summary: 'Read files into a DataFrame. It holds the rows that `ntuple` would write.',
  options: {
    ...READ_OPTIONS,
    library: {
      type: 'string',
      choices: ['pandas', 'polars', 'awkward', 'numpy'],
      default: 'pandas',
      help: 'The kind of table to return. With numpy, it is a dict of arrays.',
    },
  },
};

function estimatorParameters() {
  const { datafiles: _, method, variables, folds, signal_class, nClasses, ...training } = TRAINING_OPTIONS;
  const options = {
    method: { ...method, default: undefined },
    variables: { ...variables, required: undefined, help: `${variables.help} By default, every column of X.` },
    folds: { ...folds, help: 'The number of folds, if `fit` is given event numbers. By default 2.' },
    fold_mode: SCORING_OPTIONS.fold_mode,
    signal_class: { ...signal_class, default: undefined, help: 'The label of signal. By default, the larger of two.' },
    nClasses: { ...nClasses, default: undefined, help: 'The number of classes. Only files need it, if it is above 2.' },
    ...training,
    ...LOCALDB_OPTION,
  };
  const parameters = parametersOf('fit', options, METHOD_OPTIONS);
  return [
    ['ESTIMATOR_PARAMETERS = """\\', ...documentation(parameters), '"""'].join('\n'),
    [
      'class TrainingParameters(Parameters):',
      '    @explains_unknown_keywords',
      '    def __init__(',
      '        self,',
      ...signature(parameters, ['method'], '        '),
      '    ) -> None:',
      ...parameters.map(({ name }) => `        self.${name} = ${name}`),
    ].join('\n'),
  ];
}

export function pythonModule() {
  const commands = [...COMMANDS, READ];
  const tables = commands.flatMap(({ options }) => Object.keys(options).filter((name) => takesTables(options[name])));
  const regressions = METHODS.filter(({ name, tasks }) => tasks?.includes('regression') ?? /Regression/.test(name));
  const constants = [
    `__all__ = [${commands
      .map(({ name }) => `"${functionName(name)}"`)
      .sort()
      .join(', ')}]`,
    `TABLE_OPTIONS = ${tuple([...new Set(tables)])}`,
    `REGRESSION_METHODS = ${tuple(regressions.map(({ name }) => name))}`,
  ];
  const parts = [[HEADER, ...constants].join('\n\n'), ...commands.map(functionOf), ...estimatorParameters()];
  return `${parts.join('\n\n\n')}\n`;
}
