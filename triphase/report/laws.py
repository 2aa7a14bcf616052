"""The laws of a stored result, as far as they can be rebuilt without running anyone's code."""

from typing import Any, NamedTuple

from constitutive import Retention, Skeleton
from triphase.common.user_laws import is_available


class Laws(NamedTuple):
    """Each is `None` if the material has none, or if it is a user's law that is not loaded."""

    skeleton: Skeleton | None
    retention: Retention | None


def stored_laws(material: dict[str, Any], recorded: list[dict[str, Any]]) -> Laws:
    """Rebuild a resolved material's laws. `recorded` lists the users' laws that the run used."""
    from triphase.case.schema.laws import stored_law

    def rebuild(kind: type, stored: dict[str, Any] | None) -> Any:
        if stored is None or not is_available(kind, stored["model"], recorded):
            return None
        return stored_law(kind, stored)

    return Laws(
        rebuild(Skeleton, material.get("mechanics")), rebuild(Retention, material.get("retention"))
    )
