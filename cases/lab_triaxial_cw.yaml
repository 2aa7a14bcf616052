format: 1
title: Triaxial tests at constant water content
extends: lab_cbr.yaml
test: {type: triaxial, drainage: CW, cell_pressure: [50, 100, 200]}
