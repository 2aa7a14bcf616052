format: 1
title: Direct shear of a sand
materials:
  soil:
    mechanics: {model: mohr_coulomb, young: 30 MPa, poisson: 0.3, cohesion: 1, friction: 35, dilation: 10}
initial: {void_ratio: 0.6}
test: {type: direct_shear, vertical_stress: [50, 100, 200]}
