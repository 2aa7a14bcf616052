format: 1
title: A 30 m clay slope at 45 degrees, with an inclined water table
# After Stelmokaitis and Zdankus (2011). Assumed: the unit weight, the stiffness, and that the water
# table rises from the toe.

fluids: []
gravity: true

mesh:
  slope: {surface: [[-60, 0], [0, 0], [30, 30], [90, 30]], base: -30, size: 3}

materials:
  soil:
    unit_weight: 19
    mechanics: {model: mohr_coulomb, young: 50 MPa, poisson: 0.3, cohesion: 31, friction: 26, dilation: 26}

initial:
  water_table: [[0, 0], [82.4243, 30]]

stages:
  - name: safety
    safety: {method: [strength_reduction, limit_equilibrium], suction: false}
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
