extends: clay_inundation.yaml
title: Soaking of clay compacted at five water contents

sweep:
  initial.water_content: [8 %, 20 %, 22 %, 24 %, 32 %]
