format: 1
title: Fill compacted at 22 % water
extends: compaction.yaml

materials:
  soil:                     # the fill of the levee, which traps air as real soil does
    retention: {drying: {A: -22.0, B: 4.6}, wetting: {A: -5.0, B: 1.7}}
    permeability: {air: 3.3e-2 m/min, min_relative_air: null}     # air is 55 times as mobile

initial: {water_content: 22 %}
