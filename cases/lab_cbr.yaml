format: 1
title: Bearing ratio of a compacted silt-mixed sand
extends: compaction.yaml
# The state that compaction.yaml leaves at 18 % water. To take it from a run of your own, write
# initial: {from: results/compaction}
initial: {void_ratio: 0.76, water_content: 18 %, p_sat: 150}
test: {type: cbr}
