format: 1
title: A small levee in a flood
fluids: [water]
gravity: true
mesh:
  slope:
    surface: [[0, 0], [8, 0], [16, 4], [19, 4], [27, 0], [38, 0]]
    base: -5
    size: 1.5
    layers: {cover: 0, sand: -2}
  boundaries:
    river: {side: top, x: [0, 16]}
    land: {side: top, x: [19, 38]}
    bed: {side: left, y: [-5, -2]}
    far: {side: right, y: [-5, -2]}
materials:
  soil:
    unit_weight: 19
    mechanics: &clay {model: mohr_coulomb, young: 2e4, poisson: 0.3, cohesion: 6, friction: 27, dilation: 27}
    retention: &curve {model: gardner, alpha: 0.03}
    permeability: {water: 5e-6, relative: *curve}
  cover:
    unit_weight: 18
    mechanics: *clay
    retention: *curve
    permeability: {water: 1e-6, relative: *curve}
  sand:
    unit_weight: 20
    mechanics: {model: mohr_coulomb, young: 5e4, poisson: 0.3, cohesion: 1, friction: 34, dilation: 34}
    permeability: {water: 1e-4}
initial: {void_ratio: 0.7, water_table: -0.5}
stages:
  - name: flood
    duration: 4 day
    steps: 6
    safety: {method: strength_reduction, checks: 3}
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      river: {water_level: 3}
      bed: {head: 3}
      far: {head: 0}
      land: {water: seepage}
  - name: drawdown
    duration: 6 h
    steps: 4
    safety: {method: strength_reduction, checks: 2}
    boundaries:
      river: {water_level: 0.5}
      bed: {head: 0.5}
