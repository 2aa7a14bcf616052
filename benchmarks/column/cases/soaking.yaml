extends: silt_mixed_sand.yaml
title: Silt-mixed sand soaked as the independent column is

stages:
  - name: surcharge
    duration: 1 h
    boundaries:
      top: {pressure: 100 kPa}
  - name: soak
    duration: 7 day
    boundaries:
      bottom: {pw: {to: 0, over: 1 day}}
