format: 1
title: Footing and rain on unsaturated ground
geometry: plane_strain
fluids: [water, air]
gravity: true
constants: {water_bulk_modulus: .inf, henry: 0, g: 9.81}

mesh:
  rectangle: {width: 4, height: 4, divisions: [40, 40]}
  boundaries:
    footing: {side: top, x: [0, 1]}
    ground: {side: top, x: [1, 4]}

materials:
  soil:
    specific_gravity: 2.65
    chi: saturation         # Bishop's parameter; the default is effective_saturation
    mechanics: {model: linear_elastic, young: 10 MPa, poisson: 0.3}
    retention: {model: van_genuchten, alpha: 0.05 1/kPa, n: 2, residual: 0.1}
    permeability:
      water: 9.81e-7
      air: 5.45e-5
      relative: {model: mualem, m: 0.5}

initial: {void_ratio: 0.666667, water_table: -1, K0: 0.5}

stages:
  - name: rain
    duration: 5 day
    steps: 20
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      footing: {pressure: {to: 100, over: 1 day}}
      ground: {rain: 5e-7, air: vented}

probes:
  footing_centre: [0, 4]
  wet: [2, 3.6]
  base: [2, 0]
