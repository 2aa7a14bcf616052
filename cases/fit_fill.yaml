format: 1
title: A fill fitted to its retention, oedometer and compaction tests

materials:
  soil:                     # the fitted parameters start from guesses; the rest are known
    specific_gravity: 2.70
    mechanics: {model: ec_camclay, lambda: 0.1, kappa: 0.03, M: 1.33, poisson: 0.33, n_E: 1.3,
                a: 5, subloading: 10}
    retention: {model: logistic, residual: 0.15, drying: {A: -21, B: 4.6}, wetting: {A: -14, B: 4.6}}
    permeability: {water: 1e-5, air: 1e-5, relative: {model: mualem, m: 0.8}, min_relative_air: 1}
initial: {void_ratio: 0.9, p_sat: 60}

parameters: [lambda, kappa, a, p_sat, drying.A, wetting.A]

data:
  - {type: retention, file: fit_fill_retention.csv}
  - {type: oedometer, file: fit_fill_oedometer.csv, initial: {effective_stress: 10}}
  - {type: compaction, file: fit_fill_compaction.csv, test: {pressure: 600}, initial: {branch: wetting}}
