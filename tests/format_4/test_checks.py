"""What is wrong with a case of format 4, and what is only doubtful."""

import json
from pathlib import Path

import pytest

import systems
from systems.model.checks.plausibility import warnings_about
from systems.model.drafts import with_values

SAMPLE = Path(__file__).parents[1] / "samples" / "format-4" / "case.json"
TUNNEL, PIPE, FLOOD, FARMS = (("outlets", n) for n in range(4))


def changed(changes):
    return systems.from_dict(with_values(json.loads(SAMPLE.read_text(encoding="utf-8")), changes))


@pytest.mark.parametrize(
    ("place", "value", "said"),
    [
        ((*FLOOD, "from"), "Gas", "'Gas' is not a reservoir or hydro plant"),
        ((*FLOOD, "downstream"), "Upper", "loop: Flood way → Upper → Lower → Flood way"),
        ((*FLOOD, "downstream"), "Pipe", "'Pipe' is not a hydro plant or reservoir"),
        ((*FLOOD, "name"), "Gas", "a thermal unit has the same name"),
        ((*FLOOD, "overflow"), [[307, 0]], "two pairs or more"),
        ((*FLOOD, "overflow"), [[307, 1], [308, 2]], "start with a flow of 0"),
        ((*FLOOD, "overflow"), [[307, 0], [306, 2]], "levels that rise"),
        ((*FLOOD, "gate_capacity"), [[301, 0], [302, 2], [303, 1]], "never fall"),
        ((*FARMS, "overflow"), [[1, 0], [2, 1]], "needs a lake with levels"),
        ((*TUNNEL, "delay"), [[1, 0.5], [2, 0.4]], "sum to 0.9"),
        ((*TUNNEL, "tailwater"), None, "does not back up"),
        ((*PIPE, "delay"), [[0, 0.5], [1, 0.5]], "an outlet with a pump must have a delay of 0"),
        ((*PIPE, "release_min"), 0.1, "cannot have a minimum release"),
        (("turbines", 0, "outlet"), "Pipe", "leaves from Side, and not from its reservoir"),
        (("turbines", 0, "outlet"), "Pip", "'Pip' is not an outlet"),
        (("cuts", 1, "values", "Gas"), 1, "Cut 2: 'Gas' is not a reservoir"),
        (("cuts", 0, "values", "Cell"), "x", "Cut 1: the value of Cell is the text 'x'"),
        (("cuts", 0, "cost"), None, "Cut 1: cost is missing"),
        (("markets", 0, "spread"), -1, "must be at least 0"),
        (("shed_price",), 0, "must be above 0"),
        (("lines", 0, "reactance"), None, "this is a tie"),
    ],
)
def test_a_fault_is_named_with_its_place(place, value, said):
    with pytest.raises(systems.InputError) as error:
        changed({place: value})
    (problem,) = [problem for problem in error.value.problems if said in problem.message]
    assert problem.place[:2] == place[:2]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, None),
        ({(*FARMS, "spill_max"): None}, "Farms: it can carry nothing"),
        ({(*FLOOD, "overflow"): [[310, 0], [311, 1]]}, "Flood way: nothing can run over"),
        ({("reservoirs", 2, "storage", "value"): 5}, "Side: it has a value of its own"),
        ({("reservoirs", 2, "storage", "final"): 3}, "Side: its end is fixed"),
        ({(*FLOOD, "overflow"): [[207, 0], [311, 1]]}, "Flood way: the crest of 207 m is below"),
        ({("lines", 1, "limit"): [0, 9, 9, 9]}, "Valley: its loss would split the network"),
    ],
)
def test_warnings(changes, said):
    found = [warning.message for warning in warnings_about(changed(changes))]
    assert len(found) == bool(said) and all(message.startswith(said) for message in found)
