"""A stage's `safety`: a method, a list of them, or a map with options."""

from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from fem.model.safety import Crack, Safety
from triphase.case.schema.base import Count, Invalid, Length, Section, items, one_of, quantity

Method = Annotated[str, one_of("strength_reduction", "limit_equilibrium")]
MAX_CHECKS = 1000


class Circle(Section):
    """A slip circle."""

    centre: Annotated[list[Length], items("[x, y]", 2)]
    radius: Annotated[float, quantity("m", above=0)]


class CrackSection(Section):
    """A tension crack: its depth, and the share of it that water fills."""

    depth: Annotated[float, quantity("m", above=0)]
    water: Annotated[float, quantity(at_least=0, at_most=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _short(cls, data: Any) -> Any:
        return data if isinstance(data, dict) else {"depth": data}


class SafetySection(Section):
    """How, and how often, the factor of safety is found."""

    method: Annotated[list[Method], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
    checks: Count | None = None
    suction: bool = True
    circle: Circle | None = None
    ru: Annotated[float, quantity(at_least=0, below=1)] | None = None
    dilation: bool | None = None
    surface: list[Annotated[list[Length], items("[x, y]", 2)]] | None = None
    noncircular: bool | None = None
    seismic: Annotated[float, quantity(at_least=0, below=1)] | None = None
    crack: CrackSection | None = None
    min_depth: Annotated[float, quantity("m", above=0)] | None = None
    strength: Annotated[Any, one_of("critical_state", "peak", "undrained")] = None

    @model_validator(mode="before")
    @classmethod
    def _short(cls, data: Any) -> Any:
        return {"method": data} if isinstance(data, str | list) else data

    def check(self) -> None:
        if not self.method:
            raise Invalid("is empty. Name a method.", "method")
        if (self.checks or 0) > MAX_CHECKS:
            raise Invalid(f"must be at most {MAX_CHECKS}.", "checks")
        if self.circle and "limit_equilibrium" not in self.method:
            raise Invalid("is for limit_equilibrium. Add that method, or remove it.", "circle")
        if self.ru is not None and "strength_reduction" in self.method:
            raise Invalid("is for limit_equilibrium alone. Give a water table instead.", "ru")
        if self.dilation and "strength_reduction" not in self.method:
            raise Invalid("is for strength_reduction. Add that method, or remove it.", "dilation")
        for key in ("surface", "noncircular"):
            if getattr(self, key) and "limit_equilibrium" not in self.method:
                raise Invalid("is for limit_equilibrium. Add that method, or remove it.", key)
        if self.circle and self.surface:
            raise Invalid("and `circle` both give the slide. Keep one in each stage.", "surface")
        if self.noncircular and (self.circle or self.surface):
            given = "circle" if self.circle else "surface"
            raise Invalid(
                f"asks for a search, but `{given}` replaces it. Remove one.", "noncircular"
            )
        if self.strength == "undrained" and (self.ru is not None or not self.suction):
            other = "ru" if self.suction else "suction: false"
            message = f"`undrained` comes from the computed effective stress, which `{other}` "
            raise Invalid(message + "would replace. Remove one of them.", "strength")

    def build(self) -> Safety:
        """The solver's request."""
        circle = self.circle and tuple(map(float, (*self.circle.centre, self.circle.radius)))
        options = self.suction, circle or None, self.ru, bool(self.dilation)
        crack = self.crack
        return Safety(
            tuple(self.method),
            self.checks or 1,
            *options,
            surface=tuple(sorted((float(x), float(y)) for x, y in self.surface or ())) or None,
            noncircular=self.noncircular is not False,
            seismic=float(self.seismic or 0),
            crack=Crack(float(crack.depth), float(crack.water or 0)) if crack else None,
            min_depth=float(self.min_depth or 0),
            strength=self.strength,
        )
