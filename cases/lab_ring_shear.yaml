format: 1
title: Ring shear of a stiff clay, to its residual strength
# The parameters are assumed, not measured. `residual_strain` goes with the zone's `thickness`:
# the strength is residual after a slip of about sqrt(3) x 3 x 2 mm = 10 mm.

materials:
  soil:
    mechanics:
      model: mohr_coulomb
      young: 10 MPa
      poisson: 0.3
      cohesion: 10
      friction: 24
      dilation: 2
      residual_friction: 12
      residual_strain: 3

initial: {void_ratio: 0.8}

test:
  type: ring_shear
  vertical_stress: [100, 200, 400]
  displacement: 100 mm
  thickness: 2 mm
