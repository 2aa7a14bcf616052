format: 1
title: Fill compacted at 25 % water
extends: fill_optimum.yaml

initial: {water_content: 25 %}
