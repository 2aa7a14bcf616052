format: 1
title: Compression of a clay at a constant rate of strain
extends: lab_triaxial_cu.yaml
initial: {suction: null, effective_stress: 10}
test: {type: constant_rate_of_strain, rate: 0.5 %/h}
