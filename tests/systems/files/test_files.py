import errno
import json
import os
import random
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

import systems
from solver.export.tables import write_csv
from systems.files.json_file import write_json
from systems.model.drafts import empty_draft, with_values
from systems.model.links import with_links_renamed
from systems.tables.workbook import case_tables
from tests.builders import changed, changed_case
from tests.random_cases import random_case

SAMPLES = Path(__file__).parents[2] / "samples"
FORMAT_2 = SAMPLES / "format-2" / "case.json"
AWKWARD = [
    "=1+1",
    "<b>x</b>",
    "<r>x</r>",
    "'q",
    "a;b,c",
    'a"b',
    "Total",
    "-1",
    "_x0041_",
    "A (kW)",
    "7",
]
names = st.one_of(
    st.sampled_from(AWKWARD), st.text(st.characters(categories=["L", "N"]), min_size=1, max_size=8)
)


def renamed_case(seed, name):
    data = random_case(seed)[0]
    plant = (data["hydro"] or data["thermal"])[-1]
    assume(name not in [p["name"] for p in data["thermal"] + data["hydro"]])
    old, plant["name"] = plant["name"], name
    return systems.from_dict({**with_links_renamed(data, {old: name}), "notes": f" {name}\nλ ³ "})


@settings(max_examples=30)
@given(st.integers(0, 10_000), names, st.sampled_from([".json", ".xlsx"]))
def test_a_case_survives_its_files(tmp_path_factory, seed, name, suffix):
    case, path = renamed_case(seed, name), tmp_path_factory.mktemp("case") / f"case{suffix}"
    systems.save(case, path)
    assert systems.load(path) == case


@settings(max_examples=30)
@given(st.integers(0, 10_000), names, st.sampled_from([(",", "."), (";", ","), ("\t", ",")]))
def test_a_case_survives_its_tables(tmp_path_factory, seed, name, style):
    case = renamed_case(seed, name).model_copy(update={"notes": name})
    folder = tmp_path_factory.mktemp("tables")
    paths = {}
    for table, rows in case_tables(case).items():
        if len(rows) > 1:
            paths[table] = folder / f"{table}.csv"
            write_csv(paths[table], rows, *style)
    write_json(folder / "empty.json", empty_draft())
    assert systems.load(folder / "empty.json", paths) == case


def _damaged(content, rng):
    at, length = rng.randrange(len(content)), rng.choice([1, 1, 3, 40])
    junk = rng.choice(
        [b"", b"\0", b'"', b"\n", b",", b";", b"[", b"null", b"-", b"1e999", rng.randbytes(length)]
    )
    return rng.choice([content[:at] + junk + content[at + length :]] * 4 + [content[:at]])


@pytest.mark.parametrize("kind", ["json", "xlsx", "thermal", "hydro", "demand", "losses", "case"])
def test_a_damaged_file_loads_or_is_refused_in_words(tmp_path, kind):
    rng, refused = random.Random(kind), 0
    for seed in range(60):
        case = systems.from_dict(random_case(seed, hydro=2)[0])
        systems.save(case, whole := tmp_path / f"case.{'xlsx' if kind == 'xlsx' else 'json'}")
        rows = case_tables(case).get(kind)
        if rows:
            write_csv(tmp_path / "table.csv", rows)
        victim = tmp_path / "table.csv" if rows else whole
        victim.write_bytes(_damaged(victim.read_bytes(), rng))
        try:
            systems.load(whole, {kind: victim} if rows else None)
        except systems.InputError as error:
            refused += victim.name in str(error)
    assert refused > 10


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "min", "b"]), inner)
    ),
    max_leaves=5,
)


def _places(data, place=()):
    items = (
        data.items()
        if isinstance(data, dict)
        else enumerate(data[:2])
        if isinstance(data, list)
        else ()
    )
    for step, value in items:
        yield (*place, step)
        yield from _places(value, (*place, step))


@settings(max_examples=30)
@given(
    st.sampled_from(["cascade-valve-zones", "dispatch-6", "fixed-head-emission", FORMAT_2]),
    json_values,
)
def test_any_value_in_any_place_loads_or_is_refused_in_words(example, value):
    refused, draft = 0, changed(example, {})
    for place in _places(draft):
        try:
            systems.from_dict(with_values(draft, {place: value}))
        except systems.InputError as error:
            refused += bool(str(error))
    assert refused


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_from_notepad(tmp_path, encoding):
    case = changed_case("four-objectives", {("name",): "Kraftwerk Süd"})
    text = json.dumps(case.to_dict(), ensure_ascii=False, indent=1).replace("\n", "\r\n")
    (tmp_path / "case.json").write_bytes(text.encode(encoding))
    assert systems.load(tmp_path / "case.json") == case


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"name": "x",\n "demand": [1,]}', "line 2, column"),
        ('{"demand": [1], "demand": [2]}', "'demand' is given twice"),
        ("[" * 100_000, "nested more than 20 deep"),
        ("[1, 2]", "not a Headrace file"),
        (" " * 50_000_001, "limit of 50 MB"),
    ],
    ids=["syntax", "twice", "deep", "list", "large"],
)
def test_bad_json(tmp_path, text, words):
    (tmp_path / "case.json").write_text(text, encoding="utf-8")
    with pytest.raises(systems.InputError, match=words):
        systems.load(tmp_path / "case.json")


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
@pytest.mark.parametrize(
    ("step", "error", "words"),
    [
        ("fsync", OSError(errno.ENOSPC, "full"), "the disk is full"),
        ("replace", PermissionError(errno.EACCES, "held"), "open in another program"),
    ],
)
def test_a_save_that_fails_halfway_leaves_the_old_file_whole(
    tmp_path, monkeypatch, suffix, step, error, words
):
    def fail(*_arguments):
        raise error

    path = tmp_path / f"case{suffix}"
    systems.save(systems.load("cascade"), path)
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(systems.SaveError, match=words):
        systems.save(systems.load("dispatch-3"), path)
    assert systems.load(path) == systems.load("cascade")
    assert list(tmp_path.iterdir()) == [path]


def test_the_saved_samples_of_format_1_open_whole():
    saved = json.loads((SAMPLES / "format-1" / "case.json").read_text(encoding="utf-8"))
    assert systems.load(SAMPLES / "format-1" / "case.json").to_dict() == saved
    assert systems.load(SAMPLES / "format-1" / "case.xlsx") == systems.from_dict(saved)


@pytest.mark.parametrize("name", ["de.csv", "de.xlsx", "en.csv", "en.xlsx"])
def test_files_that_libreoffice_saved(name):
    case = systems.load("dispatch-3", {"demand": SAMPLES / "libreoffice" / name})
    assert (case.hours, case.demand, case.reserve) == (
        (0.5,) * 3,
        (1200.5, 850, 1000.25),
        (60.025, 42.5, 50.0125),
    )


def test_the_draws_do_not_depend_on_which_modules_are_loaded():
    constants = providers._get_local_constants()
    assert not constants.strings and not constants.floats
