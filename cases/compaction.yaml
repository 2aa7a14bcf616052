format: 1
title: Static compaction of silt-mixed sand
# Soil and test after Naito, Kanazawa, Iida and Yamashita (2023), Int. J. of GEOMATE.
# A 5 cm specimen in a rigid mould: no water leaves, and air escapes through the top.

geometry: plane_strain
fluids: [water, air]
gravity: false

mesh:
  rectangle: {width: 5 cm, height: 5 cm, divisions: [1, 10]}

materials:
  soil:
    specific_gravity: 2.70
    mechanics:
      model: ec_camclay
      lambda: 0.14
      kappa: 0.016
      M: 1.33
      poisson: 0.33
      n_E: 1.3
      a: 10
      b: 1
      subloading: 10
    retention:              # inferred from the paper's findings on compaction
      model: logistic
      residual: 0.15
      drying: {A: -19.131, B: 4.6}
      wetting: {A: -15.942, B: 4.6}     # Se = 1/2 at 32 kPa
    permeability:
      water: 6e-4 m/min
      air: 6e-4 m/min
      relative: {model: mualem, m: 0.8}
      min_relative_air: 1   # as in the paper; remove it to let wet soil trap its air

initial:
  void_ratio: 0.9
  water_content: 22 %
  branch: wetting           # assumed
  p_sat: 8 tf/m2            # the unit is inferred: the paper gives none

stages:
  - name: load
    duration: 50 min
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      top: {pressure: 600 kPa, air: vented}
  - name: unload
    duration: 5 min
    boundaries:
      top: {pressure: 0}

probes:
  centre: [2.5 cm, 2.5 cm]
