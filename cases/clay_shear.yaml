extends: clay_compaction.yaml
title: Constant-volume simple shear of compacted clay

stages:
  - name: shear
    duration: 20 min
    ties: [[left, right]]
    boundaries:
      left: {ux: free}
      right: {ux: free}
      top: {ux: 10 mm, uy: 0}   # 20 % shear strain at constant height
