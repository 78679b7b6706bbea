"""The independent check scores a good roster and names every fault of a bad one."""

import pytest

from solver import Facility, InvalidRoster, Problem, Rule, Student, check_roster

PROBLEM = Problem(
    ("Autumn", "Spring"),
    (
        Facility("City", "General", (1, 2), minimums=(0, 1)),
        Facility("Town", "General", (2, 2)),
        Facility("Lake", "Rehab", (2, 2)),
    ),
    (Student("Ada", (("City", "Lake"), ("Town", "Lake"))), Student("Bo")),
    (Rule("Bo", "pin", "City"), Rule("Ada", "bar", "Town", "Spring")),
)
GOOD = {"Ada": ("Town", "Lake"), "Bo": ("Lake", "City")}


def test_a_placement_earns_the_best_choice_that_names_it():
    # Town is second in Autumn. Lake is both first and second in Spring.
    assert check_roster(PROBLEM, GOOD) == 2 + 3


@pytest.mark.parametrize(
    ("roster", "faults"),
    [
        ({"Ada": GOOD["Ada"]}, ["Bo is not placed."]),
        ({**GOOD, "Cy": GOOD["Ada"]}, ["Cy is not in the batch."]),
        ({**GOOD, "Ada": ("Town",)}, ["Ada does not have one placement in each term."]),
        ({**GOOD, "Ada": ("Moon", "Lake")}, ["Ada is placed at an unknown facility: Moon."]),
        ({**GOOD, "Ada": ("Lake", "Lake")}, ["Ada has no placement in General."]),
        (
            dict.fromkeys(GOOD, ("City", "Lake")),
            [
                "City has 2 in Autumn, over its capacity of 1.",
                "City has 0 in Spring, under its minimum of 1.",
            ],
        ),
        (
            {"Ada": ("Lake", "City"), "Bo": ("Lake", "Town")},
            ["Bo is pinned to City, but is not placed there."],
        ),
        (
            {**GOOD, "Ada": ("Lake", "Town")},
            ["Ada is barred from Town in Spring, but is placed there."],
        ),
    ],
)
def test_faults(roster, faults):
    with pytest.raises(InvalidRoster) as raised:
        check_roster(PROBLEM, roster)
    assert raised.value.faults == tuple(faults)
    assert str(raised.value) == " ".join(faults)
