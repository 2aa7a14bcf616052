format: 1
title: A material point stored by the first release
materials:
  soil:
    mechanics: {model: modified_camclay, lambda: 0.15, kappa: 0.02, M: 1.2, poisson: 0.3}
initial: {void_ratio: 1.2, effective_stress: 100}
test: {type: triaxial, drainage: CU, cell_pressure: 100}
