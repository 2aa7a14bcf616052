format: 1
title: Unconfined compression of a saturated clay
extends: lab_triaxial_cu.yaml
test: {type: unconfined}
