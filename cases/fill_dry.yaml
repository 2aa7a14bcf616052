format: 1
title: Fill compacted at 16 % water
extends: fill_optimum.yaml

initial: {water_content: 16 %}
