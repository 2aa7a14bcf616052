format: 1
title: Triaxial tests at constant suction
extends: lab_cbr.yaml
test: {type: triaxial, drainage: CD, suction: 20, cell_pressure: [50, 100, 200]}
