format: 1
title: Sensitivity of a soft clay, by the miniature vane
# In total stress, so `cohesion` is the undrained strength. The parameters are assumed.

materials:
  soil:
    mechanics:
      model: mohr_coulomb
      young: 6 MPa
      poisson: 0.49
      cohesion: 20
      friction: 0
      residual_cohesion: 5
      residual_strain: 5

initial: {void_ratio: 1.8}

test: {type: vane, driver: point}
