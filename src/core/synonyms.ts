// What other programs call our options. Such a name is never accepted, because its meaning often differs a little.
// It only lets an error point to our option.

export interface Synonyms {
  /** Our options for this purpose. The first one that a command has is meant. */
  ours: readonly string[];
  /** The names in XGBoost, scikit-learn, LightGBM, TMVA and Keras, and everyday words. Case and `_` do not matter. */
  theirs: string;
  /** What to know before copying a value over. */
  caution?: string;
  /** Marks a setting of the learning algorithm, which some methods take inside a text of settings. */
  ofAlgorithm?: true;
  /** Its name in TMVA's option string. */
  tmva?: string;
}

const OF_ALGORITHMS: readonly Synonyms[] = [
  {
    ours: ['nTrees'],
    theirs: 'n_estimators num_boost_round num_round num_rounds nrounds num_trees trees num_iterations iterations',
    tmva: 'NTrees',
  },
  { ours: ['nTrees', 'max_epochs'], theirs: 'max_iter n_iter', tmva: 'NTrees' },
  { ours: ['max_epochs', 'nIterations'], theirs: 'epochs n_epochs num_epochs NCycles' },
  { ours: ['nLevels'], theirs: 'max_depth depth tree_depth', tmva: 'MaxDepth' },
  {
    ours: ['nLevels'],
    theirs: 'num_leaves max_leaves max_leaf_nodes NNodesMax',
    caution: 'It is the depth: a tree of depth N has up to 2^N leaves.',
    tmva: 'MaxDepth',
  },
  { ours: ['shrinkage', 'learning_rate'], theirs: 'eta lr shrinkage_rate learning_rate_init', tmva: 'Shrinkage' },
  { ours: ['shrinkage'], theirs: 'AdaBoostBeta', tmva: 'AdaBoostBeta' },
  {
    ours: ['randRatio'],
    theirs: 'subsample bagging_fraction max_samples BaggedSampleFraction GradBaggingFraction UseBaggedBoost',
    caution: 'It is the share of the rows that each tree learns from.',
    tmva: 'BaggedSampleFraction',
  },
  {
    ours: ['variable_fraction'],
    theirs: 'colsample_bytree colsample_bylevel colsample_bynode feature_fraction max_features UseNvars',
    caution: 'It is a share of the variables, which is drawn for each split.',
    tmva: 'UseNvars',
  },
  {
    ours: ['min_node_size'],
    theirs:
      'min_child_weight min_child_samples min_data_in_leaf min_samples_leaf min_samples_split min_weight_fraction_leaf ' +
      'min_sum_hessian_in_leaf nEventsMin',
    caution: "It is a share of the tree's whole weight, such as 0.025.",
    tmva: 'MinNodeSize',
  },
  {
    ours: ['nCutLevels'],
    theirs: 'max_bin max_bins n_bins nCuts',
    caution: 'It is a power of two: 8 gives 256 bins.',
    tmva: 'nCuts',
  },
  { ours: ['l2', 'weight_decay'], theirs: 'reg_lambda lambda lambda_l2 l2_regularization l2_leaf_reg' },
  { ours: ['weight_decay'], theirs: 'alpha' },
  { ours: ['early_stopping', 'patience'], theirs: 'early_stopping_rounds early_stopping_round n_iter_no_change' },
  { ours: ['validation_fraction'], theirs: 'validation_split eval_set valid_sets' },
  {
    ours: ['increasing'],
    theirs: 'monotone_constraints monotonic_cst',
    caution: 'It takes the names of variables, and so does --decreasing.',
  },
  { ours: ['hidden_layers_architecture'], theirs: 'hidden_layer_sizes hidden_layers layers Layout' },
  { ours: ['activation', 'hidden_activiation_function'], theirs: 'NeuronType' },
  { ours: ['batch_size', 'mini_batch_size'], theirs: '' },
];

const OF_COMMANDS: readonly Synonyms[] = [
  { ours: ['datafiles', 'files'], theirs: 'data datafile input inputs input_file input_files file filename' },
  { ours: ['outputfile', 'output', 'outputdir', 'directory', 'identifier'], theirs: 'out outfile outdir save' },
  { ours: ['identifier', 'identifiers'], theirs: 'model models model_file model_in model_out weightfile weight_file' },
  { ours: ['variables', 'columns', 'keep'], theirs: 'features feature_names vars branches inputs' },
  { ours: ['target_variable', 'signalcolumn'], theirs: 'target label labels label_column y' },
  { ours: ['weight_variable'], theirs: 'weight weights sample_weight weight_column event_weight' },
  { ours: ['event_variable'], theirs: 'event event_number groups SplitExpr' },
  { ours: ['cut'], theirs: 'cuts selection select filter where query' },
  { ours: ['data_sig'], theirs: 'signal sig' },
  { ours: ['data_bkg'], theirs: 'background bkg' },
  { ours: ['signal_class'], theirs: 'pos_label' },
  { ours: ['max_events'], theirs: 'nrows n_events entries entry_stop' },
  { ours: ['method'], theirs: 'algorithm classifier booster boosting boosting_type BoostType objective' },
  { ours: ['nClasses'], theirs: 'num_class num_classes' },
  { ours: ['folds'], theirs: 'cv kfold kfolds nfold nfolds n_splits NumFolds' },
  { ours: ['ftest'], theirs: 'test_size test_fraction' },
  {
    ours: ['balance'],
    theirs: 'class_weight scale_pos_weight is_unbalance NormMode',
    caution: 'By default, all classes already get the same total weight.',
  },
  { ours: ['negative_weights'], theirs: 'NegWeightTreatment IgnoreNegWeightsInTraining' },
  { ours: ['preprocessing'], theirs: 'VarTransform Transformations' },
  { ours: ['seed', 'random_state'], theirs: 'random_seed SplitSeed' },
  { ours: ['threads'], theirs: 'n_jobs nthread nthreads num_threads jobs cores workers j' },
  { ours: ['figure_of_merit'], theirs: 'scoring metric eval_metric fom' },
  { ours: ['space'], theirs: 'param_grid param_distributions' },
  { ours: ['trials'], theirs: 'n_trials n_iter max_evals' },
  { ours: ['repeats'], theirs: 'n_repeats' },
];

export const SYNONYMS: readonly Synonyms[] = [
  ...OF_COMMANDS,
  ...OF_ALGORITHMS.map((entry): Synonyms => ({ ...entry, ofAlgorithm: true })),
];
