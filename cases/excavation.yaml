format: 1
title: Heave of a round shaft dug in two steps in dry ground
geometry: axisymmetric
fluids: []                  # drained, so the stages need no duration
gravity: true

mesh:
  rectangle:
    x: [0, 1, 2, 2.5, 3, 3.5, 4.5, 6, 8, 11, 15]
    y: [-15, -11, -8, -6, -5, -4.5, -4, -3, -2, -1, 0]
  regions:
    upper: {x: [0, 3], y: [-2, 0]}
    lower: {x: [0, 3], y: [-4, -2]}

materials:
  soil: &ground
    unit_weight: 18
    mechanics: {model: linear_elastic, young: 40 MPa, poisson: 0.3}
  upper: *ground
  lower: *ground

initial: {K0: 0.5}

stages:
  - name: dig_to_2m
    excavate: [upper]
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
  - name: dig_to_4m
    excavate: [lower]

probes:
  base: [0, -4]
  wall: [3, -2]
