format: 1
title: Oedometer test on a clay that creeps
extends: lab_triaxial_cu.yaml
materials:
  soil:
    mechanics: {model: sekiguchi_ohta, lambda: 0.15, kappa: 0.02, M: 1.2, poisson: 0.33, K0: 0.5,
                C_alpha: 0.012}
initial: {suction: null, effective_stress: [5, 10, 5], p_sat: 60}
test: {type: oedometer}
