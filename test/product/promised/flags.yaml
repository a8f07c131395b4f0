# Flags without their dashes. NAME/ALIAS is another spelling, and NAME=WORD one of its choices.
# Add to this list, and never take from it.
mva merge-mc: data_sig data_sig/-s data_bkg data_bkg/-b output output/-o output/-out output/--outputfile treename
  treename/-t treename/-tree columns columns/--variables cut cut_sig cut_bkg weight_variable weight_sig weight_bkg fsig
  ftest event_variable fillnan signalcolumn signalcolumn/--target_variable random_state random_state/--seed definitions
  alias threads friends skip_missing_trees replace
mva teacher: identifier identifier/-i identifier/-id localdb localdb/-l datafiles datafiles/-data treename treename/-t
  treename/-tree variables spectators target_variable signal_class nClasses weight_variable cut max_events missing
  method folds event_variable balance signal_fraction negative_weights negative_weights=inverse negative_weights=signed
  negative_weights=ignore negative_weights=absolute definitions alias allow_code seed threads use_splot splot_variable
  splot_mc_files splot_boosted splot_combined use_sideband_subtraction
  use_sideband_subtraction/--use_sideband_substraction sideband_variable sideband_mc_files use_reweighting
  reweighting_data_files reweighting_mc_files reweighting_variable reweighting_identifier friends skip_missing_trees
  class_fractions replace batch batch=slurm batch=htcondor batch_options batch_transfer batch_jobs batch_dir dry_run
mva expert: identifiers identifiers/-i identifiers/-id identifiers/--identifier datafiles datafiles/-data treename
  treename/-t treename/-tree outputfile outputfile/-o outputfile/-out outputfile/--output keep copy_target names
  contributions fold_mode fold_mode=event fold_mode=average event_variable localdb localdb/-l experiment run allow_code
  definitions alias threads batch batch=slurm batch=htcondor batch_options batch_jobs batch_dir dry_run friends
  skip_missing_trees missing replace batch_transfer
mva evaluate: identifiers identifiers/-i identifiers/-id identifiers/--identifier datafiles datafiles/-data treename
  treename/-t treename/-tree train_datafiles train_datafiles/-train observed outputfile outputfile/-o outputfile/-out
  outputfile/--output compile compile/-c label figure_of_merit figure_of_merit=s_over_b figure_of_merit=s_over_sqrt_b
  figure_of_merit=s_over_sqrt_s_plus_b figure_of_merit=asimov figure_of_merit=punzi min_background_events
  background_uncertainty punzi_sigma signal_yield background_yield scale_to_observed spectators target_variable
  signal_class weight_variable cut names fold_mode fold_mode=event fold_mode=average event_variable localdb localdb/-l
  experiment run allow_code definitions alias threads abbreviation_length abbreviation_length/-a working_directory
  working_directory/-w globaltag globaltag/-g fillnan fillnan/-n friends skip_missing_trees window missing replace style
  style=atlas style=cms style=belle2 style=lhcb style=alice figures figure_format figure_format=pdf figure_format=svg
  figure_format=png bins range histograms blind
mva tune: identifier identifier/-i identifier/-id localdb localdb/-l search search=grid search=random search=bayesian
  space trials round_size holdout_fraction figure_of_merit figure_of_merit=auc figure_of_merit=rmse
  figure_of_merit=s_over_b figure_of_merit=s_over_sqrt_b figure_of_merit=s_over_sqrt_s_plus_b figure_of_merit=asimov
  figure_of_merit=punzi min_background_events background_uncertainty punzi_sigma signal_yield background_yield journal
  batch batch=slurm batch=htcondor batch_options batch_jobs batch_dir dry_run datafiles datafiles/-data treename
  treename/-t treename/-tree variables spectators target_variable signal_class nClasses weight_variable cut max_events
  missing method folds event_variable balance signal_fraction negative_weights negative_weights=inverse
  negative_weights=signed negative_weights=ignore negative_weights=absolute definitions alias allow_code seed threads
  batch_transfer friends skip_missing_trees class_fractions replace
mva importance: identifiers identifiers/-i identifiers/-id identifiers/--identifier datafiles datafiles/-data
  datafiles/-test treename treename/-t treename/-tree target_variable signal_class weight_variable cut fold_mode
  fold_mode=event fold_mode=average event_variable localdb localdb/-l experiment run allow_code definitions alias
  threads gain gain/--weightfile permutation leave_one_out leave_one_out/--iterative recursive repeats train_datafiles
  train_datafiles/-train method figure_of_merit figure_of_merit=auc figure_of_merit=rmse figure_of_merit=s_over_b
  figure_of_merit=s_over_sqrt_b figure_of_merit=s_over_sqrt_s_plus_b figure_of_merit=asimov figure_of_merit=punzi
  min_background_events background_uncertainty punzi_sigma signal_yield background_yield outputfile outputfile/-o
  outputfile/-out outputfile/--output seed friends skip_missing_trees missing replace style style=atlas style=cms
  style=belle2 style=lhcb style=alice label figures figure_format figure_format=pdf figure_format=svg figure_format=png
mva ntuple: datafiles datafiles/-data treename treename/-t treename/-tree outputfile outputfile/-o outputfile/-out
  outputfile/--output variables cut weight_variable flatten event_variables maxCandidates rankByHighest rankByLowest
  numBest sampling identifiers identifiers/-i identifiers/-id identifiers/--identifier names fold_mode fold_mode=event
  fold_mode=average event_variable localdb localdb/-l experiment run allow_code definitions alias seed threads batch
  batch=slurm batch=htcondor batch_options batch_jobs batch_dir dry_run friends skip_missing_trees missing replace
  batch_transfer
mva run: analysis outputdir outputdir/-o allow_code threads batch batch=slurm batch=htcondor batch_options batch_jobs
  batch_dir dry_run batch_transfer style style=atlas style=cms style=belle2 style=lhcb style=alice label figures
  figure_format figure_format=pdf figure_format=svg figure_format=png histograms
mva info: files files/--datafiles files/-data files/--identifiers files/--identifier files/-i files/-id treename
  treename/-t treename/-tree columns columns/--variables ranges localdb localdb/-l experiment run threads friends
  skip_missing_trees
mva variables: search definitions alias replace
mva export: identifier identifier/-i identifier/-id format format=cpp format=onnx format=tmva format=basf2 outputfile
  outputfile/-o outputfile/-out outputfile/--output localdb localdb/-l experiment run format=mva missing
mva join-folds: identifiers identifiers/-i identifiers/-id identifiers/--identifier event_variable outputfile
  outputfile/-o outputfile/-out outputfile/--output localdb localdb/-l experiment run
mva extract: identifiers identifiers/-i identifiers/-id identifiers/--identifier directory directory/-o
  directory/--outputdir localdb localdb/-l experiment run
mva upload: identifier identifier/-i identifier/-id identifier/--weight_file_name db_identifier begin_experiment
  begin_run end_experiment end_run localdb localdb/-l
mva download: identifier identifier/-i identifier/-id db_identifier localdb localdb/-l experiment run event
mva available: identifier identifier/-i identifier/-id localdb localdb/-l experiment run event
method AdaBoost: nTrees nLevels shrinkage randRatio min_node_size variable_fraction nCutLevels individualNCutLevels
  backend backend=native backend=mljs cuts_per_node exact boost_drawn_only preprocessing preprocessing=standardise
  preprocessing=gaussianise preprocessing=uniform preprocessing=decorrelate preprocessing=decorrelate_signal
  preprocessing=decorrelate_background preprocessing=pca preprocessing=pca_signal preprocessing=pca_background
  preprocessing=add_linear
method FastBDT: nTrees nLevels shrinkage randRatio min_node_size variable_fraction l2 early_stopping validation_fraction
  increasing decreasing nCutLevels individualNCutLevels purityTransformation individualPurityTransformation flatnessLoss
  sPlot cuts_per_node exact preprocessing preprocessing=standardise preprocessing=gaussianise preprocessing=uniform
  preprocessing=decorrelate preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca
  preprocessing=pca_signal preprocessing=pca_background preprocessing=add_linear
method Regression: nTrees nLevels shrinkage randRatio min_node_size variable_fraction l2 early_stopping
  validation_fraction increasing decreasing nCutLevels individualNCutLevels purityTransformation
  individualPurityTransformation loss loss=squared loss=huber huber_quantile cuts_per_node exact preprocessing
  preprocessing=standardise preprocessing=gaussianise preprocessing=uniform preprocessing=decorrelate
  preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca preprocessing=pca_signal
  preprocessing=pca_background preprocessing=add_linear
method RegressionFastBDT: nTrees nLevels shrinkage randRatio min_node_size variable_fraction l2 early_stopping
  validation_fraction increasing decreasing nCutLevels individualNCutLevels purityTransformation
  individualPurityTransformation loss loss=squared loss=huber huber_quantile numberOfBins flatnessLoss sPlot
  cuts_per_node exact preprocessing preprocessing=standardise preprocessing=gaussianise preprocessing=uniform
  preprocessing=decorrelate preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca
  preprocessing=pca_signal preprocessing=pca_background preprocessing=add_linear
method RandomForest: nTrees nLevels randRatio min_node_size variable_fraction nCutLevels individualNCutLevels backend
  backend=native backend=mljs cuts_per_node preprocessing preprocessing=standardise preprocessing=gaussianise
  preprocessing=uniform preprocessing=decorrelate preprocessing=decorrelate_signal preprocessing=decorrelate_background
  preprocessing=pca preprocessing=pca_signal preprocessing=pca_background preprocessing=add_linear
method TMVAClassification: tmva_config tmva_type tmva_prepare tmva_factory tmva_method tmva_working_directory
  tmva_transform2probability preprocessing preprocessing=standardise preprocessing=gaussianise preprocessing=uniform
  preprocessing=decorrelate preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca
  preprocessing=pca_signal preprocessing=pca_background preprocessing=add_linear
method TMVARegression: tmva_config tmva_type tmva_prepare tmva_factory tmva_method tmva_working_directory preprocessing
  preprocessing=standardise preprocessing=gaussianise preprocessing=uniform preprocessing=decorrelate
  preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca preprocessing=pca_signal
  preprocessing=pca_background preprocessing=add_linear
method TMVAMulticlass: tmva_config tmva_type tmva_prepare tmva_factory tmva_method tmva_working_directory tmva_classes
  preprocessing preprocessing=standardise preprocessing=gaussianise preprocessing=uniform preprocessing=decorrelate
  preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca preprocessing=pca_signal
  preprocessing=pca_background preprocessing=add_linear
method MLP: hidden_layers_architecture activation activation=relu activation=tanh preprocessing
  preprocessing=standardise preprocessing=gaussianise preprocessing=decorrelate preprocessing=pca missing_flags
  max_epochs validation_fraction patience learning_rate batch_size weight_decay random_seeds adversary
  preprocessing=uniform preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca_signal
  preprocessing=pca_background preprocessing=add_linear
method RegressionMLP: hidden_layers_architecture activation activation=relu activation=tanh preprocessing
  preprocessing=standardise preprocessing=gaussianise preprocessing=decorrelate preprocessing=pca missing_flags
  max_epochs validation_fraction patience learning_rate batch_size weight_decay random_seeds adversary
  preprocessing=uniform preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca_signal
  preprocessing=pca_background preprocessing=add_linear
method FANN: hidden_layers_architecture preprocessing preprocessing=standardise preprocessing=gaussianise
  preprocessing=decorrelate preprocessing=pca missing_flags max_epochs validation_fraction patience learning_rate
  batch_size weight_decay random_seeds adversary hidden_activiation_function
  hidden_activiation_function/--hidden_activation_function hidden_activiation_function=FANN_SIGMOID_SYMMETRIC
  hidden_activiation_function=FANN_SIGMOID_SYMMETRIC_STEPWISE hidden_activiation_function=FANN_SIGMOID
  hidden_activiation_function=FANN_SIGMOID_STEPWISE hidden_activiation_function=FANN_ELLIOT_SYMMETRIC
  hidden_activiation_function=FANN_ELLIOT hidden_activiation_function=FANN_LINEAR_PIECE_RECT test_rate
  output_activiation_function output_activiation_function/--output_activation_function error_function training_method
  scale_features scale_target number_of_threads verbose_mode preprocessing=uniform preprocessing=decorrelate_signal
  preprocessing=decorrelate_background preprocessing=pca_signal preprocessing=pca_background preprocessing=add_linear
method Fisher: preprocessing preprocessing=standardise preprocessing=gaussianise preprocessing=uniform
  preprocessing=decorrelate preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca
  preprocessing=pca_signal preprocessing=pca_background preprocessing=add_linear
method PDF: nBins binning binning=frequency binning=equidistant mode mode=probability preprocessing
  preprocessing=standardise preprocessing=gaussianise preprocessing=uniform preprocessing=decorrelate
  preprocessing=decorrelate_signal preprocessing=decorrelate_background preprocessing=pca preprocessing=pca_signal
  preprocessing=pca_background preprocessing=add_linear
method Trivial: output multiple_output passthrough preprocessing preprocessing=standardise preprocessing=gaussianise
  preprocessing=uniform preprocessing=decorrelate preprocessing=decorrelate_signal preprocessing=decorrelate_background
  preprocessing=pca preprocessing=pca_signal preprocessing=pca_background preprocessing=add_linear
method Auto: effort effort=quick effort=normal effort=thorough
method RegressionAuto: effort effort=quick effort=normal effort=thorough
method Combination: weightfiles
method Python: framework framework=sklearn framework=xgboost framework=lightgbm framework=custom steering_file config
  mini_batch_size nIterations training_fraction normalize preprocessing preprocessing=standardise
  preprocessing=gaussianise preprocessing=uniform preprocessing=decorrelate preprocessing=decorrelate_signal
  preprocessing=decorrelate_background preprocessing=pca preprocessing=pca_signal preprocessing=pca_background
  preprocessing=add_linear
mva plot: datafiles datafiles/-data treename treename/-t treename/-tree friends skip_missing_trees observed variables
  cut blind outputfile outputfile/-o outputfile/-out outputfile/--output bins range overflow log normalise
  normalise/--normalize scale_to_observed group_by target_variable signal_class weight_variable identifiers
  identifiers/-i identifiers/-id identifiers/--identifier names fold_mode fold_mode=event fold_mode=average
  event_variable missing localdb localdb/-l experiment run allow_code definitions alias replace axis_titles legend style
  style=atlas style=cms style=belle2 style=lhcb style=alice label figures figure_format figure_format=pdf
  figure_format=svg figure_format=png histograms threads
