extends: inundation.yaml
title: Soaking of silt-mixed sand compacted at five water contents

sweep:
  initial.water_content: [8 %, 20 %, 22 %, 24 %, 32 %]
