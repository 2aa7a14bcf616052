format: 1
title: Fill compacted at 22 % water
extends: compaction.yaml

initial: {water_content: 22 %}
