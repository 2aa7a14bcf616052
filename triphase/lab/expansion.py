"""From a document with a `test` to an ordinary one."""

from dataclasses import replace

from triphase.case import merge, switches
from triphase.case.document import Document, adopt, suggest, value_at
from triphase.case.schema import validate_part
from triphase.case.schema.base import Invalid
from triphase.lab import TESTS
from triphase.lab.base import Data, LabTest, Soil

GENERATED = ("geometry", "gravity", "mesh", "stages", "probes")
OWNED = {"solver.driver": "driver", "initial.water_content": "water_content"}


def with_series(document: Document) -> Document:
    """A list or range of specimens, such as three cell pressures, becomes a sweep."""
    kind = _kind(document)
    for key in kind.axes:
        given, swept = document.data["test"].get(key), document.data.get("sweep") or {}
        values = kind.usual_axes.get(key) if given is None else given
        first = value_at(values, ("0",) if isinstance(values, list) else ("from",))
        if first is None or not isinstance(swept, dict):
            continue
        path = f"test.{key}"
        data = document.data | {"test": document.data["test"] | {key: first}}
        data["sweep"] = swept if path in swept else swept | {path: values}
        document = Document(data, {("sweep", path): document.mark(("test", key))} | document.marks)
    return document


def expanded(document: Document) -> Document:
    """The test's own mesh and stages replace any that are inherited with the soil."""
    test, mark = validate_part(_kind(document), document, ("test",)), document.mark(("test",))
    for key in GENERATED:
        if document.data.get(key) and document.mark((key,)).layer >= mark.layer:
            raise document.error(
                (key,), "comes from the `test`. Remove it, or set the test's keys."
            )
    if not isinstance(value_at(document.data, ("materials", "soil")), dict):
        raise document.error(("materials",), "a test needs one material, named `soil`.")
    finite = document.data.get("kinematics") == "finite"
    if getattr(test, "kinematics", None) and not finite:
        raise document.error(("test", "kinematics"), "belongs at the top level. Move it there.")
    if finite and "kinematics" in type(test).model_fields:
        test = test.model_copy(update={"kinematics": "finite"})
    soil, fluids = Soil.of(document), document.data.get("fluids")
    try:
        test = test.suited_to(soil)
        own = test.expand(soil)
    except Invalid as error:
        raise document.error(("test", *error.keys), str(error)) from None
    with_air = soil.holds_air and (not isinstance(fluids, list) or "air" in fluids)
    with_air &= test.is_point or soil.passes_air
    case: Data = {"gravity": False, "probes": {}, "fluids": ["water", "air"][: 1 + with_air]} | own
    if test.is_point and test.refinement != 1:
        cure = ", or add `driver: elements`" * ("driver" in type(test).model_fields)
        message = f"would have no effect on one point. Remove it{cure}."
        raise document.error(("test", "refinement"), message)
    if test.slides and finite:
        message = "must be `small` for this test, whose shear zone keeps its shape as it slides."
        raise document.error(("kinematics",), message)
    if fluids == [] != case["fluids"] and document.mark(("fluids",)).layer >= mark.layer:
        raise document.error(("fluids",), "must hold water for this test. Remove it.")
    changes = case.pop("changes", {}) | {"solver.driver": "point" if test.is_point else "elements"}
    if "initial.water_content" in changes and value_at(document.data, ("initial", "from")):
        message = "contradicts `initial.from`, which gives the water. Remove one of them."
        raise document.error(("test", "water_content"), message)
    for path, key in OWNED.items():
        given = value_at(document.data, keys := merge.split(path))
        if (
            given not in (None, changes.get(path, given))
            and document.mark(keys).layer >= mark.layer
        ):
            cure = f", or set `test.{key}`" * (key in type(test).model_fields)
            raise document.error(keys, f"is decided by the test. Remove it{cure}.")

    marks = {keys: at for keys, at in document.marks.items() if not keys or keys[0] not in case}
    data = document.data | {key: adopt(value, (key,), mark, marks) for key, value in case.items()}
    marks |= {(switch,): mark._replace(layer=2) for switch in ("fluids", "gravity")}
    document = Document(data, marks)
    for path, value in changes.items():
        document = merge.override(document, path, value, mark)
    document = switches.pruned(document)[0]
    return replace(document, data=document.data | {"test": test})


def _kind(document: Document) -> type[LabTest]:
    name = value_at(document.data, ("test", "type"))
    if not isinstance(name, str) or name not in TESTS:
        raise document.error(("test", "type"), f"must name a test. {suggest(name, TESTS)}")
    return TESTS[name]
