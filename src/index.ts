// The public API. Whatever is exported here keeps working in every later release.
export { MvaError } from './core/errors.ts';
export type { Monitor } from './core/monitor.ts';
export { type AvailableOptions, type AvailableResult, available } from './tasks/available/available.ts';
export { type DownloadOptions, type DownloadResult, download } from './tasks/download/download.ts';
export { type ExpertOptions, type ExpertResult, expert } from './tasks/expert/expert.ts';
export { type ExportOptions, type ExportResult, exportModel } from './tasks/export/export.ts';
export { type ExtractOptions, type ExtractResult, extract } from './tasks/extract/extract.ts';
export { type InfoOptions, type InfoResult, info } from './tasks/info/info.ts';
export { type JoinFoldsOptions, type JoinFoldsResult, joinFolds } from './tasks/join-folds/join-folds.ts';
export { type Columns, type LoadModelOptions, loadModel, type Model } from './tasks/load-model.ts';
export { type MergeMcOptions, type MergeMcResult, mergeMc } from './tasks/merge-mc/merge-mc.ts';
export { type NtupleOptions, type NtupleResult, ntuple } from './tasks/ntuple/ntuple.ts';
export { type RunOptions, type RunResult, run } from './tasks/run/run.ts';
export { type TeacherOptions, type TeacherResult, teacher } from './tasks/teacher/teacher.ts';
export { type UploadOptions, type UploadResult, upload } from './tasks/upload/upload.ts';
export { type VariablesOptions, type VariablesResult, variables } from './tasks/variables/variables.ts';
export type { VariableNotes } from './variables/definition.ts';
export { type ComputedVariable, VariableManager } from './variables/manager.ts';
