format: 1
title: A levee from a Gmsh mesh, under the flood of a gauge file
# The mesh is made from levee_gmsh.geo. The soils and the flood are made up.

fluids: [water]
gravity: true

mesh: {file: levee_gmsh.msh}

materials:
  fill:
    specific_gravity: 2.65
    mechanics: {model: elastic_with_strength, young: 50 MPa, poisson: 0.3, cohesion: 4, friction: 30}
    retention: {model: van_genuchten, alpha: 0.05, n: 1.6, residual: 0.15}
    permeability: {water: 1e-5, relative: {model: mualem, m: 0.375}}
  foundation:
    unit_weight: 19.5
    mechanics: {model: elastic_with_strength, young: 80 MPa, poisson: 0.3, cohesion: 8, friction: 32}
    permeability: {water: 2e-6}

initial: {void_ratio: 0.7, water_table: 0}

stages:
  - name: flood
    duration: 6 day
    safety: {method: limit_equilibrium, checks: 12, suction: false}
    boundaries:
      bottom: {ux: 0, uy: 0}
      left: {ux: 0}
      right: {ux: 0, head: 0}
      land: {water: seepage}
      river:
        water_level: {csv: levee_gauge.csv, time: date, value: stage, offset: -1.2 m}

probes:
  core: [12, 1]
