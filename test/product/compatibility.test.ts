// The names that every later release keeps. They are listed in promised/, to which a new name is added by hand.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import * as library from '../../src/index.ts';
import { METHOD_OPTIONS } from '../../src/methods/registry.ts';
import { COMMANDS } from '../support/commands.ts';
import { ROOT, scratchFolder } from '../support/run.ts';
import { resultsOfEveryCommand } from './results.ts';

const folder = scratchFolder();
const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** `found` holds lists of names, and the file the same lists as words. */
function expectPromised(file, found) {
  const flat = (lists) =>
    Object.entries(lists).flatMap(([owner, names]) => [owner, ...names.map((n) => `${owner}: ${n}`)]);
  const listed = Object.entries(parse(read(`test/product/promised/${file}`)));
  const promised = new Set(
    flat(Object.fromEntries(listed.map(([owner, words]) => [owner, words.match(/\S+/g) ?? []]))),
  );
  const present = new Set(flat(found));
  const without = (these, those) => [...these].filter((name) => !those.has(name));
  expect(without(promised, present), 'these were promised, and must stay').toEqual([]);
  expect(without(present, promised), `to promise these for good, add them to promised/${file}`).toEqual([]);
}

test('the library exports what was promised, and nothing else', () => {
  const index = read('src/index.ts');
  expect(index).not.toMatch(/^export (?!(type )?\{)/m);
  const exported = [...index.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, names]) =>
    names.match(/\w+(?=,|\s*$)/g),
  );
  const membersOf = (file, name) => {
    const [body] = read(file).match(new RegExp(`^export \\w+ ${name}\\b[^]*?^}`, 'm'));
    const members = body.matchAll(/(@internal\s*\*\/)?\n {2}(?:readonly |override |get )?(\w+)\??[(:]/g);
    return [...members].filter(([, internal]) => !internal).map(([, , member]) => member);
  };
  expectPromised('exports.yaml', {
    values: Object.keys(library),
    types: exported.filter((name) => !(name in library)),
    VariableManager: membersOf('src/variables/manager.ts', 'VariableManager'),
    ComputedVariable: membersOf('src/variables/manager.ts', 'ComputedVariable'),
    VariableNotes: membersOf('src/variables/definition.ts', 'VariableNotes'),
    Model: membersOf('src/skim/model.ts', 'Model'),
    TrainedModel: membersOf('src/commands/fit.ts', 'TrainedModel'),
    Monitor: membersOf('src/core/monitor.ts', 'Monitor'),
    DryRun: membersOf('src/batch/job.ts', 'DryRun'),
  });
});

test('commands and methods have the flags, aliases and choices that were promised, and no others', () => {
  const flagsOf = (options) =>
    Object.entries(options).flatMap(([name, { aliases = [], choices = [] }]) => [
      name,
      ...aliases.map((alias) => `${name}/${alias}`),
      // The methods are listed on their own.
      ...(name === 'method' ? [] : choices.map((choice) => `${name}=${choice}`)),
    ]);
  const tables = [
    ...COMMANDS.map(({ name, options }) => [`mva ${name}`, options]),
    ...Object.entries(METHOD_OPTIONS).map(([name, options]) => [`method ${name}`, options]),
  ];
  expectPromised('flags.yaml', Object.fromEntries(tables.map(([name, options]) => [name, flagsOf(options)])));
});

/** Objects whose keys are the user's: names of options, aliases or classes. */
const OPEN = /\.(options|definitions|replaced|units|ks|correlations)$/;

test('results have the keys that were promised, and no others', { timeout: 120_000 }, async () => {
  const found = {};
  const visit = (place, value) => {
    if (Array.isArray(value)) for (const item of value) visit(`${place}[]`, item);
    else if (typeof value === 'object' && value !== null) {
      if (!OPEN.test(place)) found[place] = [...new Set([...(found[place] ?? []), ...Object.keys(value)])];
      for (const [key, item] of Object.entries(value)) visit(`${place}.${OPEN.test(place) ? '*' : key}`, item);
    }
  };
  for (const [command, result] of await resultsOfEveryCommand(folder))
    visit(command, JSON.parse(JSON.stringify(result)));
  expect(Object.keys(found)).toEqual(expect.arrayContaining(COMMANDS.map(({ name }) => name)));
  expect(
    Object.values(found)
      .flat()
      .filter((key) => !/^[a-z][a-z0-9_]*$/.test(key)),
  ).toEqual([]);
  expectPromised('results.yaml', found);
});
