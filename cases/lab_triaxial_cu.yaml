format: 1
title: Consolidated undrained triaxial tests on a saturated clay
# The other saturated tests extend this file for its soil, and give another `test`.

materials:
  soil:
    specific_gravity: 2.7
    mechanics: {model: modified_camclay, lambda: 0.15, kappa: 0.02, M: 1.2, poisson: 0.3}
    permeability: {water: 1e-9, void_ratio_slope: 0.345}

initial: {void_ratio: 1.2, suction: 10, p_sat: 40}

test:
  type: triaxial
  drainage: CU
  cell_pressure: [50, 100, 200]
