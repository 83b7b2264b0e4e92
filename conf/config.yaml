# A stage group is empty unless chosen, which leaves that stage to the model's preset.
# The value `default` leaves a key to the Forecaster, where its default is written.
# `--help` shows the comment beside each key, under the topic that cli/overview.py gives it.
defaults:
  - _self_
  - data: simulated
  - model: edrvfl
  - features: null
  - denoise: null
  - strategy: null
  - search: null
  - ensemble: null
  - trainer: null
  - engine: null
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: train           # train, predict, update, score, compare or inspect
horizon: null         # steps ahead, or a duration such as 1D; follows the data
lookback: null        # steps back; follows the data
season: null          # steps in a cycle; follows the data
level: null           # interval coverages in percent, such as [80,95]
quantiles: null       # such as [0.1,0.5,0.9]
threshold: null       # a value or a list: the probability of exceeding it
totals: null          # a period such as 1D, or a number of steps: each one's sum, mean and peak
intervals: default    # scaled (default), conformal, adaptive or none
scope: default        # global (default): one model for all series; series: one each
schedule:
  gap: null           # schedule.gap: steps between the cutoff and the first one forecast
  issue: null         # schedule.issue: the local time of each day's forecast, such as 10:00
  delay: null         # schedule.delay: how long before that the last row is stamped, such as 1h
backtest:
  test: null          # backtest.test: a fraction or a count held out (default a fifth); 0 for none
  start: null         # backtest.start: the date from which rows are held out, in place of backtest.test
  step: null          # backtest.step: steps between cutoffs (default the horizon)
  refit: null         # backtest.refit: fit again every N cutoffs (default never)
  update: false       # backtest.update: learn from the new rows at every cutoff
holdout: null         # the latest share of the training rows, which is only validated on
nonnegative: null     # true or false; by default, true for a series that has never been negative
limits: null          # the least and the greatest possible value, such as [0,3600] or [null,3600]
bound: default        # how far forecasts may leave the range seen so far; null for no bound
seed: 0               # the same seed gives the same forecast
device: default       # auto (default), cpu, cuda or cuda:N
dtype: default        # auto (default): float32 where it is safe; or float64 or float32 for all features
report: true          # whether to write report.html
out: null             # the folder for results; by default under outputs/
checkpoint: null      # predict, update and score: the saved model's folder; by default the one in out
forget: 1.0           # update: the weight that old rows keep for each new step
runs: null            # compare: a folder of runs, and of backtests made elsewhere
metric: mae           # compare: what to rank by, such as rmse, mase, pinball or crps

features: {}
denoise: {}
strategy: {}
search: {}
ensemble: {}
trainer: {}
engine: {}
experiment: {}

hydra:
  output_subdir: null
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  job:
    name: forecastkit
    chdir: false
