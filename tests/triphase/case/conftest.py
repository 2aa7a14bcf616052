import pytest

SPECIMEN = """\
title: Specimen
mesh:
  rectangle: {width: 5 cm, height: 5 cm, divisions: [1, 4]}
materials:
  soil:
    specific_gravity: 2.70
    mechanics:
      model: ec_camclay
      lambda: 0.14
      kappa: 0.016
      M: 1.33
      poisson: 0.33
      n_E: 1.3
      subloading: 10
    retention:
      model: logistic
      drying: {A: -22.0, B: 4.6}
      wetting: {A: -5.0, B: 1.7}
    permeability:
      water: 6e-4 m/min
      air: 1e-7
      relative: {model: mualem, m: 0.8}
initial:
  void_ratio: 0.9
  water_content: 22 %
  p_sat: 8 tf/m2
stages:
  - name: load
    duration: 50 min
    boundaries:
      bottom: {ux: 0, uy: 0}
      top: {pressure: 600 kPa, air: vented}
  - name: unload
    duration: 5 min
    boundaries:
      top: {pressure: 0}
probes:
  centre: [2.5 cm, 2.5 cm]
"""


@pytest.fixture
def specimen(tmp_path):
    path = tmp_path / "specimen.yaml"
    path.write_text(SPECIMEN)
    return path


@pytest.fixture
def child(specimen):
    """Writes a case that extends the specimen; its text starts on line 2."""

    def write(text):
        path = specimen.parent / "sub" / "child.yaml"
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"extends: ../specimen.yaml\n{text}\n")
        return path

    return write
