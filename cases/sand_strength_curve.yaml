extends: sand_shear.yaml
title: Shear strength of compacted sand against water content

sweep:
  initial.water_content: {from: 6 %, to: 28 %, step: 2 %}
