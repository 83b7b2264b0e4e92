# The names of version 0.1.0: each module's functions and classes, each group's choices, each stage's settings.
imports:
  baselines: ''
  baselines.classical: ''
  baselines.classical.arima: series_in ARIMA
  baselines.classical.cognitive_map: haar_bands WHFCM EWTFCMSVR
  baselines.classical.elm_plsr: ELMPLSR
  baselines.classical.kernel: SVR LinearSVR GaussianProcess
  baselines.networks: ''
  baselines.networks.adapter: train
  baselines.networks.autoencoder: SAELSTM
  baselines.networks.base: seeded Network LastState Transpose
  baselines.networks.convolutional: CNN TCN
  baselines.networks.darnn: DARNN
  baselines.networks.mlp: MLP
  baselines.networks.recurrent: LSTM GRU
  baselines.networks.trainer: Trainer
  baselines.networks.wavelet: WSAELSTM DWTCNNLSTM
  forecastkit: ''
  forecastkit.atomic: replacing write_text
  forecastkit.catalog: ''
  forecastkit.cli: ''
  forecastkit.cli.arguments: Arguments prepare as_typed
  forecastkit.cli.compare: run
  forecastkit.cli.experiment: run
  forecastkit.cli.help: help_text
  forecastkit.cli.job: JobFailed Job plain_message run_job
  forecastkit.cli.main: main
  forecastkit.cli.outputs: publish
  forecastkit.cli.predict: load_checkpoint new_rows run
  forecastkit.cli.sweep: prepare_launcher threads_for run_in_sweep
  forecastkit.cli.train: run
  forecastkit.cli.update: run
  forecastkit.data: ''
  forecastkit.data.aemo: read_aemo
  forecastkit.data.axis: Axis wall_clock infer_axis parse_freq choose_axis check_same_step
  forecastkit.data.columns: as_names match_columns infer_id numeric_columns infer_target
  forecastkit.data.download: RemoteFile cache_folder locate
  forecastkit.data.files: FileFormat read_cells
  forecastkit.data.grid: starts_of sort_rows regularise
  forecastkit.data.merge: read_like joined
  forecastkit.data.mirrors: ''
  forecastkit.data.named: Dataset load_dataset
  forecastkit.data.numbers: is_missing looks_numeric sample_of is_numeric NumberReader suspected_code
  forecastkit.data.panel: spans Panel
  forecastkit.data.rows: Columns tidy_rows
  forecastkit.data.simulated: simulate_load
  forecastkit.data.stamps: Stamps looks_like_date looks_like_clock in_nanoseconds parse_text parse_clocks parse_numbers
  forecastkit.data.table: About read_table read_on_axis
  forecastkit.data.text: Cells decode split_text
  forecastkit.data.times: is_dated infer_time_columns read_times check_readable
  forecastkit.data.zones: find_zone zone_name with_offsets localise
  forecastkit.denoise: ''
  forecastkit.denoise.anr: permutation_entropy noise_in ANR
  forecastkit.denoise.base: Denoiser mirrored_spectrum filtered
  forecastkit.denoise.ceemdan: most_modes ceemdan reference_ceemdan
  forecastkit.denoise.dwt: wavelet_coefficients wavelet_bands DWT
  forecastkit.denoise.ewt: boundaries lowpass_filters EWT
  forecastkit.denoise.fourier: Fourier
  forecastkit.denoise.sifting: ceemdan_modes
  forecastkit.denoise.vmd: VMD
  forecastkit.ensemble: ''
  forecastkit.ensemble.base: HeldOut Pool thinned_for_scoring validation_split try_out Ensemble
  forecastkit.ensemble.boosting: miss_rate importance reweighted AdaBoost DeltaAdaBoost VAdaBoost
  forecastkit.ensemble.per_series: PerSeries
  forecastkit.ensemble.pooled: seed_of Mean Median Bagging Weighted LeastSquares ForwardSelection BackwardSelection DifferentialEvolution
    Greedy
  forecastkit.ensemble.weights: Stacking least_squares forward_selection backward_selection differential_evolution greedy_average
  forecastkit.errors: ForecastError TooShort MissingFuture listing counted unknown
  forecastkit.evaluate: ''
  forecastkit.evaluate.backtest: Split backtest
  forecastkit.evaluate.comparison: Comparison compare
  forecastkit.evaluate.metrics: errors steps_of mase_scales score levels_in coverage skill
  forecastkit.evaluate.runs: rows_checksum Run find_runs
  forecastkit.evaluate.significance: mean_ranks friedman critical_distance nemenyi wilcoxon holm diebold_mariano
  forecastkit.experiments: ''
  forecastkit.experiments.anr_sae_valstm: paper_table ANRPaper
  forecastkit.experiments.arena: two_hourly_load Arena SearchedPool
  forecastkit.experiments.base: Cells Context Outcome Experiment among geometric_mean
  forecastkit.experiments.edrvfl: EdRVFLPaper
  forecastkit.experiments.eel: EELPaper
  forecastkit.experiments.emoel: EMOELPaper
  forecastkit.experiments.leak_audit: with_whole_series_bands LeakAudit
  forecastkit.experiments.opelm: splits_of mean_squared_error OPELMPaper
  forecastkit.experiments.published: ''
  forecastkit.features: ''
  forecastkit.features.base: Part Features
  forecastkit.features.calendar: clock cycles_seen harmonics calendar_terms holiday_flags detect_season
  forecastkit.features.encoder: find_season Encoder
  forecastkit.features.extracted: channel_names Extracted
  forecastkit.features.extractors: segment_statistics wavelet_approximation piecewise_linear coarsened
  forecastkit.features.lags: Lags default_lookback
  forecastkit.features.samples: Block Layout Batch Samples
  forecastkit.features.scaling: Scaling scaling_of
  forecastkit.features.windows: Encoded Windows some_rows
  forecastkit.forecast: ''
  forecastkit.forecast.codec: from_description encode_stage decode_stage encode_panel decode_panel
  forecastkit.forecast.fitting: Fitted Fitter
  forecastkit.forecast.intervals: interval_columns errors_needed calibration_rows rows_to_calibrate Conformal
  forecastkit.forecast.pipeline: Runtime Pipeline
  forecastkit.forecast.recipe: conf_folder option_names preset_of build_pipeline default_horizon resolve_device
  forecastkit.forecast.saving: write_model read_model
  forecastkit.forecast.strategies: Strategy Mimo Direct Recursive DirRec
  forecastkit.forecaster: Forecaster check_future
  forecastkit.limits: ''
  forecastkit.linalg: ''
  forecastkit.linalg.folds: fold_slices Folds out_of_fold descend
  forecastkit.linalg.kernel: squared_distances solve_kernel kernel_fold_errors
  forecastkit.linalg.lasso: lasso
  forecastkit.linalg.moments: gram weighted stack Moments total_of with_columns layer_moments
  forecastkit.linalg.mrsr: rank_columns orthonormalisers prefix_press
  forecastkit.linalg.ridge: RidgePath RidgeSystem solve_ridge penalty_grid
  forecastkit.models: ''
  forecastkit.models.base: Model Predictor
  forecastkit.models.bls: BLS
  forecastkit.models.closed_form: median of_layer ClosedForm
  forecastkit.models.desn: DESN
  forecastkit.models.edrvfl: EdRVFL
  forecastkit.models.head: Head
  forecastkit.models.helm: HELM
  forecastkit.models.lssvm: LSSVM
  forecastkit.models.naive: repeat_season naive_forecast Persistence SeasonalNaive
  forecastkit.models.opelm: OPELM
  forecastkit.models.random_layer: usual_width uniform sizing_rows random_layer apply_layer
  forecastkit.models.ridge: Ridge
  forecastkit.models.rvfl: RVFL ELM
  forecastkit.progress: show_progress task track
  forecastkit.report: ''
  forecastkit.report.comparison_report: verdict difference_figure latex_table write_comparison
  forecastkit.report.files: as_text iso_times write_csv write_json
  forecastkit.report.page: Page
  forecastkit.report.plots: NotebookFigure canvas label as_svg forecast_figure backtest_figure error_figure fronts_figure
  forecastkit.report.result: Result number
  forecastkit.report.run_report: write_report
  forecastkit.report.terminal: say print_table cells_of label_columns print_frame print_result
  forecastkit.search: ''
  forecastkit.search.base: Search budgeted
  forecastkit.search.evolution: Evolution MOEAD RandomSearch
  forecastkit.search.genomes: Genome traits_of
  forecastkit.search.layerwise: usable tune_layers
  forecastkit.search.members: fold_forecasts Members
  forecastkit.search.moead: Population non_dominated
  forecastkit.search.portfolio: Portfolio
  forecastkit.search.space: default_space paths_of grid_points suggest tpe_study
  forecastkit.search.tuning: Tuning Grid TPE
  forecastkit.settings: within check_fields checked
  forecastkit.stage: Stage stage_class make_stage describe notes_of derive_seed generator_for
  forecastkit.version: ''
  forecastkit.workdir: working_in workdir
choices:
  data: aemo beijing_2015 beijing_pm25 etth1 file gefcom2014_price m4_hourly rmit santafe sea_temperature simulated sunspots
    vic_elec
  denoise: anr dwt ewt fourier none vmd
  ensemble: adaboost bagging de delta_adaboost greedy ls mean median none sbs_ls sfs_ls v_adaboost
  experiment: anr_sae_valstm edrvfl eel emoel leak_audit opelm
  features: lags
  model: anr_sae_valstm arima auto bls cnn darnn desn dwt_cnn_lstm edrvfl eel elm elm_plsr emoel ewt_edrvfl ewt_fcm_svr
    ewt_rvfl gp gru helm lssvm lstm lsvr mlp opelm persistence ridge rvfl sae_valstm seasonal_naive svr tcn whfcm wsae_lstm
  search: grid moead none portfolio random tpe
  strategy: direct dirrec mimo recursive
  trainer: default gpu quick
settings:
  model:
    persistence: seed
    seasonal_naive: seed
    ridge: seed penalty selection robust
    elm: seed penalty selection robust layers width activation scale weights
    rvfl: seed penalty selection robust layers width activation scale weights
    edrvfl: seed penalty selection robust layers width activation scale weights
    opelm: seed width gaussians scale weights
    bls: seed penalty selection robust groups nodes width activation scale
    helm: seed penalty selection robust encoders width scale sparsity
    desn: seed penalty selection robust layers width radius leak scale steps
    lssvm: seed bandwidth penalty rows
    mlp: seed width trainer layers
    lstm: seed width trainer layers
    gru: seed width trainer layers
    cnn: seed width trainer
    tcn: seed width trainer
    darnn: seed width trainer
    sae_lstm: seed width trainer layers encoders pretrain_epochs fine_tune
    wsae_lstm: seed width trainer layers encoders pretrain_epochs fine_tune wavelet
    dwt_cnn_lstm: seed width trainer layers wavelet levels filters
    arima: seed p d q rows
    svr: seed rows cost epsilon bandwidth
    lsvr: seed rows cost epsilon
    gp: seed rows noise bandwidth
    whfcm: seed order rows concepts penalty
    ewt_fcm_svr: seed order rows concepts cost
    elm_plsr: seed wavelets levels width components rows
  denoise:
    ewt: window replace bands
    anr: window replace trials noise entropy backend seed
    dwt: window replace wavelet levels
    vmd: window replace bands alpha iterations
    fourier: window replace share
  features:
    lags: lookback transform anchor scale level denoise differences calendar products covariate_lookback
    extracted: lookback transform anchor scale level denoise channels resolution calendar
  strategy:
    mimo: model features most_windows
    direct: model features most_windows
    recursive: model features most_windows
    dirrec: model features most_windows train_on
  ensemble:
    mean: members strategies
    median: members strategies
    bagging: members strategies
    ls: members strategies validation sum_to_one
    sfs_ls: members strategies validation sum_to_one
    sbs_ls: members strategies validation sum_to_one
    de: members strategies validation population evaluations
    greedy: members strategies validation rounds loss
    adaboost: rounds quantile threshold retries
    delta_adaboost: rounds quantile threshold retries
    v_adaboost: rounds quantile threshold retries validation
  search:
    grid: seconds trials validation space
    tpe: seconds trials validation space layerwise
    moead: seconds genome extract populations evaluations widest rows neighbours archive workers
    random: seconds genome extract populations evaluations widest rows
    portfolio: seconds trials folds validation
  trainer:
    lightning: epochs patience batch_size batches learning_rate weight_decay loss validation device precision logger
  experiment:
    edrvfl: parts models regions months seeds layers trials epochs
    opelm: datasets models longest members bags
    eel: learners splits populations evaluations runs baselines
    emoel: splits populations de_populations evaluations runs baselines
    anr_sae_valstm: tables datasets horizons models epochs batches trials
    leak_audit: ''
  part:
    head: ''
    encoder: horizon season dtype
    per_series: base
    pipeline: model features strategy search ensemble horizon season scope holdout bound nonnegative dtype
    conformal: adaptive
