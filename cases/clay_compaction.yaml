extends: compaction.yaml
title: Static compaction of clay

mesh:                       # air hardly flows in the clay, so only a thin layer at the top vents
  rectangle: {grading: [1, 0.1]}

materials:
  soil:
    mechanics: {lambda: 0.19, kappa: 0.019}
    retention:              # inferred from the paper's findings on compaction
      drying: {A: -19.978, B: 3}
      wetting: {A: -17.898, B: 3}     # Se = 1/2 at 390 kPa
    permeability: {water: 6e-7 m/min, air: 6e-9 m/min}

initial:
  water_content: 20 %
  p_sat: 15 tf/m2

stages:
  - name: load
    boundaries:
      top: {pressure: 1000 kPa}
