format: 1
title: An embankment with upright faces, raised in two lifts on clay, then widened
fluids: [water]
gravity: true

mesh:                       # half of the section, with the centre line on the left
  rectangle:
    x: [0, 1.5, 3, 4, 5, 6, 7, 8, 10, 12, 14]
    y: [-6, -4.5, -3, -2, -1, -0.4, 0, 0.5, 1, 1.5, 2]
  regions:
    lift1: {x: [0, 6], y: [0, 1]}
    lift2: {x: [0, 6], y: [1, 2]}
    widening: {x: [6, 14], y: [0, 2]}
  boundaries:
    ground: {y: [0, 0]}

materials:
  soil:
    specific_gravity: 2.7
    mechanics: {model: linear_elastic, young: 4 MPa, poisson: 0.3}
    permeability: {water: [4e-9, 1e-9]}
  lift1: &fill
    unit_weight: 19
    mechanics: {model: linear_elastic, young: 30 MPa, poisson: 0.3}
    permeability: {water: 1e-5}
  lift2: *fill
  widening: *fill

initial: {void_ratio: 1.1, water_table: 0, K0: 0.6}

stages:
  - name: first_lift
    duration: 10 day
    place: [lift1]
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0}
      ground: {water: drained}
  - {name: second_lift, duration: 10 day, place: [lift2]}
  - {name: wait, duration: 100 day}
  - {name: widen, duration: 20 day, place: [widening]}
  - {name: consolidate, duration: 1000 day}

probes:
  centre: [0, 0]
  clay: [0, -3]
