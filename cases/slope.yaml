format: 1
title: Dry homogeneous slope
# Problem 1a of the ACADS review, whose referees gave a factor of safety of 1.00.

fluids: []
gravity: true

mesh:
  slope: {surface: [[20, 25], [30, 25], [50, 35], [70, 35]], base: 20, size: 1}

materials:
  soil:
    unit_weight: 20 kN/m3
    mechanics: {model: mohr_coulomb, young: 100 MPa, poisson: 0.3, cohesion: 3, friction: 19.6, dilation: 19.6}

stages:
  - name: safety
    safety: [strength_reduction, limit_equilibrium]
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
