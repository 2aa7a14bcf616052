extends: silt_mixed_sand.yaml
title: Clay, under the assumptions of the independent column

mesh:                       # air hardly flows in the clay, so only a thin layer at the top vents
  rectangle: {grading: [1, 0.1]}

materials:
  soil:
    mechanics: {lambda: 0.19, kappa: 0.019}
    retention:
      drying: {A: -34.7, B: 5.9}
      wetting: {A: -23.7, B: 4.6}
    permeability: {water: 6e-7 m/min, air: 6e-9 m/min}

initial:
  water_content: 20 %
  p_sat: 15 tf/m2

stages:
  - name: load
    boundaries:
      top: {pressure: 1000 kPa}
