extends: ../../../cases/footing.yaml
