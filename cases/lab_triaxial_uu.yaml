format: 1
title: Unconsolidated undrained triaxial tests on a saturated clay
extends: lab_triaxial_cu.yaml
test: {drainage: UU}
