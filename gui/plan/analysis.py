"""What is being studied, and the results so far. A result is dropped as soon as it is stale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.games.results import Outcome, Solution
from core.games.table import DEFAULT_MODEL
from core.games.views import FirmView
from core.planning.appraisal import Appraisal, Span
from core.planning.pricing import PriceReason
from core.planning.ranking import Ranking
from core.planning.survey import Survey
from core.scenario.edits import Key, same_market
from gui.document import Document
from gui.jobs.runner import Job, Runner
from gui.plan import tasks

# With more lines than this, which to study matters before a slow curve of any one.
FEW_LINES = 5


@dataclass(frozen=True)
class Probe:
    """The market with the studied line at another capacity."""

    capacity: float
    solution: Solution


class Analysis(QObject):
    """One process solves the market on show, so the marker never waits for a curve."""

    market_changed = Signal()
    curves_changed = Signal()
    congestion_changed = Signal()
    question_changed = Signal()
    marker_moved = Signal()
    activity_changed = Signal()
    line_suggested = Signal()
    view_changed = Signal()
    survey_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self._scenario = document, document.scenario
        self.model, self.select = DEFAULT_MODEL, "best"
        self.overlays: tuple[str, ...] = (DEFAULT_MODEL,)
        self.options: dict[str, dict[str, Any]] = {}
        self.line: str | None = None
        self.span: Span = (None, None)
        self.marker: float | None = None
        self.firm: str | None = None
        self._picked: int | None = None
        self.wants_survey = False

        self.survey: Survey | str | None = None
        self.survey_so_far: Survey | None = None
        self.drawn_span: Span | None = None
        self._view: tuple[Outcome, str, FirmView | str] | None = None
        self._reason: tuple[Outcome, str, PriceReason | str] | None = None
        self.today: Solution | None = None
        self.probe: Probe | None = None
        self.curves: dict[str, Appraisal] = {}
        self.ranking: Ranking | None = None
        self.problem = ""
        self.curve_problems: dict[str, str] = {}
        self.cancelled = False
        self.progress: float | None = None

        self.quick, self.slow = Runner(self), Runner(self)
        document.opened.connect(self._start_afresh)
        document.changed.connect(self._follow_edit)
        document.selected.connect(self._follow_selection)

    @property
    def busy(self) -> bool:
        return self.quick.busy or self.slow.busy

    @property
    def models(self) -> tuple[str, ...]:
        """Those whose curves are plotted, with the chosen one first."""
        return tuple(dict.fromkeys((self.model, *self.overlays)))

    @property
    def solution(self) -> Solution | None:
        """The market on show: at the marker if that has moved, else today's."""
        return self.probe.solution if self.probe else self.today

    @property
    def outcome(self) -> Outcome | None:
        """The one that is `shown`, of the market's outcomes."""
        if not (self.solution and self.solution.outcomes):
            return None
        outcome = self.solution.outcomes[self.shown]
        return outcome.worst if self.select == "worst" else outcome

    @property
    def shown(self) -> int:
        """The outcome that the user picked, or else the one that judges the capacity."""
        outcomes = self.solution.outcomes if self.solution else ()
        if self._picked is not None:
            return min(self._picked, len(outcomes) - 1)
        judge = self.solution.selected(self.select) if self.solution else None
        return next((at for at, o in enumerate(outcomes) if judge is o or judge is o.worst), 0)

    @property
    def view(self) -> FirmView | str | None:
        """The watched firm's curves at that outcome, or why there are none. None until known."""
        is_current = self._view and self._view[0] is self.outcome and self._view[1] == self.firm
        return self._view[2] if self._view and is_current else None

    def reason(self, node: str) -> PriceReason | str | None:
        """Why the node has its price in the outcome on show, if that has been asked."""
        is_current = self._reason and self._reason[0] is self.outcome and self._reason[1] == node
        return self._reason[2] if self._reason and is_current else None

    def explain(self, node: str) -> None:
        if outcome := self.outcome:

            def take(reason: PriceReason | str) -> None:
                self._reason = outcome, node, reason

            self._ask_about(tasks.price_reason, outcome, node, take)

    def show_outcome(self, index: int) -> None:
        self._picked = index
        self._carry_on()
        self.market_changed.emit()

    def watch_firm(self, firm: str | None) -> None:
        self.firm = firm
        self._carry_on()
        self.view_changed.emit()

    def watch_survey(self) -> None:
        """It goes before any curve that is still being drawn."""
        self.wants_survey = True
        if self.survey is None:
            self.slow.cancel()
        self._carry_on()
        self.survey_changed.emit()

    def study_line(self, line: str | None) -> None:
        if line != self.line:
            self.line, self.span = line, (None, None)
            self.move_marker(None)
            self._drop_curves()

    def set_span(self, span: Span) -> None:
        self.span = span
        self._drop_curves()

    def set_model(self, model: str, options: dict[str, Any] | None = None) -> None:
        self.model = model
        if options is not None:
            self.options[model] = options
            self._drop_survey()
        self._drop_market()
        self._drop_ranking()

    def set_overlays(self, models: tuple[str, ...]) -> None:
        self.overlays = models
        self._drop_curves(keep=self.models)

    def set_select(self, select: str) -> None:
        self.select, self._picked = select, None
        self._drop_ranking()
        self.market_changed.emit()

    def move_marker(self, capacity: float | None) -> None:
        """None puts it back at today's capacity."""
        self.marker, self.cancelled = capacity, False
        self.marker_moved.emit()
        if capacity is None and self.probe:
            self.probe = None
            self.market_changed.emit()
        self._carry_on()

    def cancel(self) -> None:
        self.cancelled = self.busy or self.cancelled
        self.quick.cancel()
        self.slow.cancel()
        self._announce_all()

    def resume(self) -> None:
        self.cancelled = False
        self._carry_on()
        self._announce_all()

    def close(self) -> None:
        self.quick.close()
        self.slow.close()

    def _announce_all(self) -> None:
        for signal in (self.market_changed, self.curves_changed, self.congestion_changed):
            signal.emit()
        self.activity_changed.emit()

    def _start_afresh(self) -> None:
        self.line, self.span, self.marker = None, (None, None), None
        self.firm, self.options = None, {}
        self._solve_anew()

    def _follow_edit(self) -> None:
        scenario = self.document.scenario
        if scenario is self._scenario or same_market(scenario, self._scenario):
            return
        if self.line and not self.document.holds(Key("lines", self.line)):
            self.line, self.span, self.marker = None, (None, None), None
        elif self.line:
            old, new = (s.find("lines", self.line).capacity for s in (self._scenario, scenario))
            self.marker = self.marker if old == new else None
        self._solve_anew()

    def _follow_selection(self) -> None:
        if (key := self.document.selection) and key.table == "lines":
            self.study_line(key.id)

    def _solve_anew(self) -> None:
        self._scenario = self.document.scenario
        self._drop_survey()
        self._drop_market()
        self._drop_ranking()
        self.marker_moved.emit()

    def _drop_ranking(self) -> None:
        """The curves go with it."""
        self.ranking = None
        self._drop_curves()
        self.congestion_changed.emit()

    def _drop_survey(self) -> None:
        self.survey = self.survey_so_far = None
        self.survey_changed.emit()

    def _drop_market(self) -> None:
        self.quick.cancel()
        self.today, self.probe, self.problem, self._picked = None, None, "", None
        self.market_changed.emit()

    def _drop_curves(self, keep: tuple[str, ...] = ()) -> None:
        self.slow.cancel()
        self.drawn_span = self.drawn_span if keep else None
        self.curves = {m: curve for m, curve in self.curves.items() if m in keep and curve.finished}
        self.curve_problems = {m: why for m, why in self.curve_problems.items() if m in keep}
        self.cancelled = False
        self._carry_on()
        self.question_changed.emit()
        self.curves_changed.emit()

    def _carry_on(self) -> None:
        """Start whatever is still missing, on each process that is free."""
        if not self.cancelled and self._scenario.nodes:
            if not self.quick.busy and not self.problem:
                self._ask_for_market()
            if not self.slow.busy:
                self._ask_for_curve()
        self.activity_changed.emit()

    def _ask_for_market(self) -> None:
        line, capacity = self.line, self.marker
        chosen = self.model, self.options.get(self.model, {})

        def solved(solution: Solution) -> None:
            self.today = solution

        def probed(solution: Solution) -> None:
            # The marker may have moved on. A probe says where it was made, so it is still true.
            if line == self.line and capacity is not None and self.marker is not None:
                self.probe = Probe(capacity, solution)

        def failed(message: str) -> None:
            self.today, self.probe, self.problem = None, None, message

        if self.today is None:
            self._submit(self.quick, tasks.market_today, chosen, solved, failed)
        elif self.firm and self.outcome and self.view is None:
            self._ask_for_view(self.outcome, self.firm)
        elif line and capacity is not None and not (self.probe and self.probe.capacity == capacity):
            self._submit(self.quick, tasks.market_at, (*chosen, line, capacity), probed, failed)

    def _ask_for_view(self, outcome: Outcome, firm: str) -> None:
        def take(view: FirmView | str | None) -> None:
            self._view = outcome, firm, view or f"{firm} has no choice to make under this model."
            self.view_changed.emit()

        self._ask_about(tasks.firm_view, outcome, firm, take)

    def _ask_about(
        self, task: Callable[..., object], outcome: Outcome, item: str, take: Callable[[Any], None]
    ) -> None:
        where = (self.line, self.probe.capacity) if self.probe else (None, 0.0)
        asked = (self.model, self.options.get(self.model, {}), outcome, item, *where)
        self._submit(self.quick, task, asked, take, take)

    def _ask_for_curve(self) -> None:
        settled = {m for m, curve in self.curves.items() if curve.finished} | {*self.curve_problems}
        missing = [model for model in self.models if model not in settled]
        self.progress = None
        if self.wants_survey and self.survey is None:
            self._submit(self.slow, tasks.all_models, (self.options,), self._list, self._list)
        elif (
            self.ranking is None
            and self.model != DEFAULT_MODEL
            and len(self._scenario.lines) > FEW_LINES
        ):
            self._ask_for_ranking()
        elif self.line and missing and self.drawn_span is None:
            self._submit(
                self.slow,
                tasks.common_range,
                (self.model, self.options.get(self.model, {}), self.line, self.span),
                lambda span: setattr(self, "drawn_span", span),
                lambda message: self.curve_problems.update(dict.fromkeys(missing, message)),
            )
        elif self.line and missing:
            # The competitive curve is at hand at once, so it comes first.
            model = DEFAULT_MODEL if DEFAULT_MODEL in missing else missing[0]
            self._submit(
                self.slow,
                tasks.curve,
                (model, self.options.get(model, {}), self.line, self.drawn_span, self.select),
                lambda curve: self.curves.update({model: curve}),
                lambda message: self.curve_problems.update({model: message}),
            )
        elif self.ranking is None:
            self._ask_for_ranking()

    def _ask_for_ranking(self) -> None:
        asked = self.model, self.options.get(self.model, {}), self.select
        nothing = Ranking(self.model, ()), None
        self._submit(self.slow, tasks.congestion, asked, self._rank, lambda _: self._rank(nothing))

    def _list(self, survey: Survey | str) -> None:
        self.survey = survey
        self.survey_changed.emit()

    def _rank(self, result: tuple[Ranking, str | None]) -> None:
        self.ranking, suggested = result
        self.congestion_changed.emit()
        if self.line is None and suggested:
            self.study_line(suggested)
            self.line_suggested.emit()

    def _submit(
        self,
        runner: Runner,
        task: Callable[..., object],
        arguments: tuple,
        done: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        changed = self.market_changed if runner is self.quick else self.curves_changed

        def then(take: Callable[[Any], None], content: Any) -> None:
            take(content)
            self._carry_on()
            changed.emit()

        runner.submit(
            Job(
                self._scenario,
                task,
                arguments,
                lambda result: then(done, result),
                lambda message: then(failed, message),
                self._take_progress,
            )
        )

    def _take_progress(self, share: float, partial: Appraisal | Survey | None) -> None:
        self.progress = share
        self.activity_changed.emit()
        if isinstance(partial, Survey):
            self.survey_so_far = partial
            self.survey_changed.emit()
        elif partial:
            self.curves[partial.sweep.model] = partial
            self.curves_changed.emit()
