extends: rain_twophase.yaml
fluids: [water]
constants: {henry: null}
materials:
  soil:
    permeability: {air: null}
