// What each thread of a training does. The calling thread is member 0, and the workers are the others.
import { type Deck, Shard } from '../../trees/shard.ts';
import { type Meeting, Team } from '../../trees/team.ts';
import type { TrainingSet } from '../training-set.ts';
import { adaBoost } from './adaboost.ts';
import { gradientBoosting } from './gradient-boosting.ts';
import type { Program, TreeLoop } from './program.ts';
import { randomForest } from './random-forest.ts';

const PROGRAMS = { adaboost: adaBoost, gradient: gradientBoosting, forest: randomForest };

export type ProgramName = keyof typeof PROGRAMS;

export interface Setup {
  meeting: Meeting;
  deck: Deck;
  set: TrainingSet;
}

export interface Order {
  program: ProgramName;
  options: object;
  seed: number;
}

/** Bins this member's rows, and returns a function that runs any number of trainings on them. */
export function joinTeam({ meeting, deck, set }: Setup, rank: number): (order: Order) => TreeLoop {
  const shard = new Shard(new Team(meeting, rank), deck);
  const mark = shard.arena.used;
  return ({ program, options, seed }) => {
    shard.arena.used = mark;
    return (PROGRAMS[program] as Program<object>)(shard, set, options, seed);
  };
}
