format: 1
title: Fill compacted at 16 % water
extends: compaction.yaml

initial: {water_content: 16 %}
