format: 1
title: Compaction curve of silt-mixed sand
extends: compaction.yaml
test: {type: compaction, pressure: 600, water_content: [14 %, 17 %, 20 %, 22 %, 24 %, 27 %]}
