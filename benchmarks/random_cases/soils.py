"""Random soils, from a sand to a clay, whose properties go together."""

from math import exp, log, radians, sin
from random import Random
from typing import Any

Keys = dict[str, Any]

CAM_CLAYS = ["modified_camclay", "ec_camclay", "sekiguchi_ohta"]
STRUCTURED = CAM_CLAYS[:2]
CRITICAL_STATE = [*CAM_CLAYS, "barcelona"]
PLASTIC = [*CRITICAL_STATE, "mohr_coulomb"]
SPECIFIC_GRAVITY = 2.7
AIR_OVER_WATER = 55  # the ratio of their viscosities


class Draw(Random):
    """A stream of random numbers, and one soil whose `fines` run from 0, a sand, to 1, a clay."""

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self.fines = self.random()

    def log(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return exp(self.uniform(log(low), log(high)))

    def graded(self, sand: float, clay: float, scatter: float = 1.15) -> float:
        """A property of this soil, given those of a sand and a clay."""
        return sand * (clay / sand) ** self.fines * self.log(1 / scatter, scatter)

    def maybe(self, **keys: Any) -> Keys:
        """These keys, half of the time."""
        return self.choice([keys, {}])

    def rarely(self, **keys: Any) -> Keys:
        """These keys, a quarter of the time."""
        return self.choice([keys, {}, {}, {}])

    def mechanics(self, law: str, unsaturated: bool) -> Keys:
        """The parameters of a stress-strain law."""
        friction, compression = self.graded(35, 23, 1.1), self.graded(0.04, 0.17)
        sine, poisson = sin(radians(friction)), self.uniform(0.2, 0.35)
        young = self.graded(5e4, 8e3, 2)
        elastic = {"model": law, "young": young, "poisson": poisson}
        if law == "linear_elastic":
            return elastic
        if law == "mohr_coulomb":
            strength = {"cohesion": self.graded(2, 12, 2), "friction": friction}
            strength["dilation"] = self.choice([0, friction / 3, friction])
            residual = {"residual_friction": friction * self.uniform(0.6, 1)}
            residual |= {"residual_cohesion": strength["cohesion"] / 2}
            return elastic | strength | self.rarely(**residual, residual_strain=self.log(0.3, 3))
        kappa = compression / self.uniform(5, 12)
        keys = {"model": law, "lambda": compression, "kappa": kappa, "M": 6 * sine / (3 - sine)}
        keys |= self.maybe(deviatoric="matsuoka_nakai")
        if law == "barcelona":
            keys |= self.rarely(poisson=poisson) or {"shear_modulus": young / 2.6}
            keys |= self.rarely(lambda_s=kappa * self.uniform(1, 4))
            keys |= {"r": self.uniform(0.7, 0.9), "p_c": 10}
            keys |= {"beta": self.log(0.005, 0.05), "k": self.uniform(0.1, 0.6)}
            return keys | {"kappa_s": kappa * self.uniform(0, 0.5)}
        keys |= {"poisson": poisson} | ({"a": self.log(1.5, 10)} if unsaturated else {})
        if law == "sekiguchi_ohta":
            return keys | self.maybe(K0=1 - sine) | self.maybe(C_alpha=0.07 * compression)
        keys |= {"n_E": self.uniform(1, 2)} if law == "ec_camclay" else {}
        return keys | self.maybe(subloading=self.log(1, 30))

    def soil(self, law: str, unsaturated: bool = True, air: bool = True) -> Keys:
        """A whole material."""
        flow: Keys = {"water": self.graded(5e-5, 5e-10, 3)}
        soil = {"specific_gravity": SPECIFIC_GRAVITY, "mechanics": self.mechanics(law, unsaturated)}
        if not unsaturated:
            return soil | {"permeability": flow}
        entry, n = self.graded(4, 150, 1.5), 1 + self.graded(2, 0.35)
        m, a = 1 - 1 / n, -n * log(entry)
        loop = {"drying": {"A": a - n * log(2), "B": n}, "wetting": {"A": a, "B": n}}
        curves: list[Keys] = [
            {"model": "van_genuchten", "alpha": 1 / entry, "n": n},
            {"model": "brooks_corey", "air_entry": entry, "lambda": n - 1},
            {"model": "fredlund_xing", "a": entry, "n": n, "m": 1, "residual_suction": 3000},
            {"model": "gallipoli", "phi": 1 / entry, "psi": self.uniform(1, 3), "n": n, "m": m},
            {"model": "logistic"} | loop,
        ]
        curve = self.choice(curves)
        relative = [{"model": "mualem", "m": m}, {"model": "brooks_corey", "lambda": n - 1}]
        flow["relative"] = self.choice(relative)
        flow |= {"air": flow["water"] * self.log(1, AIR_OVER_WATER)} if air else {}
        return soil | {"retention": curve | {"residual": 0.1}, "permeability": flow}

    def sample(self, law: str, unsaturated: bool = True) -> Keys:
        """The `materials` and `initial` of a laboratory specimen."""
        soil, void_ratio = self.soil(law, unsaturated), self.graded(0.65, 1.1)
        state: Keys = {"void_ratio": void_ratio}
        if unsaturated:
            saturation = self.uniform(0.3 + 0.3 * self.fines, 0.92)
            state |= {"water_content": saturation * void_ratio / SPECIFIC_GRAVITY, "net_stress": 5}
            state |= {"branch": "wetting"} if is_hysteretic(soil) else {}
        else:
            state["effective_stress"] = self.uniform(10, 30)
        if law in CAM_CLAYS:
            state["OCR"] = self.log(1, 8)
        if law in STRUCTURED and (decay := self.rarely(structure_decay=self.log(0.03, 0.2))):
            soil["mechanics"] |= decay
            state["structure"] = self.log(1, 4)
        if law == "barcelona":
            state["p_sat"] = self.log(40, 300)
        return {"materials": {"soil": soil}, "initial": state}

    def history(self, law: str) -> Keys:
        """The keys of `initial` that tell how natural ground has been loaded."""
        keys = {"K0": self.uniform(0.55, 0.8)}
        if law in CAM_CLAYS:
            keys |= self.choice([{"p_sat": self.uniform(200, 400)}, {"OCR": self.uniform(1.5, 3)}])
        if law == "barcelona":
            keys["p_sat"] = self.uniform(200, 400)
        return keys


def is_hysteretic(soil: Keys) -> bool:
    """Whether a material must be told which main curve it starts on."""
    return bool(soil.get("retention", {}).get("model") == "logistic")
