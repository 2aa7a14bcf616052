format: 1
title: Modified Cam-Clay fitted to an oedometer test

materials:
  soil:                     # values to start from
    mechanics: {model: modified_camclay, lambda: 0.3, kappa: 0.01, M: 1.2, poisson: 0.3}
initial: {void_ratio: 1.1, effective_stress: 10, p_sat: 200}

parameters: [lambda, kappa, p_sat]

data:
  - {type: oedometer, file: fit_oedometer.csv}
