# The keys of each object in a result. [] is an entry of a list, and * a name that the user chose.
# Add to this list, and never take from it.
merge-mc: inputs outputs columns warnings
merge-mc.inputs[]: name class file rows
merge-mc.outputs[]: path signal background
merge-mc.outputs[].signal: rows weight fraction
merge-mc.outputs[].background: rows weight fraction
teacher: identifier path extra_paths method task folds event_variable counts dropped out_of_fold ranking stopped
  warnings
teacher.counts[]: class fold rows events weight
teacher.dropped: nan_target zero_weight
teacher.out_of_fold: auc rmse
teacher.ranking[]: variable importance
tune: identifier path extra_paths method task folds event_variable counts dropped out_of_fold ranking stopped search
  figure_of_merit trials best significance journal warnings
tune.counts[]: class fold rows events weight
tune.dropped: nan_target zero_weight
tune.out_of_fold: auc
tune.ranking[]: variable importance
tune.trials[]: fold number options figure
tune.best[]: fold number options figure
expert: path rows columns scores warnings
expert.scores[]: identifier columns contributions
expert.scores[].contributions: columns raw_score exact
evaluate: outputs classifiers warnings comparisons
evaluate.comparisons[]: first second task difference error biased
evaluate.outputs: html json zip figures histograms
evaluate.classifiers[]: identifier name method task cut biased counts auc ks verdicts folds working_points optimisation
  learning_curves variables correlations spectators multiclass regression observed fold_modes contributions
evaluate.classifiers[].contributions: raw_score exact rows mean_absolute
evaluate.classifiers[].counts[]: class rows events weight effective_events
evaluate.classifiers[].auc: test test_error train
evaluate.classifiers[].ks.*: d p fold
evaluate.classifiers[].verdicts[]: check topic status message
evaluate.classifiers[].folds[]: fold test test_error train
evaluate.classifiers[].working_points[]: target rejection rejection_error cut signal background purity f1 s_over_b
  s_over_sqrt_b s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].working_points[].signal: yield yield_error efficiency effective_events
evaluate.classifiers[].working_points[].background: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation: figure_of_merit note recommended limited best scan window cross_validated uncut
evaluate.classifiers[].optimisation.recommended: cut signal background purity f1 s_over_b s_over_sqrt_b
  s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].optimisation.recommended.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.recommended.background: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best: s_over_b s_over_sqrt_b s_over_sqrt_s_plus_b asimov punzi
evaluate.classifiers[].optimisation.best.s_over_b: cut signal background purity f1 s_over_b s_over_sqrt_b
  s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].optimisation.best.s_over_b.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.s_over_b.background: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.s_over_sqrt_b: cut signal background purity f1 s_over_b s_over_sqrt_b
  s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].optimisation.best.s_over_sqrt_b.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.s_over_sqrt_b.background: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.s_over_sqrt_s_plus_b: cut signal background purity f1 s_over_b s_over_sqrt_b
  s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].optimisation.best.s_over_sqrt_s_plus_b.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.s_over_sqrt_s_plus_b.background: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.asimov: cut signal background purity f1 s_over_b s_over_sqrt_b
  s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].optimisation.best.asimov.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.asimov.background: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.punzi: cut signal background purity f1 s_over_b s_over_sqrt_b
  s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].optimisation.best.punzi.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.best.punzi.background: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.scan[]: cut signal background purity f1 s_over_b s_over_sqrt_b s_over_sqrt_s_plus_b
  asimov punzi rounded_cut
evaluate.classifiers[].optimisation.scan[].signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.scan[].background: yield yield_error efficiency effective_events
evaluate.classifiers[].learning_curves[]: loss fold trees test train
evaluate.classifiers[].variables[]: name separation range outside best_cut importance
evaluate.classifiers[].variables[].outside[]: class nan underflow overflow
evaluate.classifiers[].variables[].best_cut: keeps cut signal background purity f1 s_over_b s_over_sqrt_b
  s_over_sqrt_s_plus_b asimov punzi rounded_cut
evaluate.classifiers[].variables[].best_cut.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].variables[].best_cut.background: yield yield_error efficiency effective_events
evaluate.classifiers[].spectators[]: name flatness sculpting correlated
evaluate.classifiers[].spectators[].flatness: all signal background
evaluate.classifiers[].spectators[].sculpting: cut efficiency shift p
evaluate.classifiers[].spectators[].correlated[]: variable correlation
evaluate.classifiers[].observed: rows expected scale scores variables yield_p selection
evaluate.classifiers[].observed.scores[]: name d p
evaluate.classifiers[].observed.variables[]: name d p
importance: outputs classifiers warnings
importance.outputs: html json figures
importance.classifiers[]: identifier variables figure_of_merit figure retrained_figure
importance.classifiers[].variables[]: name gain permutation permutation_error leave_one_out recursive recursive_step
ntuple: path rows columns cutflow warnings
ntuple.cutflow[]: name rows weight weight_error efficiency total_efficiency
teacher.stopped[]: fold reason
evaluate.classifiers[].multiclass: accuracy accuracy_error classes confusion
evaluate.classifiers[].multiclass.classes[]: class auc auc_error precision recall f1
evaluate.classifiers[].regression: rmse bias bias_error resolution resolution_error r2 against_target
evaluate.classifiers[].regression.rmse: test test_error train
evaluate.classifiers[].regression.against_target[]: target bias bias_error resolution resolution_error
info: files warnings
info.files[]: kind path format bytes tables identifier method options task variables spectators definitions missing
  target weight_variable score event_variable importance folds training
info.files[].tables[]: treename rows columns unreadable history
info.files[].tables[].columns[]: name type list min max nan infinite labels
info.files[].target: variable signal_class classes
info.files[].score: kind range signal_fraction
info.files[].folds[].members[]: name weight added_variables dropped_variables
info.files[].folds[]: model trees leaves rule members
info.files[].training: files cut counts history
info.files[].training.counts[]: class fold rows events weight
variables: variables warnings
variables.variables[]: name kind group description unit expression members
export: format outputs variables usage warnings
export.outputs[]: path vectors rule
extract: weightfiles warnings
extract.weightfiles[]: identifier outputs
join-folds: path folds warnings
join-folds.folds[]: identifier rule
upload: name revision validity path warnings
upload.validity: begin_experiment begin_run end_experiment end_run
download: name revision validity path warnings
download.validity: begin_experiment begin_run end_experiment end_run
available: available path revisions warnings reason
available.revisions[]: name revision validity path
available.revisions[].validity: begin_experiment begin_run end_experiment end_run
run: title luminosity samples cutflow regions distributions significance limit parameters warnings trainings outputs
  steps calculator signal_strength goodness_of_fit ranking cls_curve scan
run.samples[]: name type process files cross_section sum_of_weights scale
run.cutflow[]: sample steps
run.cutflow[].steps[]: name rows weight weight_error efficiency total_efficiency
run.regions[]: name type blind yields background data pre_fit post_fit
run.regions[].yields[]: sample rows weight weight_error
run.regions[].background: rows weight weight_error
run.distributions[]: region variable edges overflow fitted automatic log label backgrounds signals data vetoed
  uncertainty post_fit
run.distributions[].backgrounds[]: process sums variances
run.distributions[].signals[]: process sums variances
run.significance: expected observed observed_by_toys
run.limit: expected observed bands
run.limit.bands: minus_2_sigma minus_1_sigma plus_1_sigma plus_2_sigma
run.parameters[]: name value error
run.trainings[]: name path auc
run.steps[]: name reused
evaluate.classifiers[].optimisation.cross_validated: value error
evaluate.classifiers[].optimisation.uncut: cut signal background purity f1 s_over_b s_over_sqrt_b s_over_sqrt_s_plus_b
  asimov punzi rounded_cut
evaluate.classifiers[].optimisation.uncut.signal: yield yield_error efficiency effective_events
evaluate.classifiers[].optimisation.uncut.background: yield yield_error efficiency effective_events
evaluate.classifiers[].fold_modes: cut event average average_biased
evaluate.classifiers[].fold_modes.event: signal background
evaluate.classifiers[].fold_modes.event.signal: value error
evaluate.classifiers[].fold_modes.event.background: value error
evaluate.classifiers[].fold_modes.average: signal background
evaluate.classifiers[].fold_modes.average.signal: value error
evaluate.classifiers[].fold_modes.average.background: value error
evaluate.classifiers[].observed.selection: known applied differences
info.files[].tables[].history[]: class files file_count steps
info.files[].tables[].history[].steps[]: command cuts definitions units replaced selections seed
info.files[].training.history[]: class files file_count steps
info.files[].training.history[].steps[]: command cuts definitions units replaced selections seed
run.regions[].pre_fit: yields background total
run.regions[].pre_fit.yields[]: sample weight weight_error
run.regions[].pre_fit.background: weight weight_error
run.regions[].pre_fit.total: weight weight_error
run.regions[].post_fit: yields background total
run.regions[].post_fit.yields[]: sample weight weight_error
run.regions[].post_fit.background: weight weight_error
run.regions[].post_fit.total: weight weight_error
run.distributions[].post_fit: edges backgrounds signals uncertainty data
run.distributions[].post_fit.backgrounds[]: process sums
run.distributions[].post_fit.signals[]: process sums
run.calculator: name requested effective_background toys
run.signal_strength: observed expected
run.signal_strength.observed: value total statistical systematic simulation
run.signal_strength.observed.total: down up
run.signal_strength.observed.statistical: down up
run.signal_strength.observed.systematic: down up
run.signal_strength.observed.simulation: down up
run.signal_strength.expected: value total statistical systematic simulation
run.signal_strength.expected.total: down up
run.signal_strength.expected.statistical: down up
run.signal_strength.expected.systematic: down up
run.signal_strength.expected.simulation: down up
run.goodness_of_fit: deviance degrees_of_freedom p_value
run.ranking: data impacts
run.cls_curve[]: mu expected observed bands
run.cls_curve[].bands: minus_2_sigma minus_1_sigma plus_1_sigma plus_2_sigma
plot: outputs plots warnings
plot.plots[]: variable unit edges samples
plot.plots[].samples[]: name type yields errors underflow overflow nan scale
