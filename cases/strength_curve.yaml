extends: shear.yaml
title: Shear strength of compacted silt-mixed sand against water content

sweep:
  initial.water_content: {from: 6 %, to: 32 %, step: 2 %}
