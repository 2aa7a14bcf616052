extends: footing.yaml
title: A strip footing on Modified Cam-Clay
materials:
  soil:
    mechanics: {model: modified_camclay, lambda: 0.15, kappa: 0.02, M: 1.2, poisson: 0.3}
initial: {void_ratio: 1, effective_stress: 100, p_sat: 120}
stages:
  - name: consolidate
    boundaries:
      top: {pressure: 100}
      footing: {pressure: {table: [[0, 0], [5e5, 100]]}}
