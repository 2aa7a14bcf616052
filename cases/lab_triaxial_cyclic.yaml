format: 1
title: Undrained cyclic triaxial test on a clay with a subloading surface
extends: lab_triaxial_cu.yaml
materials:
  soil:
    mechanics: {subloading: 2}
test:
  cell_pressure: 100
  cycles: {count: 20, amplitude: 25}
