format: 1
title: Collapse of a loose, dry silt-mixed sand
extends: compaction.yaml
initial: {water_content: 8 %}
test: {type: collapse, pressure: [25, 50, 100, 200, 400]}
