extends: clay_compaction.yaml
title: Over-compaction of clay, at every load of the paper

sweep:
  initial.water_content: {from: 6 %, to: 32 %, step: 2 %}
  stages.load.boundaries.top.pressure: {from: 100 kPa, to: 1100 kPa, step: 100 kPa}
