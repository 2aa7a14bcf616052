import pytest

from triphase.report.roles import roles_of

LOAD, UNLOAD = {"top": {"pressure": 600.0}}, {"top": {"pressure": 0.0}}


def roles(*stages, retention=True, **more):
    listed = [
        {"name": f"s{i}", **(stage if "boundaries" in stage else {"boundaries": stage})}
        for i, stage in enumerate(stages)
    ]
    soil = {"retention": {"model": "logistic"}} if retention else {}
    return roles_of({"materials": {"soil": soil}, "stages": listed, **more})


def test_a_surcharge_after_unloading_is_not_compaction():
    soak = {"bottom": {"pw": {"to": 0.0, "over": 5.0}}}
    found = roles(LOAD, UNLOAD, {"top": {"pressure": 100.0}}, soak)
    assert (found.loaded, found.compacted, found.soaks) == ("s0", "s1", ("s3",))


def test_loading_in_two_stages_with_a_rest():
    found = roles({"top": {"pressure": 300.0}}, LOAD, {}, UNLOAD)
    assert (found.loaded, found.compacted) == ("s1", "s3")


def test_consolidation_of_a_saturated_soil_is_neither_compaction_nor_soaking():
    found = roles({"top": {"pressure": 100.0, "water": "drained"}}, retention=False)
    assert (found.loaded, found.soaks) == (None, ())


@pytest.mark.parametrize("condition", [{"pw": -200.0}, {"water": "sealed"}])
def test_drying_and_sealing_are_not_soaking(condition):
    assert roles(LOAD, {"bottom": condition}).soaks == ()


def test_shear_needs_tied_sides_and_a_sliding_boundary():
    slide = {"top": {"ux": -0.01}}
    tied = {"ties": [["left", "right"]], "boundaries": {"left": {"ux": "free"}}}
    assert roles(slide, tied, slide).shears == ("s2",)


def test_a_second_pass_is_compaction():
    found = roles(LOAD, UNLOAD, {"top": {"pressure": 1200.0}}, UNLOAD, {"top": {"pressure": 9.0}})
    assert (found.loaded, found.compacted) == ("s2", "s3")


def test_a_wait_after_flooding_is_soaking_and_a_new_load_is_not():
    assert roles({}, {"bottom": {"pw": 0.0}}, {}, {}, LOAD, {}).soaks == ("s1", "s2", "s3")
