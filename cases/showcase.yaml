format: 1
title: An embankment compacted dry of, at and wet of the optimum, then a storm
# Half of a 6 m embankment, in four lifts. Each takes the state that a compaction run leaves.
# The geometry, the ground and the storm are made up; the fill is the soil of fill_optimum.yaml.

gravity: true

mesh:
  slope:
    surface: [[0, 6], [4, 6], [16, 0], [20, 0]]
    base: -2
    size: 0.5
    layers: {lift4: 6, lift3: 4.5, lift2: 3, lift1: 1.5, ground: 0}
  boundaries:
    blanket: {x: [0, 16], y: [0, 0]}       # a layer of gravel under the fill
  grade: {top: 0.2, blanket: {size: 0.25, depth: 1}}

materials:
  lift1: &fill
    specific_gravity: 2.70
    mechanics: {model: ec_camclay, lambda: 0.14, kappa: 0.016, M: 1.33, poisson: 0.33, n_E: 1.3,
                a: 10, b: 1, subloading: 10, deviatoric: matsuoka_nakai}
    retention: {model: logistic, residual: 0.15, drying: {A: -22.0, B: 4.6}, wetting: {A: -5.0, B: 1.7}}
    permeability: {water: 6e-4 m/min, air: 3.3e-2 m/min, relative: {model: mualem, m: 0.8}}
  lift2: *fill
  lift3: *fill
  lift4: *fill
  ground:                   # stiff and tight
    unit_weight: 21
    mechanics: {model: linear_elastic, young: 100 MPa, poisson: 0.3}
    permeability: {water: 1e-10}

initial:
  from: fill_optimum.yaml
  regions:
    ground: {void_ratio: 0.5, water_table: 0}

stages:
  - name: lift1
    duration: 5 day
    place: [lift1]
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      top: {air: vented, water: seepage}
      blanket: {air: vented, water: drain}
  - {name: lift2, duration: 5 day, place: [lift2]}
  - {name: lift3, duration: 5 day, place: [lift3]}
  - {name: lift4, duration: 5 day, place: [lift4]}
  - {name: built, safety: limit_equilibrium}
  - name: storm
    duration: 24 h
    safety: {method: limit_equilibrium, checks: 8}
    boundaries:
      top: {rain: 5 mm/h}

probes:
  crest: [0, 6]
  core: [3, 2]
  face: [10, 2.5]

sweep:
  initial.from: [fill_dry.yaml, fill_optimum.yaml, fill_wet.yaml]
