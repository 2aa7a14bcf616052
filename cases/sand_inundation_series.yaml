extends: sand_inundation.yaml
title: Soaking of sand compacted at five water contents

sweep:
  initial.water_content: [8 %, 20 %, 22 %, 24 %, 28 %]
