"""All that the released version offered is still there, and stored runs give its numbers. Additions are allowed."""

import json

import pytest

from released import analyses, command_line, interface
from support.folders import TESTS

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

# The frozen files describe the release as it was. A default departs from them only here, to correct a wrong number.
# The release read the noise of Schorfheide (2011) as a standard deviation, and it is a variance.
CORRECTED = {"fit_target": [f"noise defaults to {4 * 0.025**0.5}"]}


def frozen(name):
    return json.loads((TESTS / "released" / f"{name}.json").read_bytes())


def lost(released, present):
    """For each key, the released names that it no longer has."""
    gone = {key: sorted(set(names) - set(present.get(key, ()))) for key, names in released.items()}
    return {key: names for key, names in gone.items() if names}


def test_names_and_attributes():
    assert lost(frozen("members"), interface.members()) == {}


def test_errors_are_caught_by_the_same_classes():
    assert lost(frozen("bases"), interface.bases()) == {}


def test_arguments_keep_their_positions_kinds_and_defaults():
    released, present = frozen("signatures"), interface.signatures()
    assert released.keys() - present.keys() == set()
    faults = {name: interface.broken_calls(arguments, present[name]) for name, arguments in released.items()}
    assert {name: found for name, found in faults.items() if found} == CORRECTED


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b=1, more=2, *, c=None, other=3, **rest: None, []),
        (lambda a, b=1: None, ["c is gone"]),
        (lambda a, more=2, b=1, *, c=None: None, ["b has moved"]),
        (lambda a, *, b=1, c=None: None, ["b is KEYWORD_ONLY"]),
        (lambda a, b=2, *, c=None: None, ["b defaults to 2"]),
        (lambda a, b=1, *, c=None, d: None, ["d is new and required"]),
    ],
)
def test_each_kind_of_broken_signature_is_found(function, faults):
    released = interface.arguments_of(lambda a, b=1, *, c=None: None)
    assert interface.broken_calls(released, interface.arguments_of(function)) == faults


def test_commands_and_flags():
    released = frozen("flags")
    assert released.keys() - {"", *command_line.commands()} == set()
    assert lost(released, {command: command_line.flags(*command.split()) for command in released}) == {}


@pytest.mark.slow
def test_keys_of_json_output_and_of_stored_runs(tmp_path):
    assert command_line.missing_keys(frozen("keys"), command_line.json_outputs(tmp_path)) == []


def test_a_missing_key_is_found():
    released = command_line.outline({"a": 1, "rows": [{"x": 1, "y": 2}], "table": {"x": 1}})
    assert command_line.missing_keys(released, {"a": 2, "b": 1, "rows": [{"x": 1}], "table": [1]}) == [
        "/rows/0/y",
        "/table",
    ]


@pytest.mark.kernels
@pytest.mark.parametrize("fixture", analyses.FIXTURES)
def test_stored_runs_give_the_released_numbers(fixture):
    arrays = analyses.results(fixture)
    for name, (layout, digest) in frozen(fixture).items():
        # Identification rests on numerical derivatives, which magnify a processor's rounding.
        share = 1e-5 if name.startswith("identification") else 1e-8
        assert analyses.layout(arrays[name]) == layout, name
        assert analyses.digest(arrays[name]) == pytest.approx(digest, abs=share * digest[1] + 1e-12), name
