"""Finding the stored state that a run goes on from: its own checkpoint, or `start_from`."""

from pathlib import Path
from typing import Any

from triphase.common.errors import InputError
from triphase.common.user_laws import same_laws
from triphase.execution.case import Case
from triphase.results import Result
from triphase.results.files import RUN_STORE
from triphase.results.folder import Identity

FREE = ("title", "solver")  # may differ from the stored case


def starting_point(case: Case, identity: Identity, folder: Path | None) -> Result | None:
    """The checkpoint in `folder`, else the run that the case starts from, else None."""
    if folder is not None and (folder / RUN_STORE).exists():
        stored = Result(folder)
        if change := _change(stored, identity):
            raise InputError(
                f"Cannot resume: {change} has changed since {folder} was written. Only `solver` "
                "may change, and stages may be added. Undo that, or run without --resume."
            )
        done = stored.status == "completed" and stored.case["stages"] == identity.case["stages"]
        retuned = stored.case["solver"] != identity.case["solver"]
        if stored._header["position"] and not (done and retuned):
            return stored
    if case.start_from is None:
        return None
    try:
        stored = Result(case.start_from)
    except InputError as error:
        raise case.error("start_from", error.message) from None
    if stored.status != "completed":
        raise case.error("start_from", f"that run is {stored.status}. Complete it first.")
    if change := _change(stored, identity):
        raise case.error(
            "start_from",
            f"{change} differs from the stored run's. This case must extend that one and only add "
            "stages. To carry the soil's state into a different case, use `initial: {from: DIR}`.",
        )
    # A run of safety checks alone has computed no state, and need not have settled its ground.
    return stored if stored.history["time"][-1] > 0 else None


def _change(stored: Result, identity: Identity) -> str | None:
    """What keeps the stored case from being the beginning of this one."""
    if not same_laws(stored._header["laws"], identity.laws):
        return "the file of your own laws, or something that it uses,"
    if stored.case["solver"]["driver"] != identity.case["solver"]["driver"]:
        return "solver.driver"
    old, new = ({k: v for k, v in c.items() if k not in FREE} for c in (stored.case, identity.case))
    begun = len(old["stages"])
    dug: set[str] = set()
    for stage in new["stages"]:
        dug |= set(stage.get("excavate", ()))
        if set(stage.get("place", ())) & set(stored.frames[0].active) - dug:
            return "the soil present at the start"
    old["stages"], new["stages"] = (
        {stage["name"]: stage | {"place in the list": i} for i, stage in enumerate(stages)}
        for stages in (old["stages"], new["stages"][:begun])
    )
    return _first_difference(old, new)


def _first_difference(old: Any, new: Any, path: str = "") -> str | None:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return None if old == new else path.lstrip(".")
    found = (_first_difference(old.get(k), new.get(k), f"{path}.{k}") for k in old | new)
    return next(filter(None, found), None)
