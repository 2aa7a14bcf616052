title: One elastic step
fluids: []
mesh:
  rectangle: {width: 1, height: 1, divisions: [1, 2]}
materials:
  soil:
    mechanics: {model: linear_elastic, young: 1e4, poisson: 0.3}
stages:
  - name: load
    steps: 1
    boundaries:
      bottom: {ux: 0, uy: 0}
      top: {pressure: 10}
sweep:
  sample:
    method: latin_hypercube
    count: 1000
    ranges:
      materials.soil.mechanics.young: {from: 1e3, to: 1e5}
      materials.soil.mechanics.poisson: {from: 0, to: 0.4}
