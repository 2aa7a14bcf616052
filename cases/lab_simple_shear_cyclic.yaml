format: 1
title: Cyclic, then monotonic, simple shear of a clay
extends: lab_simple_shear.yaml
materials:
  soil:
    mechanics: {subloading: 2}
test:
  vertical_stress: 196
  cycles: {count: 20, amplitude: 25}
