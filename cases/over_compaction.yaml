extends: compaction.yaml
title: Over-compaction of silt-mixed sand, at every load of the paper

sweep:
  initial.water_content: {from: 6 %, to: 32 %, step: 2 %}
  stages.load.boundaries.top.pressure: {from: 100 kPa, to: 700 kPa, step: 100 kPa}
