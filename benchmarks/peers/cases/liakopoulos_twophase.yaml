title: Liakopoulos's draining column
gravity: true
constants: {water_bulk_modulus: 2 GPa, henry: 0}
mesh:
  rectangle: {width: 0.1, height: 1, divisions: [1, 160]}
materials:
  soil:
    specific_gravity: 2
    mechanics: {model: linear_elastic, young: 1.3 MPa, poisson: 0.4}
    retention: {model: liakopoulos}
    permeability: {water: 4.4145e-6, air: 2.4525e-4, relative: {model: liakopoulos}}
initial: {void_ratio: 0.42348754, pw: 0, K0: 0.66666667}
stages:
  - name: to_10
    duration: 10
    steps: 10
    boundaries:
      bottom: {ux: 0, uy: 0, water: drained, air: vented}
      left: {ux: 0}
      right: {ux: 0}
      top: {air: vented}
  - {name: to_60, duration: 50, steps: 10}
  - {name: to_300, duration: 240, steps: 24}
  - {name: to_600, duration: 300, steps: 15}
  - {name: to_1800, duration: 1200, steps: 20}
  - {name: to_3600, duration: 1800, steps: 15}
  - {name: to_7200, duration: 3600, steps: 30}
