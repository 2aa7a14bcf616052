format: 1
title: Consolidation under a strip footing
geometry: plane_strain
fluids: [water]
gravity: false
constants: {water_bulk_modulus: .inf, g: 9.81}

mesh:
  rectangle: {width: 10, height: 10, divisions: [40, 40]}
  boundaries:
    footing: {side: top, x: [0, 2]}

materials:
  soil:                     # no retention law: the soil stays saturated
    mechanics: {model: linear_elastic, young: 10 MPa, poisson: 0.3}
    permeability: {water: 9.81e-9}

initial: {void_ratio: 0.6}

stages:
  - name: consolidate
    duration: 1e6
    steps: 20
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      top: {water: drained}
      footing: {pressure: {to: 100, over: 0}}

probes:
  surface: [0, 10]
  middle: [0, 5]
