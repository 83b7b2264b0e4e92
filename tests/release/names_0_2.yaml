# The names of version 0.2.0: each module's constants, functions and classes, with their members and arguments.
baselines: ''
baselines.classical: ''
baselines.classical.arima: series_in(lags) ARIMA ARIMA.takes_weights ARIMA.is_random ARIMA.separates ARIMA.one_series_only
  ARIMA.inputs ARIMA.longest_lookback ARIMA.space ARIMA.p ARIMA.d ARIMA.q ARIMA.rows ARIMA.order ARIMA.intercept ARIMA.slopes
  ARIMA.regression ARIMA.learn(samples,validation) ARIMA.forward(x)
baselines.classical.boosted_trees: LightGBM LightGBM.prefers_aligned LightGBM.mixes_dtypes LightGBM.space LightGBM.trees
  LightGBM.leaves LightGBM.learning_rate LightGBM.loss LightGBM.texts LightGBM.boosters LightGBM.aims_at_median LightGBM.bytes_to_fit(samples,validation)
  LightGBM.require_room(size) LightGBM.learn(samples,validation) LightGBM.rebuild() LightGBM.forward(x)
baselines.classical.cognitive_map: haar_bands(signals,levels) WHFCM WHFCM.space WHFCM.concepts WHFCM.penalty WHFCM.nodes(signals)
  WHFCM.learner(transitions) EWTFCMSVR EWTFCMSVR.space EWTFCMSVR.concepts EWTFCMSVR.cost EWTFCMSVR.rows EWTFCMSVR.nodes(signals)
  EWTFCMSVR.learner(transitions)
baselines.classical.elm_plsr: ELMPLSR ELMPLSR.takes_weights ELMPLSR.space ELMPLSR.wavelets ELMPLSR.levels ELMPLSR.width
  ELMPLSR.components ELMPLSR.rows ELMPLSR.members ELMPLSR.weights ELMPLSR.intercept ELMPLSR.bytes_to_fit(samples,validation)
  ELMPLSR.learn(samples,validation) ELMPLSR.forward(x)
baselines.classical.kernel: SVR SVR.space SVR.cost SVR.epsilon SVR.bandwidth SVR.solve(x,y,weight) LinearSVR LinearSVR.kernel_matrices
  LinearSVR.space LinearSVR.cost LinearSVR.epsilon LinearSVR.rows LinearSVR.basis(x) LinearSVR.solve(x,y,weight) GaussianProcess
  GaussianProcess.space GaussianProcess.noise GaussianProcess.bandwidth GaussianProcess.solve(x,y,weight)
baselines.networks: ''
baselines.networks.adapter: train(network,samples,validation,settings,seed,label)
baselines.networks.autoencoder: SAELSTM SAELSTM.longest_lookback SAELSTM.encoders SAELSTM.pretrain_epochs SAELSTM.fine_tune
  SAELSTM.pretraining SAELSTM.front() SAELSTM.encoder(channels,length) SAELSTM.pretrain(samples,validation)
baselines.networks.base: Network Network.validates Network.longest_lookback Network.space Network.width Network.linear_path
  Network.trainer Network.network Network.standardiser Network.unit Network.course Network.encoder(channels,length) Network.pretrain(samples,validation)
  Network.rebuild() Network.bytes_to_fit(samples,validation) Network.learn(samples,validation) Network.forward(x) LastState
  LastState.__init__(recurrent) LastState.forward(sequence) Transpose Transpose.forward(sequence)
baselines.networks.convolutional: CNN CNN.width CNN.encoder(channels,length) TCN TCN.width TCN.encoder(channels,length)
baselines.networks.darnn: DARNN DARNN.longest_lookback DARNN.width DARNN.encoder(channels,length)
baselines.networks.footprint: weights_bytes(network) activations_bytes(network,row,batch_rows,validation_rows)
baselines.networks.mlp: MLP MLP.longest_lookback MLP.layers MLP.encoder(channels,length)
baselines.networks.randomness: reseed() seeded()
baselines.networks.recurrent: LSTM LSTM.cell LSTM.layers LSTM.encoder(channels,length) GRU GRU.cell
baselines.networks.standardise: Standardiser Standardiser.centre Standardiser.spread Standardiser.target_centre Standardiser.__init__(layout)
  Standardiser.fit(x,y) Standardiser.forward(x)
baselines.networks.trainer: VALIDATION_ROWS Training Training.epochs Training.best_epoch Training.validation_loss Training.setbacks
  Trainer Trainer.group Trainer.epochs Trainer.patience Trainer.batch_size Trainer.batches Trainer.learning_rate Trainer.weight_decay
  Trainer.loss Trainer.validation Trainer.device Trainer.precision Trainer.logger Trainer.rows_a_batch(rows)
baselines.networks.wavelet: WSAELSTM WSAELSTM.encoders WSAELSTM.wavelet WSAELSTM.front() DWTCNNLSTM DWTCNNLSTM.wavelet
  DWTCNNLSTM.levels DWTCNNLSTM.filters DWTCNNLSTM.encoder(channels,length)
forecastkit: ''
forecastkit.atomic: LOCK_FILE replacing(path) about_file(path) write_text(path,text) write_json(path,content) sync_folder(folder)
  locked(folder,on_wait)
forecastkit.borders: SHARE WANTED_ERRORS Sides Sides.fitted Sides.unscored Timeline Timeline.first Timeline.lengths Timeline.of(windows,limits)
  Timeline.end Timeline.rows_before(border) Timeline.rows_from(border) Timeline.leaving_rows(most) Timeline.leaving_share(share)
  Timeline.leaving_steps(steps) Timeline.sides(border) Split Split.test Split.step Split.refit Split.start Split.update
  Split.is_default Split.held_out(lengths,horizon) Split.cutoffs(panel,horizon) Split.stops(panel,horizon) Split.fewest_rows(horizon,to_fit)
  Round Round.cutoffs Round.stops backtest_rounds(panel,horizon,split) calibration(timeline,horizon) split(windows,share)
  rolling(windows,share,folds) halves(validation) in_time_order(windows) share_times(samples) spans_time(samples) blocks(rows,times,count)
  early_stopping(samples,share) latest(samples,most)
forecastkit.catalog: CATALOG source_of(module) import_stages(module)
forecastkit.cli: ''
forecastkit.cli.arguments: Arguments Arguments.flags Arguments.overrides Arguments.job_file Arguments.from_file Arguments.sweep
  Arguments.has_own_configs key_of(override) prepare(argv) as_typed(override)
forecastkit.cli.checks: without_idle_file_keys(job,tasks) check_job(job)
forecastkit.cli.compare: writes(job) run(job)
forecastkit.cli.composed: job_of(config,folder,arguments)
forecastkit.cli.declared: Setting Setting.hint Setting.default Setting.limits Declared Declared.doc Declared.settings
  Declared.constants Declared.check(given,prefix) declared_class(module,name) declared_stage(group,name)
forecastkit.cli.dispatch: TASKS run_job(config,arguments)
forecastkit.cli.experiment: writes(job) run(job)
forecastkit.cli.help: HELP_FLAGS help_text(argv)
forecastkit.cli.inputs: Inputs Inputs.__init__(job) Inputs.versions(key) Inputs.key_of(path)
forecastkit.cli.inspect: writes(job) run(job)
forecastkit.cli.interruption: Stopped is_stopping() uninterrupted() stopping_on_signals()
forecastkit.cli.job: MODEL_FOLDER EXPECTED JobFailed Job Job.settings Job.out Job.overrides Job.origins Job.passed_over
  Job.notes Job.has_out Job.task Job.given Job.command Job.chosen() Job.without() Job.refuse_unless() Job.data_options()
  Job.path() Job.checkpoint() Job.lacks_checkpoint Job.with_model_in(folder) Job.file_options() Job.folder Job.table()
  is_expected(error) plain_message(error)
forecastkit.cli.job_file: CONFIG_FLAGS JobFile JobFile.path JobFile.values JobFile.has_defaults JobFile.choice(group)
  JobFile.may_choose_own_data find_job_file(flags)
forecastkit.cli.keys: GROUPS FOLDER_KEYS LIST_KEYS TEXT_KEYS VIEW_KEYS SHARED_KEYS FORECASTER_KEYS TASK_KEYS SETTLED_KEYS
  default_settings() known_keys() check_choice(group,name) experiment_keys(takes_any_data)
forecastkit.cli.launch: answer(argv)
forecastkit.cli.main: main()
forecastkit.cli.outputs: forecast_names(job) add_forecast(job,result,forecaster,rows) publish(job,result,metrics,saved,model)
forecastkit.cli.overview: first_page() keys_page() choices_page(group)
forecastkit.cli.ownership: checksum(path) table_file(title) earlier_results(folder) needs_record(folder,name) holds_cells(path)
forecastkit.cli.predict: writes(job) load_checkpoint(job) job_file_warnings(job,forecaster) gives_data(job) new_rows(job,forecaster)
  run(job)
forecastkit.cli.publishing: Writer claimed(job,names) scratch_folder(job) publish_files(job,files,model,beside) not_ours(path)
forecastkit.cli.references: add_references(job,result,table)
forecastkit.cli.score: writes(job) run(job)
forecastkit.cli.spelling: quoted(text) override(key,value) assigned(written) overrides_for(settings,choices)
forecastkit.cli.sweep: prepare_launcher(overrides) threads_for(launcher) run_in_sweep(task,job,launcher)
forecastkit.cli.train: writes(job) run(job)
forecastkit.cli.unsuited: without_unsuited_stages(job)
forecastkit.cli.update: writes(job) run(job)
forecastkit.data: ''
forecastkit.data.aemo: ''
forecastkit.data.axis: ''
forecastkit.data.columns: ''
forecastkit.data.download: ''
forecastkit.data.files: ''
forecastkit.data.grid: ''
forecastkit.data.merge: ''
forecastkit.data.mirrors: ''
forecastkit.data.named: ''
forecastkit.data.numbers: ''
forecastkit.data.panel: ''
forecastkit.data.rows: ''
forecastkit.data.simulated: ''
forecastkit.data.stamps: ''
forecastkit.data.table: ''
forecastkit.data.text: ''
forecastkit.data.times: ''
forecastkit.data.zones: ''
forecastkit.datasets: ''
forecastkit.datasets.aemo: ADDRESS REGIONS read_aemo(notes,region,start,end)
forecastkit.datasets.download: TIMEOUT_SECONDS RETRY_WAITS LONGEST_WAIT_SECONDS Contents Contents.rows Contents.flaw RemoteFile
  RemoteFile.folder RemoteFile.name RemoteFile.url RemoteFile.sha256 RemoteFile.final RemoteFile.inspect RemoteFile.contents(path)
  cache_folder() locate(file,notes)
forecastkit.datasets.mirrors: MIRRORS
forecastkit.datasets.named: Dataset Dataset.title Dataset.credit Dataset.read Dataset.table Dataset.horizon DATASETS load_dataset(name,*,rows)
forecastkit.datasets.simulated: simulate_load(days,seed)
forecastkit.denoise: ''
forecastkit.denoise.anr: permutation_entropy(signals,order,delay) noise_in(modes,entropy) ANR ANR.costly ANR.trials ANR.noise
  ANR.entropy ANR.backend ANR.seed ANR.replacing_raw() ANR.decompose(signals)
forecastkit.denoise.base: Denoiser Denoiser.group Denoiser.costly Denoiser.space Denoiser.window Denoiser.replace Denoiser.decompose(signals)
  Denoiser.span(lookback) Denoiser.forward(windows) mirrored_spectrum(signals) filtered(spectrum,gains)
forecastkit.denoise.ceemdan: most_modes(length) ceemdan(signals,trials,noise,seed) reference_ceemdan(signals,trials,noise,seed)
forecastkit.denoise.dwt: wavelet_coefficients(signals,wavelet,levels) wavelet_bands(signals,wavelet,levels) DWT DWT.space
  DWT.wavelet DWT.levels DWT.decompose(signals)
forecastkit.denoise.ewt: boundaries(signals,bands) lowpass_filters(edges,frequencies) EWT EWT.space EWT.bands EWT.span(lookback)
  EWT.decompose(signals)
forecastkit.denoise.fourier: Fourier Fourier.space Fourier.share Fourier.decompose(signals)
forecastkit.denoise.sifting: SIFTINGS ceemdan_modes(signals,noise,strength)
forecastkit.denoise.vmd: VMD VMD.costly VMD.space VMD.bands VMD.alpha VMD.iterations VMD.decompose(signals)
forecastkit.devices: check_device_name(name) resolve_device(name)
forecastkit.distribution: ''
forecastkit.distribution.counts: may_hold_counts(data) History History.__init__(view) History.applies History.mean(length)
  History.counted(actual) History.rates History.rate(memory) History.inputs(rows,rate,forecast) History.dispersion Counts
  Counts.seed Counts.memory Counts.factor Counts.shape Counts.fit(outcomes,history,rows,weights) Counts.absorb(outcomes,history,rows,weights,decay)
  Counts.marginals(history,rows,forecast)
forecastkit.distribution.cutoffs: windows_at_once(windows) to_learn_from(offered,anchors,most_others) chained_before(asked,anchors,reach)
forecastkit.distribution.dependence: Dependence Dependence.scores Dependence.fit(errors) Dependence.absorb(errors) Dependence.shares(paths,random)
forecastkit.distribution.forecast: Errors Errors.marginals Errors.dependence Errors.require Forecast Forecast.keys Forecast.point
  Forecast.low Forecast.high Forecast.errors Forecast.steps Forecast.wanted Forecast.seed Forecast.quantile(share) Forecast.band(level)
  Forecast.above(threshold) Forecast.sample(paths,seed) Forecast.each_window(paths,seed) NO_INTERVALS
forecastkit.distribution.inputs: Columns CELLS_AT_ONCE Rows Rows.x Rows.layout Rows.unit Rows.beside(name,columns) ErrorInputs
  ErrorInputs.covariates ErrorInputs.seasons ErrorInputs.lookback ErrorInputs.has_years ErrorInputs.cycles ErrorInputs.usual_phase
  ErrorInputs.season ErrorInputs.fit(windows) ErrorInputs.viewpoint(windows) ErrorInputs.forward(windows,forecast)
forecastkit.distribution.marginals: Marginals Marginals.quantile(shares,rows) Marginals.share_up_to(value) TwoSided TwoSided.forecast
  TwoSided.below TwoSided.above TwoSided.curve TwoSided.quantile(shares,rows) TwoSided.share_up_to(value) Symmetric Symmetric.forecast
  Symmetric.scale Symmetric.scores Symmetric.quantile(shares,rows) Symmetric.share_up_to(value) Either Either.chosen Either.first
  Either.second Either.quantile(shares,rows) Either.share_up_to(value) decile_losses(marginals,actual) joined(parts)
forecastkit.distribution.negative_binomial: EDGE NegativeBinomial NegativeBinomial.mean NegativeBinomial.dispersion NegativeBinomial.grain
  NegativeBinomial.is_whole NegativeBinomial.curve NegativeBinomial.quantile(shares,rows) NegativeBinomial.share_up_to(value)
  count_share(counts,mean,dispersion)
forecastkit.distribution.pinball: pinball(actual,quantile,share)
forecastkit.distribution.points: Points Points.forecast Points.low Points.high Points.unlimited(forecast) Source Outcomes
  Outcomes.windows Outcomes.forecast Outcomes.actual Outcomes.of(source,windows) Outcomes.take(rows)
forecastkit.distribution.recent: RecentErrors RecentErrors.season RecentErrors.horizon RecentErrors.follows_time_of_day
  RecentErrors.ids RecentErrors.ends RecentErrors.ratios RecentErrors.lengths RecentErrors.reach RecentErrors.start()
  RecentErrors.stops(windows) RecentErrors.record(windows) RecentErrors.enter(record,outcomes,expected) RecentErrors.keep_latest(record,windows)
  RecentErrors.forward(record,windows)
forecastkit.distribution.scaled: Scaled Scaled.centred Scaled.covariates Scaled.seed Scaled.inputs Scaled.spread Scaled.counts
  Scaled.recent Scaled.dependence Scaled.error_count Scaled.memory Scaled.weight_per_row Scaled.of(model) Scaled.fit(source,offered)
  Scaled.observe(source,offered,forget) Scaled.marginals(source,windows,forecast)
forecastkit.distribution.shape: Shape Shape.centred Shape.weights Shape.count Shape.independent Shape.start() Shape.absorb(scores,weights,independent,decay)
  Shape.curve() Curve Curve.__init__(scores,shares) Curve.quantile(shares) Curve.share_up_to(scores)
forecastkit.distribution.size_head: Places Cells Cells.x Cells.layout Cells.times Cells.weights Cells.take(rows) Cells.samples(logs)
  cells_of(outcomes,rows,weights,usable) distinct_targets(outcomes,at) SizeHead SizeHead.units SizeHead.seed SizeHead.network
  SizeHead.limits SizeHead.fit(cells,logs) SizeHead.absorb(cells,logs,decay) SizeHead.forward(x)
forecastkit.distribution.spread: Spread Spread.centred Spread.seed Spread.typical Spread.growth Spread.common Spread.correction
  Spread.above Spread.below Spread.shape Spread.fit_common(outcomes,rows,weights) Spread.expected(rows) Spread.fit_sides(outcomes,weights,rows,expected)
  Spread.absorb_common(outcomes,rows,weights,decay) Spread.absorb_sides(outcomes,weights,rows,expected,decay) Spread.marginals(forecast,rows,expected)
forecastkit.distribution.totals: Period Period.on(given,axis) Period.numbers(times) totals(forecast,axis,period,name,shares,closed)
forecastkit.engine: ''
forecastkit.engine.base: Engine Engine.group Engine.rows Engine.running() Engine.map(work,items) Engine.usage() Stream
  Stream.map(work,items)
forecastkit.engine.cluster: connected(address)
forecastkit.engine.folder: NO_FOLDER Reading Reading.options Reading.columns Reading.id_column Reading.cells(part) Reading.table(part,axis)
  Plan Plan.path Plan.engine Plan.reading Plan.survey Plan.parts Plan.notes Plan.each_task(work,label) Plan.sample ParquetFolder
  ParquetFolder.__init__(path,target) ParquetFolder.of(source) ParquetFolder.versions() ParquetFolder.reading(inherited,notes)
  ParquetFolder.plan(engine,inherited) is_streamed(source,has_engine)
forecastkit.engine.forecasts: PartView Written Written.files Written.rows Written.notes gather(plan,axis,view) refuse_inside(out,data)
  write_parts(plan,axis,view,out) write_whole(frame,out) forecast_files(folder)
forecastkit.engine.notes: merged_notes(by_part)
forecastkit.engine.parts: Part Part.number Part.ids Part.groups Part.blank_note in_tasks(items) Survey Survey.ids Survey.lengths
  Survey.groups Survey.reach Survey.of(groups,counts) Survey.rows Survey.parts(rows,only) Survey.sample(rows)
forecastkit.engine.planner: Data Planned Planner Planner.engine Planner.is_named Planner.of(named) Planner.to_fit(data,fitter,schedule,roles)
  Planner.to_forecast(data,history)
forecastkit.engine.ray_data: Ray Ray.address Ray.running() Ray.map(work,items) Ray.usage()
forecastkit.engine.statistics: Sums Sums.triangles Sums.notes refuse_unspreadable(fitter,schedule) fit_all_parts(pipeline,plan,sample)
forecastkit.ensemble: ''
forecastkit.ensemble.base: Ensemble Ensemble.group Ensemble.is_random Ensemble.fitted Ensemble.weights Ensemble.ids Ensemble.is_led
  Ensemble.objection(model,pooled) Ensemble.fit_pool(pool,windows,validation) Ensemble.forward(windows) Ensemble.weights_for(windows)
  Ensemble.leader Ensemble.each(windows) Ensemble.update(windows,forget)
forecastkit.ensemble.blend: Share Share.description Share.member Share.weight Blend Blend.lags Blend.smoothing Blend.climatology
  Blend.objection(model,pooled) Blend.fit_pool(pool,windows,validation) Blend.update(windows,forget) Blend.models Blend.shares(main,windows)
forecastkit.ensemble.boosting: miss_rate(distributions,misses) importance(rate) reweighted(shares,missed,alpha) AdaBoost
  AdaBoost.relative AdaBoost.rounds AdaBoost.quantile AdaBoost.threshold AdaBoost.retries AdaBoost.most_fits AdaBoost.threshold_used
  AdaBoost.objection(model,pooled) AdaBoost.parts(windows,validation) AdaBoost.accepts(rate,misses) AdaBoost.errors(learner,windows)
  AdaBoost.fit_pool(pool,windows,validation) DeltaAdaBoost DeltaAdaBoost.relative VAdaBoost VAdaBoost.validation VAdaBoost.parts(windows,validation)
  VAdaBoost.accepts(rate,misses)
forecastkit.ensemble.evidence: Found Found.weights Found.series Found.summary Step Step.weights Step.gain weights_from(start,held_out,horizon,rounds,power)
forecastkit.ensemble.per_series: ''
forecastkit.ensemble.pool: SCORED_CELLS Member strategy_of(member) HeldOut HeldOut.forecasts HeldOut.actual HeldOut.series
  HeldOut.times HeldOut.last HeldOut.of(forecasts,windows) HeldOut.joined(parts) HeldOut.as_levels() HeldOut.calmed()
  HeldOut.rmse() HeldOut.best_first() Pool Pool.members Pool.held_out Pool.traits Pool.findings Pool.idle_settings Pool.start
  Pool.beside Pool.is_searched Pool.no_effect(keys,reason) Pool.best_first() thinned_for_scoring(validation,parts) validation_split(windows,validation,share)
  try_out(member,training,validation) Trial Trial.__init__(training,validation) Trial.forecast(member) Trial.held_out(forecasts)
forecastkit.ensemble.pooled: seed_of(member) Mean Mean.selects Mean.members Mean.strategies Mean.objection(model,pooled)
  Mean.weigh(held_out,seed) Mean.training_for(member,windows) Mean.fit_pool(pool,windows,validation) Median Median.forward(windows)
  Bagging Bagging.is_random Bagging.objection(model,pooled) Bagging.training_for(member,windows) Weighted Weighted.validation
  LeastSquares LeastSquares.sum_to_one LeastSquares.weigh(held_out,seed) ForwardSelection ForwardSelection.selects ForwardSelection.weigh(held_out,seed)
  BackwardSelection BackwardSelection.weigh(held_out,seed) DifferentialEvolution DifferentialEvolution.is_random DifferentialEvolution.population
  DifferentialEvolution.evaluations DifferentialEvolution.weigh(held_out,seed) Greedy Greedy.selects Greedy.rounds Greedy.loss
  Greedy.weigh(held_out,seed)
forecastkit.ensemble.printed: Printed Printed.rule Printed.weigh(held_out,seed) Printed.forward(windows)
forecastkit.ensemble.weights: FOLDS RIDGE Stacking Stacking.__init__(forecasts,actual,sum_to_one,ridge,times) Stacking.weights(members)
  Stacking.errors(subsets) Stacking.errors_without_each(members) Stacking.error(members) least_squares(forecasts,actual,sum_to_one,times)
  forward_selection(forecasts,actual,sum_to_one,times) backward_selection(forecasts,actual,sum_to_one,times) differential_evolution(forecasts,actual,population,evaluations,generator,trace)
  greedy_average(forecasts,actual,rounds,power)
forecastkit.errors: ForecastError TooShort MissingFuture Unsuited Unsuited.__init__(message,group) printable(text) one_line(name)
  listing(items,most) counted(count,noun) no_effect_notes(reasons) unknown(what,name,known)
forecastkit.evaluate: ''
forecastkit.evaluate.backtest: NAIVE_MODEL Turn Turn.model Turn.panel Turn.cutoffs Turn.batch backtest(fitter,panel,horizon,split,name,columns,thresholds,forget)
  naive_backtest(fitter,panel,rows,name)
forecastkit.evaluate.comparison: METRICS Comparison Comparison.metric Comparison.leaderboard Comparison.by_problem Comparison.by_series
  Comparison.pairs Comparison.against_best Comparison.left_out Comparison.standings Comparison.bands Comparison.notes
  compare(runs,failed,metric,outside)
forecastkit.evaluate.fault_notes: fault_notes(backtest,name,panel,left_out)
forecastkit.evaluate.issued: MOST_ROWS kept(earlier,new) handed_on(earlier,earlier_name,state,name) promise_of(scores,name,state)
  TrackRecord TrackRecord.history TrackRecord.rows TrackRecord.scores TrackRecord.waiting TrackRecord.promise TrackRecord.retrain
  TrackRecord.advice track_record(issued,promise,panel,name,season)
forecastkit.evaluate.matching: PLACE read_beside(panel,cells,own_name,notes) matched(forecasts,actuals,any_name,notes)
  actuals_at(rows,actuals) differs(rows,known) disagreement(rows,actuals) whole_columns(forecasts,model,notes) span_of(times)
forecastkit.evaluate.metrics: Scores PERCENTAGES errors(actual,forecast,scales) steps_of(backtest,panel) before_scoring(backtest,panel)
  mase_scales(backtest,panel,season) score(backtest,name,panel,season) score_with(backtest,name,axis,scales) coverage(backtest,name,level)
  skill(error,reference)
forecastkit.evaluate.outside: Outside Outside.path Outside.place Outside.forecasts Outside.notes backtest_files(folder)
  find_outside(folder,runs)
forecastkit.evaluate.problems: Unshared Entry Entry.file Entry.forecasts Entry.series Entry.rows Entry.notes Problem Problem.source
  Problem.rows Problem.runs Problem.entries Problem.is_unnamed problems_of(runs,outside,notes)
forecastkit.evaluate.quantile_losses: QUANTILE_LOSSES levels_in(frame,name) thresholds_in(frame,name) scored_quantiles(frame,name)
  crps(actual,shares,quantiles) is_covered(frame,name,level) row_losses(frame,name)
forecastkit.evaluate.references: DAYS_BACK NAIVE naive_references(rows,panel,season) calendar_references(backtest,panel,season)
  same_time_earlier(backtest,panel,days) starts_and_rows(panel,ids,times)
forecastkit.evaluate.runs: METRICS_FILE BACKTEST_FILE BACKTEST_FILES rows_checksum(backtest) Run Run.folder Run.metrics
  Run.problem Run.method Run.standing Run.overlap Run.most_forecasts_of_a_time() Run.forecasts() Run.backtest() holds_our_backtest(folder)
  find_runs(folder)
forecastkit.evaluate.scoring: score_table(source,panel,fitter,own_name,model) chosen_model(forecasts,asked,own_name)
forecastkit.evaluate.shared_rows: Labels Rescored Rescored.rows Rescored.is_outside Rescored.method Rescored.overlap Rescored.backtest()
  on_shared_rows(runs,outside,metric,notes)
forecastkit.evaluate.significance: ALPHA mean_ranks(errors) friedman(errors) critical_distance(models,series,alpha) nemenyi(errors)
  wilcoxon(first,second) holm(p_values) diebold_mariano(difference,overlap)
forecastkit.evaluate.standing: ScoresByModel Standing Standing.reference Standing.share Standing.series Standing.won Standing.lost
  Standing.ratio Standing.skill Standing.loses Standing.figures() Standing.from_figures(figures) rounding_errors(backtest)
  against(scores,name,reference,rounding) against_best_naive(scores,name,rounding) joint(standings) mean_of(repeats)
forecastkit.evaluate.yardsticks: axis_of(problem) mase_scales_of(problem,rows) naive_forecasts(problem,rows,notes)
forecastkit.experiments: ''
forecastkit.experiments.anr_evidence: MEASURES LAST_STEP PUBLISHED Run Run.scores Run.errors Run.is_cut_short significance(runs)
  spread(seeds) scoring_notes(table_3)
forecastkit.experiments.anr_recipes: PROPOSED ROUNDS LOOKBACK ABLATIONS is_network(name) is_denoised(name) Recipes Recipes.denoiser
  Recipes.epochs Recipes.batches Recipes.as_written(name,lookback) Recipes.improved(name)
forecastkit.experiments.anr_sae_valstm: paper_table(data,variables) ANRPaper ANRPaper.tables ANRPaper.datasets ANRPaper.horizons
  ANRPaper.models ANRPaper.epochs ANRPaper.batches ANRPaper.trials ANRPaper.seeds ANRPaper.find_idle_settings() ANRPaper.run(context)
forecastkit.experiments.arena: SplitKind RANDOM_SPLIT_WARNING two_hourly_load() Arena Arena.__init__(context,table,lookback,split,run)
  Arena.sides(panel) Arena.forecasts() Arena.error(model) Arena.prepared() Arena.search() error_of(forecasts,actual) rmse(forecast,test)
  SearchedPool SearchedPool.__init__(pool,forecasts,test,seed) SearchedPool.of(pool,training,test) SearchedPool.best_member(members)
  SearchedPool.mixture(members) SearchedPool.combined(members)
forecastkit.experiments.base: PLAIN_LAGS PAPER AS_WRITTEN IMPROVED SPREAD_RULE Cells Cells.__init__(path,scope) Cells.get(settings,compute)
  fingerprint(table) Context Context.arguments Context.table Context.backtest Context.cells Context.seed Context.forecaster(run)
  Outcome Outcome.title Outcome.tables Outcome.notes Outcome.figures Experiment Experiment.group Experiment.takes_any_data
  Experiment.run(context) Experiment.find_idle_settings() Experiment.idle_notes() among(what,chosen,known) is_beyond_spread(variant,reference)
  geometric_mean(values)
forecastkit.experiments.edrvfl: Months EdRVFLPaper EdRVFLPaper.parts EdRVFLPaper.models EdRVFLPaper.regions EdRVFLPaper.months
  EdRVFLPaper.seeds EdRVFLPaper.layers EdRVFLPaper.trials EdRVFLPaper.epochs EdRVFLPaper.full_search EdRVFLPaper.recipe(name)
  EdRVFLPaper.find_idle_settings() EdRVFLPaper.run(context)
forecastkit.experiments.edrvfl_recipes: LAGS UNAIDED NETWORKS DENOISERS rvfl_recipe(name,layers,trials) network_recipe(name,epochs,full_search)
  baseline_recipe(name,trials,full_search) svr_search(known)
forecastkit.experiments.edrvfl_scores: MEASURES Month Month.context Month.table Month.known Month.actual Month.as_written(recipe,seed,keeps_forecast)
  Month.improved(name)
forecastkit.experiments.edrvfl_tables: Errors published_errors(series,models) comparison(sources) by_series(frames,key)
  summary(sources) friedman(sources) nemenyi(sources,measure) spread(variants,reference)
forecastkit.experiments.eel: EELPaper EELPaper.datasets EELPaper.learners EELPaper.populations EELPaper.evaluations EELPaper.baselines
  EELPaper.find_idle_settings() EELPaper.run(context)
forecastkit.experiments.eel_data: building_load() DataSet DataSet.task DataSet.suffix DataSet.note DataSet.widest DataSet.one_front
  DataSet.all_fronts DataSet.members DataSet.baselines DATA_SETS
forecastkit.experiments.emoel: EMOELPaper EMOELPaper.populations EMOELPaper.de_populations EMOELPaper.evaluations EMOELPaper.baselines
  EMOELPaper.run(context)
forecastkit.experiments.evolved_evidence: Row WILCOXON_NOTE signed_ranks(table,errors,first) ablation(errors) spread_figure(panels)
  front_figure(panels) progress_figure(panels) choice_figure(panels) first_forecasts(searches,improved)
forecastkit.experiments.evolved_paper: Errors EvolvedPaper EvolvedPaper.splits EvolvedPaper.ablation_splits EvolvedPaper.runs
  EvolvedPaper.preset EvolvedPaper.baselines EvolvedPaper.baseline_errors(runs,published) Findings Findings.rows Findings.spreads
  Findings.searches Findings.progress Findings.forecasts Findings.add(title,keys,rows) Findings.tables() Findings.figures()
  mean_of(errors,name) least(errors)
forecastkit.experiments.evolved_recipes: Recipe Task Task.name Task.table Task.windows Task.covariate_windows Task.lookback
  Task.evolved(learner) Task.baseline(name) with_search(recipe) drawn_at_random(recipe) printed(rule)
forecastkit.experiments.evolved_runs: BEST_MEMBER Fits Fits.errors Fits.shown Fits.actual Searches Searches.runs Searches.errors(combiner,front)
  Searches.kept(combiner) Runs Runs.__init__(context,task,split,count) Runs.preset(model) Runs.baseline(name) Runs.searches(recipe,combiners)
forecastkit.experiments.figures: curves(panels) spreads(panels)
forecastkit.experiments.leak_audit: with_whole_series_bands(panel,denoiser) LeakAudit LeakAudit.takes_any_data LeakAudit.run(context)
forecastkit.experiments.opelm: OPELMPaper OPELMPaper.datasets OPELMPaper.models OPELMPaper.longest OPELMPaper.members
  OPELMPaper.bags OPELMPaper.find_idle_settings() OPELMPaper.run(context)
forecastkit.experiments.opelm_recipes: MODELS DEFAULTS units_kept(press) BatchPrunedOPELM UnsharedDirect UnsharedDirect.groups(windows)
  as_written(name,strategy,bags)
forecastkit.experiments.opelm_scores: Split ALL_THREE splits_of(data) mean_squared_error(forecasts,test,lags,steps) Task
  Task.context Task.splits Task.lags Task.horizons Task.as_written(name,members,bags) Task.improved(name,strategy,steps)
forecastkit.experiments.opelm_tables: Case Case.data Case.lags Case.steps Case.cells Case.improved Case.key Case.title
  Case.models Case.errors(model,strategy) Case.mse(model,strategy) Case.published(model,strategy) Case.best_strategy(model)
  comparison(cases) paper_table(cases) contests(cases) ensemble_by_size(single,ensemble,members) step_figure(cases) size_figure(cases,members)
  forecast_figure(cases)
forecastkit.experiments.published: ''
forecastkit.experiments.published.anr_sae_valstm: ANR_HORIZONS ANR_ERRORS ANR_LOOKBACKS ANR_BY_INPUTS
forecastkit.experiments.published.edrvfl: AEMO_SERIES AEMO_RMSE AEMO_MASE AEMO_FRIEDMAN_P AEMO_CRITICAL_DISTANCE AEMO_NEMENYI
forecastkit.experiments.published.eel: EEL_LEARNERS EEL_POPULATIONS EEL_ONE_FRONT EEL_ALL_FRONTS EEL_MEMBERS EEL_BASELINES
  EEL_A_ONE_FRONT EEL_A_ALL_FRONTS EEL_A_MEMBERS EEL_A_BASELINES
forecastkit.experiments.published.emoel: EMOEL_MSE EMOEL_COMPARED
forecastkit.experiments.published.opelm: OPELM_STRATEGIES OPELM_MSE OPELM_SECONDS OPELM_STD
forecastkit.explain: ''
forecastkit.explain.parts: OWN_PARTS explanation(outlook,series)
forecastkit.explain.patterns: Pattern Pattern.level Pattern.season Pattern.calendar Pattern.plus(other,times) Pattern.first(layers)
  Past Past.__init__(windows) Past.is_within_season(days) Past.mean(values,counted) Past.median(values) Past.within_usual(values,real)
  Past.pattern(values) Past.slopes(columns,values)
forecastkit.explain.scenes: Cause Cause.role Cause.columns Cause.is_category covariates_of(encoder) holidays_of(covariates)
  Scenes Scenes.__init__(windows,causes) Scenes.with_history(layers) Scenes.without_earlier(cause) Scenes.with_covariates(given,holidays)
forecastkit.explain.shapley: shares(causes,outcome)
forecastkit.features: ''
forecastkit.features.aligned: Aligned Aligned.rows_at_once Aligned.transform Aligned.anchor Aligned.calendar Aligned.products
  Aligned.seasons Aligned.has_gaps Aligned.shortest_history Aligned.responses Aligned.context_statistics Aligned.column_names
  Aligned.direct_columns Aligned.own_lookback(windows) Aligned.rows_needed Aligned.season Aligned.fit(windows) Aligned.layout
  Aligned.forward(windows) Aligned.error_weights(windows)
forecastkit.features.aligned_covariates: groups(view,seasons,responses) track_of(data,tracks,role,at) track_ahead(data,tracks,at)
forecastkit.features.aligned_products: step_terms(view) time_factors(view,calendar) products(view,seasons,columns,factors)
forecastkit.features.aligned_target: Columns Group groups(view,seasons) earlier_change(view,length) context(view,seasons)
  gaps(view)
forecastkit.features.base: Part Part.name Part.values Part.lags Part.size Features Features.group Features.rows_at_once
  Features.lookback Features.reach Features.transform Features.anchor Features.scale Features.level Features.denoise Features.cycles
  Features.never_negative Features.gain Features.gains Features.fitted_blocks Features.fitted_season Features.fitted_horizon
  Features.parts(windows,scaling,lags) Features.length Features.rows_needed Features.own_lookback(windows) Features.bands(windows,scaling)
  Features.level_part(scaling) Features.prepared(windows) Features.fit(windows) Features.layout Features.forward(windows)
  Features.samples(windows) check_width(columns)
forecastkit.features.calendar: Cycles Cycles.slots Cycles.week Cycles.year clock(times,axis,season) cycles_seen(axis,season,length,horizon)
  harmonics(phase,count) calendar_terms(now,cycles,dtype) averaged(name,block) clock_offsets(times,axis) seasons_of(axis,season)
  detect_season(series)
forecastkit.features.designs: shared_design(features,offered,used)
forecastkit.features.drift: cycle_drifts(windows)
forecastkit.features.editions: Editions Editions.future Editions.rows Editions.start Editions.shift Editions.is_informed
  Editions.running Strips Strips.panel Strips.horizon Strips.first_cutoffs Strips.cutoff_stops Strips.firsts Strips.stops
  Strips.of(padded,lengths,known,season,horizon) Strips.rows Strips.cutoffs Strips.filled(own_time,issued,is_issued) Strips.editions(values,is_issued)
forecastkit.features.encoder: find_season(panel) Coding Coding.mean Coding.spread Coding.categories Encoder Encoder.horizon
  Encoder.season Encoder.dtype Encoder.ids Encoder.statistics Encoder.holidays Encoder.counts_holidays Encoder.past Encoder.future
  Encoder.static Encoder.fit(panel,device) Encoder.admit(panel) Encoder.windows(panel,cutoffs,margin) encoded_anew(training,validation)
forecastkit.features.extracted: TARGET channel_names(windows,bands) Extracted Extracted.channels Extracted.resolution
  Extracted.calendar Extracted.plain Extracted.ranges Extracted.fit(windows) Extracted.parts(windows,scaling,lags)
forecastkit.features.extractors: segment_statistics(window,segments) wavelet_approximation(window,level) piecewise_linear(window,segments)
  coarsened(window,resolution) STATISTICS SEGMENTED SHAPES EXTRACTORS
forecastkit.features.history: History History.rows_needed History.fit(windows) History.forward(windows)
forecastkit.features.holidays: NEAR_HOLIDAYS holiday_flags(times,place) near_holidays(times,place) holiday_counts(times,axis,place)
forecastkit.features.lags: Lags Lags.differences Lags.calendar Lags.products Lags.covariate_lookback Lags.fit(windows)
  Lags.parts(windows,scaling,lags)
forecastkit.features.lookback: Reach default_lookback(length,horizon,season,weekly) lookback_for(reach,length,horizon,season,weekly)
  usual_lookback(windows,reach)
forecastkit.features.response: MOST_SERIES Response Response.cycles Response.ids Response.layer Response.heads Response.fit(windows,tracks,cycles)
  Response.track(data,tracks) Response.at_targets(windows,tracks)
forecastkit.features.running: pick(values,rows) Running Running.__init__(lengths,device) Running.sums(values) Running.greatest(values)
forecastkit.features.samples: CHUNK_ROWS Block Block.name Block.width Block.lags Block.column_names() Layout Layout.blocks
  Layout.steps Layout.season Layout.direct_columns Layout.width Layout.lookback Layout.channels Layout.flat_width Layout.without_direct_columns()
  Layout.names() Layout.unpack(x) Batch Batch.x Batch.y Batch.weight Samples Samples.layout Samples.rows Samples.load
  Samples.separate Samples.times Samples.stacked Samples.dtype Samples.wants_errors Samples.of(x,y,weight,layout,times)
  Samples.slices(rows) Samples.chunks(rows) Samples.dense(most) Samples.thinned(most) Samples.take(chosen) Samples.at_steps(steps)
  Samples.reweighted(factors) Samples.beside(name,columns)
forecastkit.features.scaling: Transform Anchor Scale Scaling Scaling.transform Scaling.centre Scaling.spread Scaling.shift
  Scaling.anchor Scaling.unit Scaling.gain Scaling.limit Scaling.warp(y) Scaling.to_model(y) Scaling.to_raw(output) identity_scaling(windows)
  usual_anchor(windows) scaling_of(windows,history,transform,anchor,scale) scaled_history(windows,history,transform,anchor,scale,gain)
forecastkit.features.shifts: regime_starts(tracks)
forecastkit.features.sporadic: is_sporadic(windows,length)
forecastkit.features.tracks: Track Track.values Track.sums Track.mean(last,length,start) Tracks Tracks.__init__(data,season)
  Tracks.missing Tracks.track(values) Tracks.once(key,make) Tracks.kept(key,make) Tracks.change(values,lag) Tracks.movement()
  tracks_of(data,season)
forecastkit.features.viewpoint: LONG is_within_day(data,season) Phases Phases.rows Phases.ends Phases.exist Viewpoint
  Viewpoint.__init__(windows,season,lookback,level_steps,warped) Viewpoint.mean(track,length,last) Viewpoint.at(values,rows)
  Viewpoint.spread(length) Viewpoint.sized(change) Viewpoint.placed(value) Viewpoint.stacked(columns,dtype) Viewpoint.calendar(cycles,dtype)
  Viewpoint.scaling() Viewpoint.cycles(season) Viewpoint.phases(season) Viewpoint.back(season,count) Viewpoint.like(now,rows)
forecastkit.features.windows: CHUNK_ROWS Encoded Encoded.panel Encoded.y Encoded.filled Encoded.observed_before Encoded.extremes
  Encoded.margin Encoded.past Encoded.future Encoded.clock Encoded.offsets Encoded.changes_clock Encoded.near_holidays
  Encoded.static Encoded.statistics Encoded.running Encoded.starts Encoded.lengths Encoded.ids Encoded.names Encoded.season
  Encoded.seasons Encoded.step_days Encoded.daily Encoded.cycles_in Encoded.precision Encoded.notes Encoded.editions Encoded.averaged_terms
  Encoded.unaltered Encoded.future_ahead Encoded.dtype Encoded.calendar(now,cycles,dtype) dtype_of(precision) Windows
  Windows.data Windows.cutoffs Windows.series Windows.times Windows.horizon Windows.limits Windows.since Windows.weight
  Windows.rolled Windows.step Windows.out_of_fold Windows.rough Windows.wants_errors Windows.dtype Windows.but() Windows.take(rows)
  Windows.at(series,cutoffs) Windows.panel_rows Windows.each_series() Windows.alone() Windows.chunks(size) Windows.thinned(most)
  Windows.steps Windows.target_rows Windows.target_times Windows.ahead Windows.history(length) Windows.past(length,only)
  Windows.future(length,only) Windows.cells(rows) Windows.informed() Windows.clock() Windows.seen Windows.spread Windows.typical_length
  Windows.stops Windows.with_history(length) Windows.targets() Windows.complete(steps) Windows.whole_horizons() even_slices(first,stop,most)
  some_rows(rows,most)
forecastkit.features.years: YEAR earlier_years(windows,stride) Years Years.fit(windows) Years.forward(windows)
forecastkit.forecast: ''
forecastkit.forecast.codec: Tensors from_description(description) store(tensor,tensors) encode_stage(stage,tensors) why_not_saved(stage)
  decode_stage(record,tensors) encode_frame(frame,tensors) decode_frame(record,tensors) encode_panel(panel,tensors) decode_panel(record,tensors)
forecastkit.forecast.counts: shortfall(windows,forecast)
forecastkit.forecast.design: Frames lag_rows(pipeline,panel,device,label) stacked_rows(pipeline,panel,device,label)
forecastkit.forecast.fitted: Intervals Fitted Fitted.pipeline Fitted.conformal Fitted.pooled() Fitted.on_cpu() Fitted.forecast(panel,cutoffs,notes)
  Fitted.frame(panel,cutoffs,name,columns,notes,thresholds) Fitted.updated(panel,since,forget) Fitted.advanced(panel,known,lengths,forget)
forecastkit.forecast.fitting: Fitter Fitter.template Fitter.intervals Fitter.runtime Fitter.preset Fitter.fit(panel,horizon,calibrate,partial)
forecastkit.forecast.future: ready_to_forecast(panel,pipeline,notes) steps_supplied(panel)
forecastkit.forecast.idle: idle_notes(fitted,preset)
forecastkit.forecast.intervals: rows_to_calibrate(pipeline,coverage) Conformal Conformal.adaptive Conformal.scores Conformal.sizes
  Conformal.ratio Conformal.half_life Conformal.recent Conformal.seen Conformal.fit(pipeline,panel,stops) Conformal.error_count
  Conformal.observe(pipeline,panel) Conformal.require(pipeline,coverage) Conformal.marginals(pipeline,windows,forecast)
  Conformal.half_widths(pipeline,panel,cutoffs,coverages)
forecastkit.forecast.journal: Entry Entry.lengths Entry.forget Entry.of(panel) Journal Journal.entries Journal.earlier
  Journal.earlier_at Journal.taken Journal.kept_out Journal.next_earlier Journal.first_outdated(panel,same_until) Journal.can_return_before(entry)
  Journal.replayed(panel,refit) Journal.learned(fitted,panel,entry)
forecastkit.forecast.levels: Levels Intervals interval_columns(level,quantiles) share_of(signed_coverage) threshold_columns(threshold)
  errors_needed(coverage)
forecastkit.forecast.outlook: Outlook Outlook.fitted Outlook.panel Outlook.name Outlook.notes Outlook.distribution() Outlook.with_cutoffs(columns,thresholds)
  Outlook.predicted(columns,thresholds) Outlook.totals(period,columns) Outlook.paths(n,seed) Outlook.finished(frame)
forecastkit.forecast.pipeline: Runtime Runtime.device Runtime.folder Pipeline Pipeline.model Pipeline.features Pipeline.strategy
  Pipeline.search Pipeline.ensemble Pipeline.horizon Pipeline.season Pipeline.scope Pipeline.holdout Pipeline.bound Pipeline.nonnegative
  Pipeline.limits Pipeline.dtype Pipeline.encoder Pipeline.predictor Pipeline.zeros Pipeline.fitted_season Pipeline.fitted_lookback
  Pipeline.fit_seconds Pipeline.steps Pipeline.rows_needed Pipeline.fewest_rows() Pipeline.pooled(device) Pipeline.fit(panel,runtime)
  Pipeline.fit_to(panel,runtime,wants_errors) Pipeline.prepare(panel,device) Pipeline.check_target(panel) Pipeline.windows(panel,cutoffs)
  Pipeline.serves(panel,cutoffs) Pipeline.forecast(panel,cutoffs,notes) Pipeline.points(windows,notes,is_zero) Pipeline.floor(panel,cutoffs)
  Pipeline.has_out_of_fold Pipeline.typical(windows) Pipeline.update(panel,since,forget) Pipeline.admit(panel,since) Pipeline.learn_from(arrivals,forget)
forecastkit.forecast.recipe: build_pipeline(model,stages,seed,lookback) stage_of(group,preset,choice) build_engine(choice)
  default_horizon(panel,season,gap)
forecastkit.forecast.saveable: objection_to_saving(stage,reloaded)
forecastkit.forecast.saving: FORMAT_VERSION MANIFEST write_model(path,content,tensors) is_free_for_a_model(folder) model_folder(path)
  read_model(path,decode)
forecastkit.forecast.strategies: ''
forecastkit.forecast.timing: Steps Timing Timing.lengths Timing.schedule Timing.keeps_date Timing.of(given,schedule) Timing.resumed(durations,template,history,asked)
  Timing.durations Timing.horizon_steps Timing.stand_in(key) Timing.in_steps(template,axis) Timing.applied(panel,season)
forecastkit.forecast.trained: Trained Trained.fitted Trained.history Trained.journal Trained.issued Trained.promise Trained.as_read
  Trained.present Trained.context_with(new,keeps_date) Trained.refuse_past_issue(panel) Trained.encode(tensors) Trained.decode(content,tensors,device)
forecastkit.forecast.updating: updated(state,new,fitter,forget,keeps_date) read_actuals(history,data,options) with_actuals(state,data)
forecastkit.forecast.zeros: Trials Trials.found Trials.usual Trials.chances Trials.held(rows) Trials.proven(rows) Zeros
  Zeros.covariates Zeros.flags Zeros.fit(windows) Zeros.forward(windows) Zeros.by_season(windows) Zeros.by_covariate(windows)
  any_rule(windows,masks)
forecastkit.forecaster: View Forecaster Forecaster.__init__(model,horizon,lookback,*,denoise,features,search,ensemble,strategy,trainer,past,future,static,holidays,season,scope,intervals,nonnegative,limits,bound,holdout,seed,device,dtype,workdir,engine,schedule)
  Forecaster.backtest(data,level,*,quantiles,threshold,test,step,refit,start,update,forget) Forecaster.score(backtest,data,*,model)
  Forecaster.fit(data) Forecaster.predict(data,level,*,quantiles,threshold) Forecaster.write_forecasts(out,data,level,*,quantiles,threshold)
  Forecaster.distribution(data) Forecaster.totals(period,level,*,quantiles,data) Forecaster.sample(n,*,seed,data) Forecaster.update(data,forget)
  Forecaster.issue(level,*,quantiles,threshold) Forecaster.track_record(data) Forecaster.promise(scores,replaces) Forecaster.save(path)
  Forecaster.load(path,device,engine,schedule) Forecaster.pipeline Forecaster.engine Forecaster.horizon Forecaster.lookback
  Forecaster.notes Forecaster.findings Forecaster.explain(data,*,series) Forecaster.design_matrix(data,stacked) Forecaster.plot(data,level,series,*,forecasts)
  Forecaster.panel(data) Forecaster.context(data) Forecaster.horizon_for(panel)
forecastkit.limits: MAX_FILE_BYTES MAX_GRID_ROWS MAX_TABLE_COLUMNS MAX_LINE_LENGTH SMALL_FILE_MEMORY MEMORY_PER_FILE_BYTE
  MAX_WORKBOOK_PACKING MAX_FOLDER_PACKING MAX_FIT_MEMORY MAX_HORIZON MAX_LOOKBACK MOST_STEPS FORGET MAX_COLUMNS
forecastkit.linalg: ''
forecastkit.linalg.asinh: asinh(values)
forecastkit.linalg.folds: Fit Folds Folds.__init__(blocks,training) Folds.systems Folds.fits(penalty) Folds.squared_error(penalty,every)
  held_out_forecasts(columns,y,penalty,blocks,dtype,weight) descend(error,size,start)
forecastkit.linalg.kernel: squared_distances(left,right) solve_kernel(kernel,y,weight,penalty) held_out_errors(kernel,y,weight,penalties,blocks)
forecastkit.linalg.lasso: lasso(xx,xy,penalty,iterations)
forecastkit.linalg.median: median(values)
forecastkit.linalg.moments: weighted(columns,weight,dtype) stack(x,y,weight,dtype) Moments Moments.matrix Moments.outputs
  Moments.of(x,y,weight,dtype) Moments.after(earlier,decay) Moments.of_columns(mask) Moments.total Moments.squares Moments.means()
  Moments.centred() Moments.intercept(coefficients) Moments.squared_error(coefficients,intercept) total_of(parts) with_columns(shared,cross,own)
  layer_products(shared,layers) summed_moments(chunks,outputs)
forecastkit.linalg.mrsr: rank_columns(xx,xy) orthonormalisers(ranking,factor) prefix_press(q,y,projections,base_leverage)
  prefix_block_errors(rest,block,maps,outputs)
forecastkit.linalg.products: product(left,right) gram(columns)
forecastkit.linalg.ridge: hides_float32(moments,penalty,times) RidgePath RidgePath.__init__(moments) RidgePath.coefficients(penalty)
  RidgePath.leave_one_out(x,y,weight,penalties) RidgeSystem RidgeSystem.__init__(moments) RidgeSystem.xx RidgeSystem.xy
  RidgeSystem.coefficients(penalty) solve_ridge(moments,penalties) usual_penalty(moments) nearest(grid,penalty) penalty_grid(moments)
forecastkit.linalg.triangle: to_triangle(matrix) from_triangle(values)
forecastkit.memory: MANY_ROWS Room Room.__init__(ceiling,is_held) Room.free Room.require(size,claim,advice) free_bytes()
  spare_address_space() release_after(rows) peak_bytes()
forecastkit.models: ''
forecastkit.models.absolute: Forecast FLOOR_SHARE ALREADY_ROBUST reweighted(batch,forecast,floor) towards_median(samples,forecast,floor)
  error_floor(batch,forecast) linear_pilot(samples)
forecastkit.models.autoregression: Autoregression Autoregression.own_lookback(windows,asked) Autoregression.extrapolate(values,ahead)
forecastkit.models.base: Model Model.group Model.learns Model.takes_weights Model.takes_covariates Model.is_random Model.updates
  Model.validates Model.separates Model.mixes_dtypes Model.one_series_only Model.reads_raw_history Model.prefers_aligned
  Model.inputs Model.longest_lookback Model.space Model.seed Model.plain_layout Model.direct_columns Model.fit(samples,validation)
  Model.bytes_to_fit(samples,validation) Model.require_room(size) Model.laid_out(layout) Model.aims_at_median Model.has_out_of_fold
  Model.out_of_fold(x,times) Model.own_lookback(windows,asked) Model.learn(samples,validation) Model.forward(x) Model.update(samples,decay)
  Model.capped(samples,rows) Model.at_most(samples,rows) Model.steps_are_alike(samples) Model.reads_history_alone() Model.layout
forecastkit.models.bls: BLS BLS.mixes_dtypes BLS.space BLS.groups BLS.nodes BLS.width BLS.activation BLS.scale BLS.emphasis
  BLS.maps BLS.layer BLS.draw(x,rows) BLS.direct(x) BLS.hidden(x)
forecastkit.models.climatology: Climatology Climatology.inputs Climatology.own_lookback(windows,asked) Climatology.learn(samples,validation)
  Climatology.forward(x)
forecastkit.models.closed_form: of_layer(setting,layer) ClosedForm ClosedForm.updates ClosedForm.validates ClosedForm.separates
  ClosedForm.penalty ClosedForm.selection ClosedForm.robust ClosedForm.loss ClosedForm.heads ClosedForm.error_floor ClosedForm.left_out
  ClosedForm.aims_at_median ClosedForm.has_out_of_fold ClosedForm.out_of_fold(x,times) ClosedForm.draw(x,rows) ClosedForm.hidden(x)
  ClosedForm.direct(x) ClosedForm.learn(samples,validation) ClosedForm.is_modest(inputs) ClosedForm.pooled(device,inputs)
  ClosedForm.bytes_to_fit(samples,validation) ClosedForm.moments_of(samples,periods,exact) ClosedForm.statistics_of(samples,growth)
  ClosedForm.solve_from(statistics) ClosedForm.chosen_penalty ClosedForm.update(samples,decay) ClosedForm.forward(x)
forecastkit.models.croston: Croston Croston.alpha Croston.variant Croston.extrapolate(values,ahead)
forecastkit.models.desn: DESN DESN.space DESN.layers DESN.width DESN.radius DESN.leak DESN.scale DESN.steps DESN.feeds
  DESN.reservoirs DESN.draw(x,rows) DESN.hidden(x)
forecastkit.models.edrvfl: EdRVFL EdRVFL.mixes_dtypes EdRVFL.space EdRVFL.layers EdRVFL.width EdRVFL.activation EdRVFL.scale
  EdRVFL.weights EdRVFL.emphasis EdRVFL.random_layers EdRVFL.units(rows) EdRVFL.draw_layer(layer,inputs,width,scale) EdRVFL.read_by_units(x)
  EdRVFL.direct(x) EdRVFL.draw(x,rows) EdRVFL.hidden(x)
forecastkit.models.emphasis: Emphasis check_emphasis(emphasis,layout) emphasised(x,emphasis,layout) without_silent(x,emphasis,layout)
forecastkit.models.ets: Form Form.forecast Form.aicc ETS ETS.trend ETS.alpha ETS.beta ETS.phi ETS.learn(samples,validation)
  ETS.extrapolate(values,ahead)
forecastkit.models.footprint: FLOAT_BYTES COPIES_IN_A_RUN heads_bytes(heads,columns,outputs,rows,periods,left_out_rows)
  dense_bytes(samples,most_rows) kernel_bytes(samples,most_rows,matrices) held_bytes(stage) require_room_for(count,like,noun,advice)
forecastkit.models.head: Head Head.moments Head.penalties Head.coefficients Head.intercept Head.solve(moments,penalties,coefficients)
  Head.solve_by_leave_one_out(moments,x,y,weight,separate) Head.solve_by_folds(blocks,separate,near,training) Head.hides_float32
  Head.hides_float32_at(growth) Head.shorten() Head.absorb(moments,decay) Head.forward(direct,hidden)
forecastkit.models.helm: HELM HELM.space HELM.encoders HELM.width HELM.scale HELM.sparsity HELM.encodings HELM.layer HELM.bytes_to_fit(samples,validation)
  HELM.draw(x,rows) HELM.direct(x) HELM.hidden(x)
forecastkit.models.left_out: LeftOut LeftOut.ends LeftOut.heads LeftOut.of(times,periods) LeftOut.add(head,folds) LeftOut.outputs(model,x,times)
forecastkit.models.local: Local Local.learns Local.takes_weights Local.takes_covariates Local.is_random Local.separates
  Local.reads_raw_history Local.inputs Local.own_lookback(windows,asked) Local.learn(samples,validation) Local.extrapolate(values,ahead)
  Local.forward(x) mean_of_observed(values) count_after(marked)
forecastkit.models.lssvm: LSSVM LSSVM.is_random LSSVM.separates LSSVM.space LSSVM.bandwidth LSSVM.penalty LSSVM.rows LSSVM.support
  LSSVM.dual LSSVM.intercept LSSVM.widths LSSVM.bytes_to_fit(samples,validation) LSSVM.learn(samples,validation) LSSVM.forward(x)
forecastkit.models.naive: repeat_season(history,season,steps) naive_forecast(windows) Persistence Persistence.learns Persistence.takes_weights
  Persistence.takes_covariates Persistence.is_random Persistence.separates Persistence.inputs Persistence.period(season)
  Persistence.own_lookback(windows,asked) Persistence.learn(samples,validation) Persistence.forward(x) SeasonalNaive SeasonalNaive.period(season)
forecastkit.models.opelm: OPELM OPELM.updates OPELM.separates OPELM.longest_lookback OPELM.space OPELM.width OPELM.gaussians
  OPELM.scale OPELM.weights OPELM.layer OPELM.centres OPELM.radii OPELM.moments OPELM.kept OPELM.coefficients OPELM.intercept
  OPELM.units(x) OPELM.bytes_to_fit(samples,validation) OPELM.learn(samples,validation) OPELM.update(samples,decay) OPELM.forward(x)
forecastkit.models.random_layer: Activation Weights ACTIVATIONS usual_width(rows) uniform(like,shape) sizing_rows(inputs)
  random_layer(inputs,width,scale,weights,layout) apply_layer(inputs,layer,activation)
forecastkit.models.regressor: Regressor Regressor.prefers_aligned Regressor.fits Regressor.unfitted() Regressor.aims_at_median
  Regressor.why_not_saved() Regressor.bytes_to_fit(samples,validation) Regressor.require_room(size) Regressor.learn(samples,validation)
  Regressor.forward(x) GivenRegressor GivenRegressor.regressor GivenRegressor.of(regressor) GivenRegressor.unfitted()
forecastkit.models.ridge: Ridge Ridge.is_random Ridge.mixes_dtypes Ridge.space Ridge.hidden(x)
forecastkit.models.rvfl: SCALE_CANCELS RVFL RVFL.layers ELM ELM.weights ELM.scale_cancels ELM.learn(samples,validation)
  ELM.units(rows) ELM.direct(x)
forecastkit.models.seasonality: Season Season.factor Season.offset Season.absent(values) Season.where(chosen,other) Season.scaled(share)
  Season.remove(values) Season.restore(forecast,ahead) repeated(pattern,length) by_phase(values,season) is_positive(values)
  has_two_seasons(values,season) is_seasonal(values,season) moving_average(values,season) additive_season(values,trend,season)
  multiplicative_season(values,trend,season)
forecastkit.models.smoothing: Smoothed Smoothed.level Smoothed.trend Smoothed.squared_error smooth(values,alpha,beta,phi)
forecastkit.models.theta: Theta Theta.alpha Theta.extrapolate(values,ahead)
forecastkit.panel: ''
forecastkit.panel.about: ROLES FILE_OPTIONS About About.freq About.past About.future About.static About.holidays About.target
  About.notes About.options About.title About.credit About.horizon About.id_form About.integer_ids About.closed About.has_covariate_files
  About.vintages About.habits About.shaping About.left_out About.edges About.of(source) About.roles About.keeps_faults
  About.with_own_ids(frame) About.attach(frame)
forecastkit.panel.alignment: Grid Grid.axis Grid.origin Grid.least Grid.most Grid.offsets(times) Grid.at_or_before(times)
  Grid.at_or_after(times) Grid.times(steps) Readings Readings.groups Readings.times Readings.values Readings.own_axis()
  aligned(readings,grid,is_future,is_dated)
forecastkit.panel.attendance: SHORTEST_CLOSURE_DAYS Attendance Attendance.due Attendance.seen Attendance.shift Attendance.of(steps,has_value,per_day)
  Attendance.closed(risk) Attendance.borne_out(closed)
forecastkit.panel.bad_series: BadSeries BadSeries.__init__(message,names,reason) names_of(frame,series,chosen) without_bad_series(read,frame,series,notes,*,needs_all)
forecastkit.panel.chosen_series: chosen(frame,asked,may_lack_some,notes) without_known_bad(frame,names,notes)
forecastkit.panel.cleaning: KEYS spans(starts,stops,step) starts_of(series) lasts_of(series) sort_rows(frame,notes) regularise(frame,series,axis,notes,*,tells_gaps)
  repeats_throughout(y,series,repeated) id_advice(frame,repeated) merged_repeats(frame,repeated,notes)
forecastkit.panel.closed_days: step_asked(freq) closed_times(frame,axis,options,about,notes) closed_holidays(times,place,is_every_one,notes)
forecastkit.panel.closures: WEEK Ids Hours ALWAYS Closures Closures.dates Closures.week Closures.hours Closures.series
  Closures.is_stated Closures.of(saved) Closures.of_offset(offset) Closures.hours_of(name) Closures.is_open(times,ids)
  Closures.is_open_after(times,ids,leads,axis) Closures.nearest_open(times,ids,direction,axis) Closures.most_steps(open_steps,axis)
  Closures.most_steps_to_span(steps,axis) step_length(axis) since_monday(wall) is_within(edges,places) slots_of(hours,axis)
  edges_of(marks)
forecastkit.panel.covariate_files: Sources CovariateFile CovariateFile.label CovariateFile.cells CovariateFile.spelling(name)
  CovariateFile.id_columns(targets) CovariateFile.speaking(notes) open_files(options,notes) join_files(frame,axis,files,roles,options,memory,notes)
  as_known_at_each_row(frame,axis,vintages,future)
forecastkit.panel.coverage: Rhythm Rhythm.unit Rhythm.steps Rhythm.closed Rhythm.clock Rhythm.is_closed(begins,ends,zone)
  clock_of(times,series) row_steps(positions,series,known,clock,labels_ends) rowless_times(begins,steps,clock,zone) has_holes(covered,steps,groups,borders,rhythm,zone)
forecastkit.panel.doubles: is_repeated(frame,series) without_doubles(frame,series,rhythm,are_readings,notes)
forecastkit.panel.duration: HOUR NANOSECONDS MONTHS Duration Duration.count Duration.unit Duration.of(key,given,least,most)
  Duration.plain Duration.days Duration.is_in_days Duration.need_dates(key,axis) Duration.steps(axis,key) Duration.most_steps(axis,zone)
  Duration.steps_from(times,axis,repeats) Duration.after(times,axis,repeats) steps_until(times,later,axis) clock_change(zone)
  time_in(key,given,zone)
forecastkit.panel.edges: Columns Edges Edges.options Edges.head Edges.tail Edges.is_whole Edges.values Edges.pause Edges.origin
  Edges.labels_ends Edges.rhythm Edges.scales Edges.needed Edges.sums_first Edges.decode(text) Edges.encode() Edges.known_until()
  Edges.describes(frame) Edges.followed_by(later) values_of(frame) edge_rows(frame,series,steps,are_added_up) as_rows(columns,like)
  continued(frame,series,tail,reach,are_added_up)
forecastkit.panel.faults: KeptOut Verdict Verdict.panel Verdict.rows Verdict.kinds Verdict.lasting Verdict.cleaned() Verdict.told(among)
  Verdict.history(among) Verdict.kept_out() Verdict.notes(among) Faults Faults.panel Faults.suspicions Faults.of(panel,stops)
  Faults.before(stops) Faults.views(cutoffs) faults_before(panel,stops) faults_at_issue(panel) history_and_faults(panel)
forecastkit.panel.flat_runs: zero_runs(readings,body) stuck_values(readings,body)
forecastkit.panel.hours_notes: tell_hours(closures,frame,axis,notes) in_words(hours,axis,phase)
forecastkit.panel.issuing: timetable_for(panel,horizon,schedule,reach) with_latest_hours(panel) part_on(timetable,table)
  timetable_of(panel,horizon) history_lengths(panel,timetable) due_lengths(panel,notes) knowledge_of(panel,names)
forecastkit.panel.merge: read_like(history,source,options) joined(history,new,*,prefer_new) on_timetable(panel,history,keeps_date)
forecastkit.panel.opening_hours: with_hours(closures,frame,axis,only_opens)
forecastkit.panel.own_step: FEWEST_TO_SHOW_A_STEP usual_axis(times,series) at_step_of_values(frame,series,known,notes)
  check_readings_even(frame,series,axis) check_steps(frame,series,axis,notes)
forecastkit.panel.panel: unused_note(columns) Panel Panel.frame Panel.axis Panel.about Panel.sample_of Panel.timetable
  Panel.unused Panel.of(tidy,axis) Panel.series Panel.starts Panel.stops Panel.ends Panel.stops_at(cutoffs) Panel.lengths
  Panel.model_steps Panel.ids Panel.y Panel.times Panel.ordinals Panel.first_steps Panel.rows_after(ordinals) Panel.before(stops)
  Panel.last_time Panel.observed_within(lengths) Panel.known_until(lengths) Panel.cut_off_at(lengths) Panel.with_columns(columns)
  Panel.with_notes(notes) Panel.with_target(y) Panel.only(series) Panel.padded(steps) Panel.typical_change(stops,lag)
  Panel.table() Panel.checksum() checksum_of()
forecastkit.panel.public_holidays: holidays_between(place,first_year,last_year) calendar_notes(place,first_year,last_year)
forecastkit.panel.readings: Runs Runs.first Runs.stop Runs.lengths Runs.take(chosen) Readings Readings.panel Readings.rows
  Readings.y Readings.series Readings.starts Readings.stops Readings.known_stops Readings.of(panel,known_stops) Readings.is_known
  Readings.count(is_counted) Readings.extremes(is_counted) Readings.runs_where(holds) Ranked Ranked.values Ranked.starts
  Ranked.counts Ranked.of(values,counts) Ranked.at(ranks)
forecastkit.panel.resampling: Resampled Resampled.frame Resampled.rhythm Resampler Resampler.steps Resampler.aggregate
  Resampler.rhythm Resampler.known_until Resampler.high_uses
forecastkit.panel.revisions: UNCHANGED Revision Revision.panel Revision.same_until revised(history,new)
forecastkit.panel.running_totals: Increments Increments.use Increments.since Increments.is_restart Increments.scales increments(frame,series,known,keeps_leaps,notes)
  undeclared_total_notes(frame,series,target)
forecastkit.panel.schedule: Schedule Schedule.gap Schedule.issue Schedule.delay Schedule.of(given) Schedule.gap_length
  Schedule.delay_length Schedule.date(zone) Schedule.time_of_day(zone) Schedule.daily(zone)
forecastkit.panel.shaper: Shaper Shaper.acting Shaper.options Shaper.axis Shaper.about Shaper.total_name Shaper.earlier
  Shaper.found Shaper.new_from Shaper.edges Shaper.steps_of(times,are_labels)
forecastkit.panel.shaping: SHAPING_OPTIONS memory_of(history) shaped(frame,options,axis,about,notes)
forecastkit.panel.spacing: STEADY_RUN is_like(gaps,step) length_of(axis) step_of_length(nanoseconds) Spacing Spacing.gaps
  Spacing.owners Spacing.rows Spacing.series_count Spacing.of(positions,series,series_count) Spacing.counts Spacing.quantile(share)
  Spacing.usual Spacing.shortest Spacing.share(is_chosen) Spacing.is_steady Spacing.runs Spacing.changes(times) Spacing.suited_step()
  is_multiple(gaps,step) resample_advice(step)
forecastkit.panel.steps: INSTANT Steps Steps.axis Steps.origin Steps.labels_ends Steps.named(name,times,labels_ends) Steps.holding(times)
  Steps.starts(numbers)
forecastkit.panel.summing: Needed Presence Presence.names Presence.series Presence.moments Presence.has_value Presence.of(frame,series)
  Presence.counts Presence.of_any(names) Presence.lives Presence.partners() have_same_times(frame,series) needed_series(presence,notes)
  still_running(needed,presence) bridged_turns(since,presence,needed) summed(frame,series,needed,come_and_go,name,told_from,notes)
  combined(frame,groups) turn_taking_notes(frame,series)
forecastkit.panel.suspicions: NEVER Suspicions Suspicions.first Suspicions.stop Suspicions.since Suspicions.until Suspicions.kind
  Suspicions.joined() suspected(readings,runs,kind,shortest,longest_open,longest_closed,habit_from) outage_lengths(readings,runs)
  habit_from(readings,runs,share,shortest)
forecastkit.panel.table: Aggregate OnFaults read_table(source,target,*,time,id,past,future,static,covariates,available,freq,resample,aggregate,cumulative,series,sum,faults,tz,missing,holidays,dayfirst,decimal,encoding,sep,header,sheet)
  READING_OPTIONS columns_in_use(some_rows,options,notes) read_on_axis(source,options,axis,memory)
forecastkit.panel.time_axis: DAY MONTH_DAYS Axis Axis.unit Axis.size Axis.day Axis.freq Axis.season Axis.days Axis.ordinals(times)
  Axis.shift(origins,steps) wall_clock(times) in_zone(wall,zone) from_nanoseconds(moments,zone) positions_of(times) aimed_at(nanoseconds)
  even_gap(positions,series) infer_axis(times,series) parse_freq(freq,times) settled_axis(times,found,freq) check_same_kind(axis,times)
  check_same_axis(axis,found) choose_axis(times,series,freq) check_same_step(axis,times,series)
forecastkit.panel.timetable: ONE_DAY Timetable Timetable.horizon Timetable.axis Timetable.schedule Timetable.zone Timetable.closed
  Timetable.is_offset Timetable.reach Timetable.daily() Timetable.usual_steps Timetable.steps Timetable.longest_lead Timetable.leads(cutoffs,ids)
  Timetable.wanted(cutoffs,ids) Timetable.issued_at(cutoffs) Timetable.steps_to_cutoff(ends) Timetable.interval Timetable.steps_to_others(cutoffs,interval,repeats)
forecastkit.panel.vintages: SHARED ISSUED RECORD_KEYS Vintages Vintages.__init__(records) Vintages.of(tables) Vintages.names
  Vintages.joined(newer) Vintages.first_news(newer) Knowledge Knowledge.__init__(vintages,name,rows,issued,axis) Knowledge.at(rows,cutoffs)
  Knowledge.latest()
forecastkit.panel.wild_values: Body Body.median Body.reach Body.limit Body.least Body.greatest Body.is_whole Body.is_price
  body_of(readings) spikes(readings,body) beyond_range(history,panel)
forecastkit.plugins: Plugin Plugin.group Plugin.name Plugin.entry Plugin.package Plugin.load() Plugin.broken(reason) plugin_names(group)
  plugins_called(group,name) find_plugin(group,name) is_of_a_plugin(module)
forecastkit.presets: Estimator Estimator.fit(X,y) Estimator.predict(X) Choice STAGES ALIGNED conf_folder() option_names(group)
  is_built_in(group,name) added_names(group) clash_notes(group,name) conf_file(name) option_settings(group,name) preset_of_class(model)
  preset_of(choice,aligned) preset_for(model,stages,lookback) takes_aligned(preset,chosen,lookback) search_needs_lags(name,settings)
  model_in(preset) presets_stage(group,preset,inputs) engine_spec(choice) stage_spec(group,preset,choice)
forecastkit.progress: show_progress() task(label,total) track(items,label)
forecastkit.reader: ''
forecastkit.reader.across: VALUE Across Across.part Across.labels unfolded(cells,wanted,notes) time_across(frame)
forecastkit.reader.allowance: Allowance Allowance.__init__(bytes_on_disk,is_held) Allowance.take(size,rows) check_columns(count)
forecastkit.reader.blocks: PLACE_BYTES Block Block.above Block.rows Block.header Block.names Block.titles runs_of_data(records,shape)
  table_blocks(runs,shape,header,wanted,notes) footer_notes(lines,after) frame_of(block,shape,allowance) joined(blocks,frames)
forecastkit.reader.cells: TEXT Cells Cells.frame Cells.separator Cells.target unique_names(names) spread_over(column,count)
  repeated(names,series) converted(column,kind) all_begin_as_numbers(column)
forecastkit.reader.clocks: DAY_SECONDS Clocks Clocks.since_midnight Clocks.offsets Clocks.marks plain(cell) looks_like_clock(cell)
  read_clocks(column) parse_clocks(column) as_durations(seconds)
forecastkit.reader.columns: Names as_names(names) match_columns(names,columns) infer_id(frame,taken,series) mixed_series_warnings(frame,taken)
  numeric_columns(frame,taken) infer_target(frame,taken,time)
forecastkit.reader.corrections: Origins Origins.numbers Origins.names natural_order(path) line_labels(lines,file) origins_of(labels)
  corrected(rows,origins,notes)
forecastkit.reader.date_formats: Stamps Stamps.wall Stamps.offsets Stamps.universal Stamps.marks Stamps.days Stamps.stated_offset
  Stamps.has_starts Stamps.at(clocks) looks_like_date(cell) date_within(title) mostly(column,test) is_dated(column) has_clock(column)
  in_nanoseconds(times) parse_text(column,dayfirst,notes,habits,has_hours) parse_numbers(values,serials,notes,dayfirst,habits)
forecastkit.reader.encodings: as_utf8(data,encoding,wanted,notes) decode(data,encoding,notes,wanted)
forecastkit.reader.far_years: SUPPORTED has_far_year(cell) year_numbers(column)
forecastkit.reader.fillers: total_rows(cells,values,times,series) without_placeholders(rows,habits,notes)
forecastkit.reader.forecast_columns: is_a_view(column) columns_by_model(columns,notes)
forecastkit.reader.forecasts: KEYS UNNAMED Forecasts Forecasts.rows Forecasts.models Forecasts.keys Forecasts.with_rows(rows)
  forecast_cells(source,notes) read_forecasts(cells,notes,target,covariates,counts_years)
forecastkit.reader.habits: Memory Habits Habits.separator Habits.dayfirst Habits.decimal Habits.time Habits.yearfirst
  Habits.periods Habits.ends Habits.clock_change Habits.placeholders Habits.counts_years Habits.recalled(memory,name,separator)
  Habits.time_columns(inferred,free) Habits.keep(memory,name)
forecastkit.reader.header: Shape Shape.__init__(rows) Shape.is_data(row) Shape.may_be_data(row) Shape.begins_with_a_digit(row)
  Shape.could_hold_names(row) Shape.describes_columns(row) holds(names,wanted) find_header(above,shape,wanted)
forecastkit.reader.identifiers: identifiers(frame,names,notes)
forecastkit.reader.nem12: is_nem12(rows) nem12_table(records,allowance,notes)
forecastkit.reader.numbers: is_missing(cell) looks_numeric(cell) sample_of(column,size) is_numeric(column) NumberReader
  NumberReader.__init__(frame,separator,decimal,missing,habits) NumberReader.read(name,notes) suspected_code(values)
forecastkit.reader.own_ids: WHOLE_NUMBERS name_of(value) with_names(frame) form_of(column) joined_forms(known,new) own_values(names,form)
  same_numbers(names,known) chosen_names(asked,known)
forecastkit.reader.parquet: RowGroup RowGroup.path RowGroup.number RowGroup.rows RowGroup.constants parquet_files(path)
  whole_file(data,allowance) row_groups(path) count_ids(group,column) read_rows(groups,columns,only) first_rows(groups,rows)
  stacked(tables) as_frame(table)
forecastkit.reader.parquet_size: COPIES declared_bytes(footer,group,columns) take_repeated_text(source,footer,group,columns,allowance)
forecastkit.reader.placing: Rows Rows.series Rows.blank Rows.files placed(stamps,zone,rows,habits,notes) with_known_offsets(stamps,zone)
forecastkit.reader.polars_frames: PolarsObject PolarsObject.null_count() as_pandas(source)
forecastkit.reader.records: BLANKS Record Record.line Record.cells is_comment(text) count_lines(data) lines_of(data) records(data,separator)
  records_bytes(data,separator) cut(line,separator) find_separator(lines) last_lines(data) even_rows(data,end,separator,first_line,width)
forecastkit.reader.rows: Columns Columns.targets Columns.time Columns.identifier Columns.covariates Columns.ids tidy_rows(numbers,columns,options,notes)
forecastkit.reader.sources: Source FileFormat FileFormat.encoding FileFormat.sep FileFormat.header FileFormat.sheet FileFormat.idle_notes(kind)
  read_cells(source,form,wanted,notes)
forecastkit.reader.text: split_text(text,separator,header,wanted,notes,allowance) split_utf8(data,separator,header,wanted,notes,allowance)
forecastkit.reader.time_columns: read_times(numbers,names,dayfirst,notes) check_readable(unread,frame,names,notes)
forecastkit.reader.time_parts: DATE_PARTS PERIODS_OF_A_DAY is_a_days_count(count) numbered(column) dates_from(frame,parts,notes)
  weeks_from(years,weeks,notes) time_of_day(numbers,name,part,days,notes) hour_and_interval(frame,hour,interval,habits,notes)
forecastkit.reader.time_search: HEAD_ROWS YEAR_AND_WEEK infer_time_columns(frame,taken,ids) usual_time_columns(frame,taken,ids,free,habits)
  unread_time_warnings(frame) parts_of(head) is_within(column,least,most) looks_like_moments(column,name) holds_weeks(column,name)
forecastkit.reader.time_zones: find_zone(name) zone_name(times) with_offsets(wall,offsets,notes) localise(wall,zone,series,blank,notes,files,marks)
  is_doubled(wall,zone)
forecastkit.reader.titles: BLOCK with_titles(table,titles,lengths,notes)
forecastkit.reader.words: ENGLISH_MONTHS folded(name) part_named(name) part_hinted(name) names_a_time(name) names_a_total(cell)
  names_a_series(name) names_the_clock_change(name) describes_a_column(cell) month_number(word) is_weekday(word)
forecastkit.reader.workbook: Sheet sheet_as_text(data,name,allowance,notes)
forecastkit.reader.zone_marks: names_a_zone(cell) offset_in_name(name) offsets_of(marks,zone)
forecastkit.released: fold_slices(rows,folds) out_of_fold(columns,y,penalty,folds) kernel_fold_errors(kernel,y,weight,penalties,folds)
  layer_moments(chunks,outputs) calibration_rows(lengths,horizon) check_future(panel,horizon,pipeline)
forecastkit.report: ''
forecastkit.report.charts: Chart line_chart(title,x_title,lines,aim) bar_chart(title,values)
forecastkit.report.clock: Clock Clock.axis Clock.origin Clock.note Clock.positions(times) Clock.label(time) Clock.description(first,last)
forecastkit.report.common_sections: usual_miss(result) add_warnings(page,result) add_command(page,result)
forecastkit.report.comparison_report: verdict(errors) headline(comparison) difference_figure(errors) latex_table(comparison)
  write_comparison(comparison,command,path)
forecastkit.report.drawn_columns: a_few(items) DrawnColumns DrawnColumns.columns DrawnColumns.views DrawnColumns.is_complete
  DrawnColumns.of(frame,name) DrawnColumns.chances Titled
forecastkit.report.error_sections: BANDS ScoresByModel add_errors(page,result) add_bands(page,scores,heading) add_worst_series(page,result)
forecastkit.report.explanation: series_to_explain(result) explained(rows,clock)
forecastkit.report.explorer: Explorer Explorer.__init__(result,past_heading) Explorer.order Explorer.is_explained Explorer.why_unexplained
  Explorer.first_reasons Explorer.first_forecast() Explorer.content(room)
forecastkit.report.files: as_text(cell) iso_times(times,dates_alone) write_csv(path,frame,dates_alone)
forecastkit.report.given_forecasts: holds_forecasts(source,history,own_name) given_figure(source,history,own_name,level,series)
forecastkit.report.inspection: Inspection Inspection.source Inspection.table Inspection.panel Inspection.whole Inspection.unread
  Inspection.notes Inspection.starts print_inspection(found)
forecastkit.report.library: Library Library.licence Library.packed Library.digest script_digest(source) plotly_library()
forecastkit.report.look: INK MODEL OTHERS MOST_SHOWN lead_in(steps)
forecastkit.report.packing: packed(content,effort) as_json(content) packed_json(content) packed_times(positions) exponent_for(values,digits)
  packed_values(values,exponent)
forecastkit.report.page: MOST_ROWS Page Page.__init__(title) Page.heading(text) Page.text(text,style) Page.verdict(headline,details,style)
  Page.warnings(warnings) Page.code(text,folded_as) Page.items(items) Page.figure(figure) Page.table(frame,highlight)
  Page.charts(charts) Page.explorer(explorer) Page.write(path)
forecastkit.report.plots: MOST_SERIES NotebookFigure NotebookFigure.legend() canvas(rows,columns,height) label(axes,title,x,legend)
  as_svg(figure) draw(axes,actual,forecast,name,title,others) chosen_series(asked,names) forecast_figure(panel,forecast,name,series)
  fronts_figure(fronts,kept)
forecastkit.report.result: REFERENCES MEASURES band_measures(scores) Result Result.name Result.panel Result.horizon Result.lookback
  Result.command Result.forecast Result.backtest Result.scores Result.reference_forecasts Result.notes Result.findings
  Result.totals Result.forecast_files Result.forecast_is_partial Result.without_faults Result.explanation Result.why_unexplained
  Result.settings Result.title Result.summary Result.mase_by_series Result.worst_first Result.standing_against(reference)
  Result.skill_against(reference) Result.standing Result.loses_to Result.verdict margin(standing) number(value)
forecastkit.report.run_report: write_report(result,path)
forecastkit.report.series_blocks: MOST_STEPS History History.__init__(panel,clock) History.of(series) Forecasts Forecasts.__init__(frame,name,clock,history,digits)
  Forecasts.ahead(series) Forecasts.past(series,most_values)
forecastkit.report.still_figures: backtest_figure(backtest,panel,name) error_figure(result)
forecastkit.report.terminal: say(text,style) print_table(header,rows,labels,bold) cells_of(frame) label_columns(frame)
  print_frame(frame) print_result(result)
forecastkit.report.track_record: result_of(record,name,horizon,lookback) print_track_record(record,result) write_track_record(record,result,path)
forecastkit.search: ''
forecastkit.search.around_default: around_default(base,windows,evolved)
forecastkit.search.base: Search Search.group Search.makes_pool Search.chooses_lookback Search.seconds Search.needs_lags
  Search.objection(model) Search.run(base,windows,validation) budgeted(label,trials,seconds)
forecastkit.search.block_genome: Options view_options(features,windows,aims_at_median) model_options(model,widest) BlockGenome
  BlockGenome.__init__(view,model,blocks,tunes_penalty) BlockGenome.decode(values)
forecastkit.search.block_members: Design Design.rows Design.layout Design.scaling Design.penalty BlockMembers BlockMembers.objectives
  BlockMembers.__init__(base,windows,rows,widest) BlockMembers.population() BlockMembers.forecasts(member) BlockMembers.build(member)
  BlockMembers.error(outcomes) BlockMembers.judge(population) BlockMembers.traits(member) BlockMembers.idle_settings(asked)
forecastkit.search.budget: Budget Budget.__init__(seconds,folds,started) Budget.is_spent Budget.allows(member) Budget.forecasts_of(member,must_finish)
forecastkit.search.candidates: Candidate Candidate.description Candidate.member candidate_presets(inputs) naive_candidates(base,windows)
  learning_candidates(base,windows)
forecastkit.search.evolution: Scored Evolution Evolution.makes_pool Evolution.genome Evolution.extract Evolution.populations
  Evolution.evaluations Evolution.widest Evolution.rows Evolution.windows Evolution.covariate_windows Evolution.printed
  Evolution.objection(model) Evolution.explore(genome,members,seed) Evolution.run(base,windows,validation) Evolution.members_for(base,windows)
  Evolution.pool_of(members,base,windows,validation) MOEAD MOEAD.neighbours MOEAD.archive MOEAD.workers MOEAD.explore(genome,members,seed)
  RandomSearch RandomSearch.explore(genome,members,seed)
forecastkit.search.genomes: EEL_METHODS EMOEL_METHODS pick(genes,options) Genome Genome.kind Genome.channels Genome.lookback
  Genome.model Genome.extract Genome.widest Genome.windows Genome.covariate_windows Genome.decode(values) traits_of(member)
forecastkit.search.layerwise: PER_LAYER SPACE network_in(strategy) usable(base,windows) has_rows(base,training,validation)
  tune_layers(base,space,training,validation,trials,seconds)
forecastkit.search.members: SIZES fold_forecasts(model,x,y,penalty,times,weight) Members Members.is_rough Members.__init__(base,windows,rows)
  Members.build(member) Members.forecasts(member) Members.judge(population) Members.traits(member) Members.idle_settings(asked)
forecastkit.search.moead: Judge MUTATION Population Population.least_weight Population.__init__(size,genes,neighbours,seed,evaluate,judge,archive)
  Population.between_generations Population.survivors() Population.step() Population.save(path,seconds) Population.resume(path)
  non_dominated(scores)
forecastkit.search.portfolio: Portfolio Portfolio.makes_pool Portfolio.chooses_lookback Portfolio.trials Portfolio.folds
  Portfolio.validation Portfolio.objection(model) Portfolio.run(base,windows,validation)
forecastkit.search.printed: PrintedPopulation PrintedPopulation.least_weight PrintedMembers PrintedMembers.is_rough PrintedMembers.__init__(base,windows,rows,paper)
  PrintedMembers.population() PrintedMembers.idle_settings(asked) PrintedMembers.error(outcomes)
forecastkit.search.scorer: FOLDS SIZED_BY_GENES Decoded Genes Genes.decode(values) closed_form_of(strategy) complete_windows(base,windows)
  scored_windows(complete,rows) Scorer Scorer.objectives Scorer.__init__(base,windows,thinned_by_rows) Scorer.population()
  Scorer.build(member) Scorer.forecasts(member) Scorer.traits(member) Scorer.idle_settings(asked) Scorer.judge(population)
  Scorer.evaluate(member) Scorer.error(outcomes) Scorer.rmse(outcomes) Scorer.held_out(outcomes)
forecastkit.search.scoring: Metric trial_error(member,trial,metric)
forecastkit.search.seeded: SeededPopulation SeededPopulation.__init__(*,blocks)
forecastkit.search.space: Space default_space(base) paths_of(base,space) searchable(base) applied(base,values) grid_points(values)
  suggest(trial,space) tpe_study(seed)
forecastkit.search.tuning: Tuning Tuning.trials Tuning.validation Tuning.space Tuning.metric Tuning.choose(base,space,training,validation)
  Tuning.run(base,windows,validation) Grid Grid.choose(base,space,training,validation) TPE TPE.layerwise TPE.choose(base,space,training,validation)
forecastkit.settings: within(default,low,high) settings_of(owner) check_fields(owner,prefix) checked(key,value,hint,limits)
forecastkit.sklearn: ''
forecastkit.sklearn.base: TableRegressor TableRegressor.fit(X,y,sample_weight) TableRegressor.predict(X)
forecastkit.sklearn.regressors: RandomState RVFLRegressor RVFLRegressor.__init__(width,*,activation,scale,weights,penalty,random_state)
  ELMRegressor EdRVFLRegressor EdRVFLRegressor.__init__(width,*,layers,activation,scale,weights,penalty,random_state)
  BLSRegressor BLSRegressor.__init__(width,*,groups,nodes,activation,scale,penalty,random_state) CautiousOPELM OPELMRegressor
  OPELMRegressor.__init__(width,*,gaussians,scale,weights,random_state)
forecastkit.sklearn.rows: Rows Rows.x Rows.y Rows.weight Standardiser Standardiser.mean Standardiser.spread Standardiser.of(values,weight)
  Standardiser.applied(values) Standardiser.undone(values) checked_weights(given,rows) canonical(rows)
forecastkit.stage: Stage Stage.group Stage.name Stage.setting_names() Stage.default_settings() Stage.settings() Stage.but()
  Stage.attach(key,part) Stage.keep() Stage.note(text) Stage.own_notes Stage.no_effect(keys,reason) Stage.why_not_saved()
  Stage.rebuild() Stage.extra_repr() stage_class(group,name) make_stage(group,spec) recast(stage,cls) identity(value)
  describe(stage) is_plain_data(value) notes_of(stage) derive_seed() generator_for()
forecastkit.state: Storage Storage.saved_as Storage.numbered Storage.otherwise learned(*,saved_as,numbered,otherwise,init)
  numbered_buffers(module,name) Parts
forecastkit.strategy: ''
forecastkit.strategy.base: FEWEST_WINDOWS Strategy Strategy.group Strategy.model Strategy.features Strategy.most_windows
  Strategy.inputs Strategy.fitted Strategy.groups(windows) Strategy.adapt(windows) Strategy.in_precision(windows,sampled)
  Strategy.rows_for(samples,windows,steps) Strategy.fit(windows,validation) Strategy.rows_as_in_training(windows) Strategy.update(windows,forget)
  Strategy.models Strategy.forward(windows) outputs_of(model,x,windows) single_steps(horizon)
forecastkit.strategy.bounds: bounded(windows,forecast) at_bound(windows,forecast)
forecastkit.strategy.dirrec: DirRec DirRec.train_on DirRec.groups(windows) DirRec.forward(windows)
forecastkit.strategy.mimo: Mimo Mimo.groups(windows) Direct Direct.groups(windows) Direct.rows_for(samples,windows,steps)
  has_many_gaps(windows,steps) local_member(model,windows)
forecastkit.strategy.per_series: PerSeries PerSeries.base PerSeries.ids PerSeries.fitted PerSeries.fit(windows,validation)
  PerSeries.fit_each(fit,windows,validation) PerSeries.forward(windows) PerSeries.update(windows,forget)
forecastkit.strategy.predictor: Predictor Predictor.findings Predictor.fit(windows,validation) Predictor.forward(windows)
  Predictor.update(windows,forget) Predictor.leader Predictor.predict(windows)
forecastkit.strategy.recursive: Recursive Recursive.adapt(windows) Recursive.groups(windows) Recursive.forward(windows)
forecastkit.strategy.sampling: observed_steps(windows) sampled_pairs(windows,importance,rows,seed,most_steps) pairs_within_hours(windows,importance,rows,seed,open_steps)
forecastkit.strategy.stacked: Stacked Stacked.features Stacked.rows Stacked.inputs Stacked.memory Stacked.weight_unit
  Stacked.adapt(windows) Stacked.fit(windows,validation) Stacked.training_pairs(windows,most) Stacked.rows_as_in_training(windows)
  Stacked.update(windows,forget) Stacked.forward(windows)
forecastkit.threads: is_pooled() stay_single() one_pool(device) started(work) each(work,items,cost) do_each(work,items)
forecastkit.version: ''
forecastkit.workdir: CHECKPOINTS JOB_FILE RESULTS_FILE SCRATCH_FOLDER working_in(folder) workdir() read_record(path) is_incomplete(folder)
