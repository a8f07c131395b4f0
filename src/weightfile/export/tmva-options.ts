// The options that TMVA 4.2.1 lists for a BDT, in its order and with its defaults. Only BoostType and UseYesNoLeaf
// matter to the reader.
export const TMVA_BDT_OPTIONS = `
  V=False VerbosityLevel=Default VarTransform=None H=False CreateMVAPdfs=False IgnoreNegWeightsInTraining=False
  NTrees=800 MaxDepth=3 MinNodeSize=5% nCuts=20 BoostType=AdaBoost AdaBoostR2Loss=quadratic UseBaggedBoost=False
  Shrinkage=1 AdaBoostBeta=0.5 UseRandomisedTrees=False UseNvars=2 UsePoissonNvars=True BaggedSampleFraction=0.6
  UseYesNoLeaf=True NegWeightTreatment=pray Css=1 Cts_sb=1 Ctb_ss=1 Cbb=1 NodePurityLimit=0.5 SeparationType=giniindex
  RegressionLossFunctionBDTG=huber HuberQuantile=0.7 DoBoostMonitor=False UseFisherCuts=False MinLinCorrForFisher=0.8
  UseExclusiveVars=False DoPreselection=False SigToBkgFraction=1 PruneMethod=nopruning PruneStrength=0
  PruningValFraction=0.5 SkipNormalization=False nEventsMin=0 UseBaggedGrad=False GradBaggingFraction=0.6
  UseNTrainEvents=0 NNodesMax=0`
  .trim()
  .split(/\s+/)
  .map((option) => option.split('='));
