"""Elastic soil with a strength that only the factors of safety use."""

from dataclasses import dataclass

from constitutive.law import MaterialState, Strength
from constitutive.parameters import parameter
from constitutive.registry import register
from constitutive.skeleton.linear_elastic import LinearElastic


@register("elastic_with_strength")
@dataclass(frozen=True, kw_only=True)
class ElasticWithStrength(LinearElastic):
    """Hooke's law in the run, and a Mohr-Coulomb envelope in its checks of safety.

    The soil never yields, so a run can follow the seepage on past a factor of safety of 1.
    """

    cohesion: float = parameter("Effective cohesion", "kPa", at_least=0)
    friction: float = parameter("Effective friction angle", "deg", at_least=0, below=89)

    def strength(self, points: MaterialState) -> Strength:
        return Strength(self.cohesion, self.friction)
