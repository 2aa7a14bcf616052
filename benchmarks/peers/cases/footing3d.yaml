extends: footing.yaml
title: Consolidation under a square footing
geometry: 3d
mesh:
  box: {width: 10, depth: 10, height: 10, divisions: [10, 10, 10]}
  boundaries:
    footing: {y: [0, 2]}
stages:
  - name: consolidate
    boundaries:
      bottom: {uz: 0}
      front: {uy: 0}
      back: {uy: 0}
probes: null
