# What model=auto tries, the likeliest to help first. Each is a preset like those in model/, laid over the run's own
# settings, so `Forecaster(candidate)` runs it alone.

# Beside the default.
aligned:
  - name: climatology
  - name: ar
  - name: ets
  - name: theta
  - name: ridge
    robust: true
    scope: series
    features: {transform: auto}
    strategy: {name: recursive}
  - name: edrvfl
    loss: absolute
    features: {scale: window, transform: asinh}
  - name: edrvfl
    layers: 1
    width: 800
    features: {name: aligned, reach: long, anchor: window}
  - name: ridge
    features: {reach: long, anchor: window, calendar: false, level: false}
  - name: ridge
    loss: absolute
    features: {transform: asinh}
  - name: ridge
    robust: true
    scope: series
    features: {reach: short, transform: auto}
  - name: ridge
    loss: absolute
    features: {name: aligned, reach: short, products: false}
  - name: edrvfl
    robust: true
    scale: 0.4
    strategy: {name: recursive}

# For a run that is given a setting which belongs to lag inputs.
lags:
  - name: ridge
  - name: ridge
    features: {reach: long, anchor: window, calendar: false, level: false}
  - name: edrvfl
    features: {name: lags}
  - name: ridge
    robust: true
    scope: series
    features: {transform: auto}
    strategy: {name: recursive}
  - name: ridge
    robust: true
    scope: series
    features: {reach: short, transform: auto}
  - name: ridge
    robust: true
    features: {scale: window}
  - name: edrvfl
    robust: true
    scale: 0.4
    strategy: {name: recursive}
  - name: edrvfl
    robust: true
    features: {reach: long, scale: window, transform: auto}
  - name: ridge
    scope: series
    features: {reach: short, transform: auto}
    strategy: {name: recursive}
  - name: edrvfl
    robust: true
    scale: 0.3
    features: {reach: short}
  - name: ridge
    scope: series
    features: {transform: auto}
  - name: edrvfl
    robust: true
    features: {anchor: last, transform: auto}
  - name: edrvfl
    weights: dense
    features: {reach: short, anchor: none, calendar: false}
  - name: ridge
    scope: series
    features: {reach: least}
    strategy: {name: recursive}
  - name: edrvfl
    scale: 0.5
    features: {reach: least}
