"""No field of the model, at any depth, can be passed over in silence."""

import json
from pathlib import Path

import pytest

import solver
import systems
from solver.export.workbook import write_xlsx
from solver.physics.arrays.system import System
from solver.registry import METHODS
from solver.schedules.table import schedule_rows
from systems.model.case import GROUPS, Case
from systems.model.case.records import extras
from systems.model.case.usage import first_format, given_fields
from systems.model.drafts import with_names_followed, with_values
from systems.model.fields import record_type

SAMPLES = Path(__file__).parent / "samples"


def every_field(record=Case, way=()):
    """Each field by its way down from the case, such as "thermal.commitment.min_up"."""
    for name, field in record.model_fields.items():
        yield ".".join((*way, name)), record, name
        if inner := record_type(field.annotation):
            yield from every_field(inner, (*way, name))


FIELDS = {way: (record, name) for way, record, name in every_field() if way != "format"}


@pytest.fixture(scope="module")
def result():
    """Its schedule need not be feasible: only the case matters."""
    case = systems.load(SAMPLES / "every-field.json")
    idle = {plant.name: [1.0] * len(case.hours) for plant in case.plants}
    return solver.check(case, {"power": idle, "discharge": {"Upper": idle["Upper"]}})


def test_a_field_that_is_not_in_a_released_format_says_which_it_needs():
    released = json.loads((SAMPLES / "released-fields.json").read_text(encoding="utf-8"))
    formats = {way: first_format(*field) for way, field in FIELDS.items()}
    assert {way: since for way, since in formats.items() if since <= 2} == released


def test_the_sample_uses_every_field(result):
    used = {id(given.field) for given in given_fields(result.case) if given.is_used}
    fields = {way: record.model_fields[name] for way, (record, name) in FIELDS.items()}
    assert [way for way, field in fields.items() if id(field) not in used] == []


@pytest.mark.parametrize(("record", "name"), dict.fromkeys(FIELDS.values()))
def test_a_field_of_a_later_format_is_saved_as_that_and_refused_by_all(
    record, name, result, monkeypatch, tmp_path
):
    field = record.model_fields[name]
    monkeypatch.setitem(extras(field), "since", 3)
    case = systems.from_dict(result.case.model_dump(exclude_unset=True))
    assert case.format == case.to_dict()["format"] == 3
    later = result.model_copy(update={"case": case})
    system = System(case)
    assert all(field.title in method.refusal(system) for method in METHODS.values())
    for work in (
        lambda: solver.check(case.model_copy(update={"format": 2}), result),
        lambda: solver.next_case(later),
        lambda: schedule_rows(later),
        lambda: write_xlsx(later, tmp_path / "result.xlsx"),
    ):
        with pytest.raises(systems.InputError, match=f"cannot take this case: .*{field.title}"):
            work()
    assert not list(tmp_path.iterdir())


def test_renaming_leaves_no_old_name_in_any_field(result):
    draft = result.case.to_dict()
    for group in GROUPS:
        for index in range(len(draft[group])):
            renamed = with_values(draft, {(group, index, "name"): f"{group} {index}"})
            draft = with_names_followed(draft, renamed, group)
    text = json.dumps(systems.from_dict(draft).to_dict())
    assert [plant.name for plant in result.case.plants if f'"{plant.name}"' in text] == []
