format: 1
title: Consolidated drained triaxial tests on a saturated clay
extends: lab_triaxial_cu.yaml
test: {drainage: CD, strain: 40 %}
