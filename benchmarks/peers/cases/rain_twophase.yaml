extends: ../../../cases/rain.yaml
