format: 1
title: Acceptance zone of a silt-mixed sand fill
# Each water content is compacted at each pressure. It is then sheared under the overburden, both as
# compacted and after soaking. For another soil, extend its case, or the fitted.yaml of a fit.
extends: compaction.yaml

test:
  type: acceptance
  water_content: {from: 8 %, to: 28 %, step: 2 %}
  pressure: {from: 300 kPa, to: 700 kPa, step: 100 kPa}
  overburden: 100 kPa
  reference_pressure: 600 kPa       # the peak of this curve is 100 % compaction
  limits:                           # made up for this example; changing them repeats no run
    degree_of_compaction: 95 %
    strength: 150 kPa
    soaked_strength: 80 kPa
    collapse: 0.2 %
    swell: 0.2 %
    pore_pressure: 0 kPa            # at full load, which rules out over-compaction
