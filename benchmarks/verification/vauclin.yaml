title: Recharge of a water table in a slab of sand (Vauclin, Khanji and Vachaud, 1979)
fluids: [water]
gravity: true
mesh:
  rectangle: {width: 3, height: 2, divisions: [60, 40]}
  boundaries:
    ditch: {side: right, y: [0, 0.65]}
    strip: {side: top, x: [0, 0.5]}
materials:
  soil:
    unit_weight: 0
    mechanics: {model: linear_elastic, young: 1000 GPa, poisson: 0.3}   # rigid
    # theta = 0.30 * 40000 / (40000 + h^2.9) and K = Ks * 2.99e6 / (2.99e6 + h^5), h in cm
    retention: {model: van_genuchten, alpha: 0.263884, n: 2.9, m: 1}
    permeability:
      water: 35 cm/h
      relative: {model: haverkamp, half: 1.93554, n: 5}
initial: {void_ratio: 0.4285714, water_table: 0.65}
stages:
  - name: to_2h
    duration: 2 h
    boundaries:
      bottom: {ux: 0, uy: 0}
      ditch: {head: 0.65}
      strip: {flux: 14.8 cm/h}
  - {name: to_3h, duration: 1 h}
  - {name: to_4h, duration: 1 h}
  - {name: to_8h, duration: 4 h}
