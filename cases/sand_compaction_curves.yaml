extends: sand_compaction.yaml
title: Compaction curves of sand

sweep:
  initial.water_content: {from: 6 %, to: 28 %, step: 2 %}
  stages.load.boundaries.top.pressure: [200 kPa, 400 kPa, 600 kPa]
