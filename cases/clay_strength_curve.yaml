extends: clay_shear.yaml
title: Shear strength of compacted clay against water content

sweep:
  initial.water_content: {from: 6 %, to: 32 %, step: 2 %}
