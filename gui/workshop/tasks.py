"""What the Workshop workspace asks of its solver processes."""

from collections.abc import Sequence
from pathlib import Path

from core.auctions.pricing import LinearOutcome
from core.auctions.setting import Setting, setup_of
from core.auctions.sides import Sides
from core.games.results import Outcome, Verdict
from core.workshop.game.debrief import Debrief
from core.workshop.game.match import Match
from core.workshop.game.playing import network_in, played
from core.workshop.lessons.dials import Situation
from core.workshop.lessons.lesson import Lesson
from core.workshop.lessons.marking import Answer, answers
from core.workshop.lessons.measures import linear_outcome
from gui.jobs.worker import Bench
from storage.reports import workshop as reports
from storage.reports.writing import write_report


def answer(bench: Bench, lesson: Lesson, at: int) -> Answer:
    return Answer.of(lesson, at)


def all_answers(bench: Bench, lesson: Lesson) -> list[Answer]:
    return answers(lesson)


def auction(bench: Bench, situation: Situation) -> Sides:
    setting = Setting.of(bench.scenario, setup_of(bench.scenario, {}))
    return Sides.of(setting, bench.scenario.currency, (situation.goal,))


def linear_offers(bench: Bench, situation: Situation) -> LinearOutcome:
    return linear_outcome(situation)


def handout(bench: Bench, path: Path, lessons: Sequence[Lesson], key: bool) -> Path:
    write_report(path, reports.handout(lessons, key, bench.report))
    return path


def play(bench: Bench, match: Match) -> Match:
    return played(match, bench.report)


def network(bench: Bench, match: Match, number: int) -> Outcome:
    """The canvas draws outcomes. It shows no verdict, and the room's play claims none."""
    return Outcome.of(network_in(match, number), verdict=Verdict.APPROXIMATE, max_gain=0.0)


def debrief(bench: Bench, match: Match) -> Debrief:
    return Debrief.of(match, bench.report)


def debrief_report(bench: Bench, path: Path, found: Debrief) -> Path:
    write_report(path, reports.debrief_report(found))
    return path
