extends: compaction.yaml
title: Static compaction of sand

materials:
  soil:
    mechanics: {lambda: 0.11, kappa: 0.011, a: 5}
    retention:              # inferred from the paper's findings on compaction
      drying: {A: -10.107, B: 4.6}
      wetting: {A: -6.919, B: 4.6}     # Se = 1/2 at 4.5 kPa
    permeability:
      water: 6e-3 m/min
      air: 6e-3 m/min
      relative: {m: 0.6}

initial:
  void_ratio: 0.8           # its pores hold 29.6 % of water at most
  water_content: 20 %
