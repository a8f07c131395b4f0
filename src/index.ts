// The public API. Whatever is exported here keeps working in every later release.

export { DryRun } from './batch/job.ts';
export { type AvailableOptions, type AvailableResult, available } from './commands/available.ts';
export { type DownloadOptions, type DownloadResult, download } from './commands/download.ts';
export { type EvaluateOptions, evaluate } from './commands/evaluate.ts';
export { type ExpertOptions, type ExpertResult, expert } from './commands/expert.ts';
export { type ExportOptions, type ExportResult, exportModel } from './commands/export.ts';
export { type ExtractOptions, type ExtractResult, extract } from './commands/extract.ts';
export { type FitOptions, fit, type TrainedModel } from './commands/fit.ts';
export { type ImportanceOptions, type ImportanceResult, importance } from './commands/importance.ts';
export { type InfoOptions, type InfoResult, info } from './commands/info.ts';
export { type JoinFoldsOptions, type JoinFoldsResult, joinFolds } from './commands/join-folds.ts';
export { type LoadModelOptions, loadModel } from './commands/load-model.ts';
export { type MergeMcOptions, type MergeMcResult, mergeMc } from './commands/merge-mc.ts';
export { type NtupleOptions, type NtupleResult, ntuple } from './commands/ntuple.ts';
export { type RunOptions, type RunResult, run } from './commands/run.ts';
export { type TeacherOptions, teacher } from './commands/teacher.ts';
export { type TuneOptions, type TuneResult, tune } from './commands/tune.ts';
export { type UploadOptions, type UploadResult, upload } from './commands/upload.ts';
export { type VariablesOptions, type VariablesResult, variables } from './commands/variables.ts';
export { MvaError } from './core/errors.ts';
export type { Monitor } from './core/monitor.ts';
export type { EvaluateResult } from './evaluation/report.ts';
export type { Columns } from './io/memory.ts';
export type { Model } from './skim/model.ts';
export type { TeacherResult } from './training/result.ts';
export type { VariableNotes } from './variables/definition.ts';
export { type ComputedVariable, VariableManager } from './variables/manager.ts';
