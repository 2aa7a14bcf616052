format: 1
title: Fill compacted at 22 % water
extends: compaction.yaml

materials:
  soil:                     # the fill of showcase.yaml, which traps air as real soil does
    retention: {drying: {A: -22.0, B: 4.6}, wetting: {A: -5.0, B: 1.7}}
    permeability: {min_relative_air: null}

initial: {water_content: 22 %}
