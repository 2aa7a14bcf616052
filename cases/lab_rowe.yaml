format: 1
title: Rowe cell with drainage to a central well
extends: lab_constant_rate.yaml
test: {type: rowe, drainage: inward, loads: [25, 50, 100, 200], duration: 14 day}
