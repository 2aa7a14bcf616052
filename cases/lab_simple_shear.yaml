format: 1
title: Simple shear of a clay at constant height
extends: lab_constant_rate.yaml
test: {type: simple_shear, vertical_stress: [100, 200, 400]}
