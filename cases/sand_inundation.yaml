extends: sand_compaction.yaml
title: Compacted sand soaked from its base

stages:
  - name: surcharge         # assumed: the paper states no surcharge
    duration: 1 h
    boundaries:
      top: {pressure: 100 kPa}
  - name: soak
    duration: 7 day
    boundaries:
      bottom: {pw: {to: 0, over: 1 day}}
