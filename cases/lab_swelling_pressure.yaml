format: 1
title: Swelling pressure of an expansive clay
extends: lab_free_swell.yaml
test: {type: swelling_pressure, pressure: 10}
