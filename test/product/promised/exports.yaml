# The library's exports, and the public members of its classes and interfaces.
# Add to this list, and never take from it.
values: MvaError available DryRun download evaluate expert exportModel extract fit importance info joinFolds loadModel
  mergeMc ntuple run teacher tune upload variables VariableManager plot
types: Monitor Columns AvailableOptions AvailableResult DownloadOptions DownloadResult EvaluateOptions EvaluateResult
  ExpertOptions ExpertResult ExportOptions ExportResult ExtractOptions ExtractResult ImportanceOptions ImportanceResult
  InfoOptions InfoResult JoinFoldsOptions JoinFoldsResult LoadModelOptions Model MergeMcOptions MergeMcResult
  NtupleOptions NtupleResult RunOptions RunResult TeacherOptions TeacherResult TuneOptions TuneResult UploadOptions
  UploadResult VariablesOptions VariablesResult VariableNotes ComputedVariable FitOptions TrainedModel PlotOptions
  PlotResult
TrainedModel: result save
VariableManager: addAlias addVariable addCollection deprecate
ComputedVariable: inputs compute
VariableNotes: description unit group
Model: method task variables folds event_variable classes score scoreClasses close contributions
Monitor: notice warn progress
DryRun: jobs scripts command
