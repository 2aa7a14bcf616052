format: 1
title: Fill compacted at 25 % water
extends: compaction.yaml

initial: {water_content: 25 %}
