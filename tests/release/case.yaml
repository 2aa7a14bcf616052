format: 1
title: A specimen stored by the first release
mesh:
  rectangle: {width: 5 cm, height: 5 cm, divisions: [1, 2]}
materials:
  soil:
    specific_gravity: 2.7
    mechanics: {model: ec_camclay, lambda: 0.14, kappa: 0.016, M: 1.33, poisson: 0.33, n_E: 1.3, a: 10, subloading: 10}
    retention: {model: logistic, residual: 0.15, drying: {A: -22, B: 4.6}, wetting: {A: -5, B: 1.7}}
    permeability: {water: 1e-5, air: 1e-5, relative: {model: mualem, m: 0.8}}
initial: {void_ratio: 0.9, water_content: 18 %, branch: wetting, p_sat: 80}
stages:
  - name: load
    duration: 50 min
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      top: {pressure: 600, air: vented}
  - name: unload
    duration: 5 min
    boundaries:
      top: {pressure: 0}
