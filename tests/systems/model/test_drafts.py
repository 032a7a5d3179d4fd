import copy

import systems
from systems.model import drafts, links
from systems.model.changes import changes_between
from tests.builders import changed, changed_case


def renamed(draft, group, index, name):
    after = drafts.with_values(draft, {(group, index, "name"): name})
    return links.with_names_followed(draft, after, group)


def test_an_edit_leaves_the_old_draft_alone():
    draft = changed("cascade", {})
    before = copy.deepcopy(draft)
    edited = drafts.with_values(draft, {("hydro", 1, "storage", "final"): None, ("demand", 0): 5})
    assert draft == before
    assert ("final" in edited["hydro"][1]["storage"], edited["demand"][0]) == (False, 5)


def test_river_links_follow_a_rename_and_a_removal():
    draft = renamed(changed("cascade", {}), "hydro", 2, "Middle")
    assert [plant.get("downstream") for plant in draft["hydro"]] == ["Middle", "Middle", "H4", None]
    left = systems.from_dict(links.without_plants(draft, "hydro", [2]))
    assert [(plant.downstream, plant.delay) for plant in left.hydro] == [(None, 0)] * 3


def test_the_matrix_follows_a_rename_by_way_of_a_taken_name():
    draft = renamed(renamed(changed("fixed-head-24h", {}), "thermal", 1, "T1"), "thermal", 1, "Gas")
    assert systems.from_dict(draft).losses.units == ("T1", "Gas", "H1", "H2")


def test_the_matrix_follows_a_duplicate_and_a_removal():
    draft = drafts.with_duplicate_plant(changed("fixed-head-pair-24h", {}), "thermal", 0)
    assert draft["losses"]["b"] == [[5e-5, 1e-5, 5e-5], [1e-5, 1.5e-4, 1e-5], [5e-5, 1e-5, 5e-5]]
    assert links.without_plants(draft, "thermal", [0])["losses"] == {
        "units": ["H1", "T2"],
        "b": [[1.5e-4, 1e-5], [1e-5, 5e-5]],
    }


def test_every_series_follows_the_intervals():
    draft = drafts.with_intervals(changed("cascade", {}), [1, 1, None])
    assert (draft["hours"], draft["demand"]) == ([1, 1, 1], [1390, 1390, None])
    assert draft["hydro"][0]["inflow"] == [9, 9, 0]


def test_changes_are_told_in_words():
    after = changed_case("textbook-pair", {("hydro", 0, "water"): 9e4, ("demand", 1): 1400})
    assert changes_between(systems.load("textbook-pair"), after) == [
        "H1 water 100,000 → 90,000",
        "demand in interval 2 1,500 → 1,400",
    ]
