format: 1
title: Miniature vane in a saturated clay
extends: lab_triaxial_cu.yaml
initial: {suction: null, effective_stress: 40}
test: {type: vane}
