"""Our indented JSON against the standard library's."""

import json

from triphase.results.files import indented_json


def test_it_is_the_same_text():
    value = {
        "title": 'a "line"\nand, another: é',
        "empty": {},
        "none": None,
        "stages": {"load,\n": {"steps": 3, "end": {"a: {": 1e-300, "b": -2.5}, "list": []}},
        "safety": [{"factors": {"bishop": 1.25}, "circle": (1.0, 2.0)}, [True]],
    }
    assert indented_json(value) == json.dumps(value, indent=1, ensure_ascii=False)
