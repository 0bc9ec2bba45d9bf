import math

import pytest
from pytest import approx

import tieline
from core.presentation.workshop import market_sections
from core.scenario.messages import validate
from core.scenario.paths import plain
from core.workshop.lessons.drafting import draft_lesson
from core.workshop.lessons.lesson import Lesson
from core.workshop.lessons.marking import Answer, answers
from storage.workshop.packs import built_in

LESSONS = {lesson.id: lesson for lesson in built_in().lessons}
UP, SAME, DOWN = "rises", "stays the same", "falls"
# Worked out on paper. Where that is not possible, the direction that the explanation asserts.
EXPECTED = {
    "nodal-prices": [50, 400 * 30, SAME, 50 - 35, 0],
    "line-size": [60 - 0.05 * 400, (60 - 30) / 0.05, SAME, 200, 20 + 0.02 * 1100],
    "loop-flows": [300, 2 * 40 - 10, 2 * 40 - 20, 150 * 20 + 300 * 40, 20],
    "idle-line": [75, 0, 60, SAME, 0],
    "no-equilibrium": [0, 0, 1, 0, 1],
    "supply-functions": [UP, DOWN, UP, DOWN],
    "uncertainty": [DOWN, 0, DOWN, UP, DOWN],
    "share-or-profit": [UP, 200, SAME, 50, 45 - 41],
    "pay-as-bid": [360 * 36, DOWN, UP, DOWN],
    # With f MW sold forward in all, and a link of k MW, the price is 30 + (90 - k - f) / 3.
    "contracts": [55, 35, 45, SAME, 45 - 21],
    "store-or-line": [8400 - 600, 8400 - 600, 8400 - 40 * 60 / 24, SAME, 160 - 30],
}


@pytest.mark.parametrize("name", LESSONS)
def test_the_solver_bears_out_each_explanation(name):
    assert 10 <= LESSONS[name].minutes <= 20
    for answer, expected in zip(answers(LESSONS[name]), EXPECTED[name], strict=True):
        assert answer.direction == expected or answer.after == approx(expected, abs=1e-6)
        assert "{" not in answer.explanation


def changed(name, **step):
    data = plain(LESSONS[name])
    data["steps"][0] |= step
    return validate(Lesson, data)


def test_the_mark_follows_the_scenario():
    dearer = LESSONS["nodal-prices"].scenario.changed({"generators.gas.steps.0.cost": 66})
    answer = Answer.of(LESSONS["nodal-prices"].model_copy(update={"scenario": dearer}), 0)
    assert [answer.accepts(x) for x in (50, 64, 66, DOWN, UP)] == [False, True, True, True, False]
    assert Answer.of(LESSONS["idle-line"], 4).before == approx(
        90 * (1 - 2 * math.sqrt(2) / 3), 1e-5
    )


def test_an_explanation_is_only_text():
    words = "{before.__class__} {0} {{after}}"
    answer = Answer.of(changed("nodal-prices", explanation=words), 0)
    assert answer.explanation == "{before.__class__} {0} {50 €/MWh}"


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({"measure": "prices.sooth"}, "Did you mean 'prices.south'"),
        ({"change": "lines.link.__class__"}, "nor a number of the scenario"),
        ({"change": "name"}, "nor a number"),
        ({"to": "wide"}, "must be a number"),
        ({"to": -1}, "at least 0"),
        ({"to": 100}, "nothing changes"),
        ({"change": "model", "to": "os.system"}, "must be competitive"),
        ({"code": "print(1)"}, "unknown field"),
    ],
)
def test_a_faulty_step_is_named(step, words):
    with pytest.raises(tieline.InputError, match=words):
        changed("nodal-prices", **step)


@pytest.mark.parametrize("name", ["two-regions", "seasons", "five-suppliers", "twin-monopolies"])
def test_a_draft_from_any_scenario_can_be_solved(name):
    (answer,) = answers(draft_lesson(tieline.load(f"example:{name}"), "competitive"))
    assert answer.label.startswith("Price at")


def test_all_that_a_lesson_turns_on_is_in_its_tables():
    def rows(name):
        return [row for x in market_sections(LESSONS[name].scenario) for row in x.table.rows]

    assert ["Aurora", "city", "0", "50"] in rows("contracts")
    assert ["Hill store", "hills", "0", "240"] in rows("store-or-line")
    assert ["calm", "Capacity of Wind is 20 MW", "12"] in rows("store-or-line")
