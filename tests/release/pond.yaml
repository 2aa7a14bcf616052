format: 1
title: A pond on soft ground, stored by the second release
fluids: [water]
gravity: true
kinematics: finite
mesh:
  rectangle: {width: 1, height: 1, divisions: [1, 2]}
materials:
  soil:
    unit_weight: 18
    mechanics: {model: linear_elastic, young: 500, poisson: 0.3}
    permeability: {water: 1e-8}
initial: {void_ratio: 1.2, water_table: 1}
stages:
  - name: rain
    duration: 10 h
    steps: 10
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      top: {rain: 10 mm/h, ponding: 1 m}
  - name: more
    duration: 10 h
