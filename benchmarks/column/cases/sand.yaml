extends: silt_mixed_sand.yaml
title: Sand, under the assumptions of the independent column

materials:
  soil:
    mechanics: {lambda: 0.11, kappa: 0.011, a: 5}
    retention:
      drying: {A: -18.0, B: 4.6}
      wetting: {A: -5.0, B: 2.0}
    permeability:
      water: 6e-3 m/min
      air: 6e-3 m/min
      relative: {m: 0.6}

initial:
  void_ratio: 0.8           # its pores hold 29.6 % of water at most
  water_content: 20 %
