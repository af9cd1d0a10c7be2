"""Every declared field reaches the features, the fingerprint and each format that keeps all."""

import dataclasses
import hashlib
import json
import pickle
from typing import Annotated

import pytest

from mixfleet import Break, Customer, InputError, Instance, VehicleType, read, write
from mixfleet.formats.tables.export import instance_tables
from mixfleet.instances.features import PLAIN, Feature, features
from mixfleet.instances.fields import Dimension, Field, declared
from tests.instances.field_examples import EXAMPLES, before_and_after, day

pytestmark = pytest.mark.filterwarnings("ignore::mixfleet.InputWarning")
FIELDS = [(kind, name) for kind in EXAMPLES for name in declared(kind)]
every_field = pytest.mark.parametrize(("kind", "name"), FIELDS)


@pytest.mark.parametrize("kind", EXAMPLES)
def test_every_field_has_an_example(kind):
    assert set(EXAMPLES[kind]) == {field.name for field in dataclasses.fields(kind)}


@every_field
def test_the_fingerprint_changes_unless_the_field_is_descriptive(kind, name):
    before, after = before_and_after(kind, name)
    assert before != after
    assert (before.fingerprint == after.fingerprint) == declared(kind)[name].descriptive


def test_the_fingerprints_are_those_of_release_two():
    """The digest was computed by release 0.2."""
    old = [(kind, name) for kind, name in FIELDS if declared(kind)[name].release <= 2]
    prints = sorted(before_and_after(*field)[1].fingerprint for field in old)
    assert hashlib.sha256("".join(prints).encode()).hexdigest()[:16] == "4f9c340b77fb0039"


@every_field
def test_the_field_switches_its_feature_on(kind, name):
    field, (before, after) = declared(kind)[name], before_and_after(kind, name)
    implied = {Feature.SKILLS} if field.feature == Feature.PINS else set()
    assert features(after) - features(before) - PLAIN <= {field.feature, *implied}
    assert field.feature is None or field.feature in features(after)
    if field.release > 2 and not field.descriptive:
        assert field.feature not in (None, *PLAIN), "every method would ignore the new field"


@every_field
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_the_field_comes_back_from_a_file(kind, name, suffix, tmp_path):
    _, instance = before_and_after(kind, name)
    first, *others = write(instance, tmp_path / f"day{suffix}")
    roles = {other.stem.removeprefix("day-"): other for other in others}
    again = read(first, **{role: roles[role] for role in ("fleet", "rules") if role in roles})
    assert list(again.records) == list(instance.records)
    assert again.fingerprint == instance.fingerprint


@every_field
def test_the_field_survives_replace_and_pickling(kind, name):
    before, after = before_and_after(kind, name)
    parts = ("depot", "customers", "vehicle_types", "other_depots", "rules")
    assert before.replace(**{part: getattr(after, part) for part in parts}) == after
    assert pickle.loads(pickle.dumps(after)) == after


@every_field
def test_a_value_of_the_wrong_kind_is_refused_by_name(kind, name):
    if declared(kind)[name].dimension != Dimension.EXTRA:  # which takes anything as text
        with pytest.raises(InputError, match=name):
            day({kind: {name: [object()]}})


@dataclasses.dataclass(frozen=True)
class TolledType(VehicleType):
    toll: Annotated[float, Field(Dimension.MONEY, Feature.BREAKS)] = 0.0


@dataclasses.dataclass(frozen=True)
class PaidBreak(Break):
    pay: Annotated[float, Field(Dimension.MONEY)] = 0.0


def with_van(van):
    return day({Instance: {"vehicle_types": [van]}})


def stored(instance, folder):
    return json.loads(write(instance, folder / "day.json")[0].read_text())


def test_a_new_field_at_its_default_changes_nothing(tmp_path):
    old = with_van(VehicleType("Van", 5, breaks=[Break(30)]))
    new = with_van(TolledType("Van", 5, breaks=[PaidBreak(30)]))
    assert new.fingerprint == old.fingerprint
    assert stored(new, tmp_path) == stored(old, tmp_path)
    assert instance_tables(new) == instance_tables(old)


def test_a_new_field_needs_only_its_declaration(tmp_path):
    free, cheap, dear = (with_van(TolledType("Van", 5, toll=toll)) for toll in (0, 3, 4))
    assert len({free.fingerprint, cheap.fingerprint, dear.fingerprint}) == 3
    assert features(cheap) - features(free) == {Feature.BREAKS}
    document = stored(cheap, tmp_path)
    assert (document["format"], document["vehicle_types"][0]["toll"]) == (3, 3)
    assert dict(zip(*instance_tables(cheap)["fleet"], strict=True))["toll"] == 3
    with pytest.raises(InputError, match="vehicle type Van: toll is negative"):
        TolledType("Van", 5, toll=-1)


def test_so_does_a_new_field_of_a_break():
    unpaid, paid = (with_van(VehicleType("Van", 5, breaks=[PaidBreak(30, pay=x)])) for x in (0, 8))
    assert unpaid.fingerprint != paid.fingerprint
    assert dict(zip(*instance_tables(paid)["fleet"], strict=True))["break_pay"] == 8


def test_a_field_without_a_declaration_is_refused():
    @dataclasses.dataclass(frozen=True)
    class Stop(Customer):
        floor: int = 0

    with pytest.raises(TypeError, match=r"declare Stop\.floor"):
        Stop("A")
