format: 1
title: Soaked bearing ratio of a compacted silt-mixed sand
extends: lab_cbr.yaml
test: {soaked: true}
