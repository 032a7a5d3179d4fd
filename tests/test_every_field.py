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
from systems.model.case import FORMAT, LISTS, Case
from systems.model.case.records import extras
from systems.model.case.usage import first_format, given_fields
from systems.model.drafts import with_values
from systems.model.fields import record_type
from systems.model.links import with_names_followed

SAMPLES = Path(__file__).parent / "samples"


def every_field(record=Case, way=()):
    """Each field by its way down from the case, such as "thermal.commitment.min_up"."""
    for name, field in record.model_fields.items():
        yield ".".join((*way, name)), record, name
        if inner := record_type(field.annotation):
            yield from every_field(inner, (*way, name))


FIELDS = {way: (record, name) for way, record, name in every_field() if way != "format"}


def checked(name):
    """Its schedule need not be feasible: only the case matters."""
    case = systems.load(SAMPLES / name)
    idle = {plant.name: [1.0] * len(case.hours) for plant in case.plants}
    discharge = {machine.name: idle[machine.name] for machine in case.machines}
    schedule = {"power": idle, "discharge": discharge}
    schedule["flow"] = {line.name: [0.0] * len(case.hours) for line in case.lines}
    each = {own.name: {"schedule": schedule} for own in case.scenarios}
    return solver.check(case, {"scenarios": each} if each else schedule)


@pytest.fixture(scope="module")
def users():
    """For each field, a result whose case uses it. No case has both reserve and reserves."""
    results = map(
        checked,
        ("format-4/scenarios.json", "format-4/case.json", "every-field-3.json", "every-field.json"),
    )
    return {id(g.field): r for r in results for g in given_fields(r.case) if g.is_used}


def test_a_field_that_is_not_in_a_released_format_says_which_it_needs():
    released = json.loads((SAMPLES / "released-fields.json").read_text(encoding="utf-8"))
    formats = {way: first_format(*field) for way, field in FIELDS.items()}
    formats = {way: since for way, since in formats.items() if formats[way.split(".")[0]] <= 3}
    assert {way: since for way, since in formats.items() if since <= 3} == released


def test_the_samples_use_every_field(users):
    fields = {way: record.model_fields[name] for way, (record, name) in FIELDS.items()}
    assert [way for way, field in fields.items() if id(field) not in users] == []


@pytest.mark.parametrize(("record", "name"), dict.fromkeys(FIELDS.values()))
def test_a_field_of_a_later_format_is_saved_as_that_and_refused_by_all(
    record, name, users, monkeypatch, tmp_path
):
    field = record.model_fields[name]
    result = users[id(field)]
    monkeypatch.setitem(extras(field), "since", FORMAT + 1)
    monkeypatch.setitem(extras(field), "is_label", False)
    case = systems.from_dict(result.case.model_dump(exclude_unset=True))
    assert case.format == case.to_dict()["format"] == FORMAT + 1
    later = result.model_copy(update={"case": case})
    system = System(case)
    assert field.title in METHODS["auto"].refusal(system)
    assert all(method.refusal(system) for method in METHODS.values())
    for work in (
        lambda: solver.check(case.model_copy(update={"format": 2}), result),
        lambda: solver.next_case(later),
        lambda: schedule_rows(later),
        lambda: write_xlsx(later, tmp_path / "result.xlsx"),
    ):
        with pytest.raises(systems.InputError, match=f"cannot take this case: .*{field.title}"):
            work()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "sample", ["every-field-3.json", "format-4/case.json", "format-4/scenarios.json"]
)
def test_renaming_leaves_no_old_name_in_any_field(sample):
    case = systems.load(SAMPLES / sample)
    draft = case.to_dict()
    for group in LISTS:
        for index in range(len(draft.get(group, ()))):
            renamed = with_values(draft, {(group, index, "name"): f"{group} {index}"})
            draft = with_names_followed(draft, renamed, group)
    text = json.dumps(systems.from_dict(draft).to_dict())
    assert [x.name for group in LISTS for x in getattr(case, group) if f'"{x.name}"' in text] == []
