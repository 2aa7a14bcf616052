extends: clay_compaction.yaml
title: Compaction curves of clay

sweep:
  initial.water_content: {from: 6 %, to: 32 %, step: 2 %}
  stages.load.boundaries.top.pressure: [400 kPa, 700 kPa, 1000 kPa]
