# What model=auto tries, the likeliest to help first. Each is a preset like those in model/, laid over the run's own
# settings, so `Forecaster(candidate)` runs it alone.
- name: ridge
- name: ridge
  features: {reach: long, anchor: window, calendar: false, level: false}
- name: edrvfl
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
