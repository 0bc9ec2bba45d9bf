"""The results that are current for the open scenario, and the jobs that fill them in."""

from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from core.games.firm_view import FirmView
from core.games.models.cournot import Cournot
from core.games.models.requirements import lacks_firms
from core.games.models.table import DEFAULT_MODEL, MODELS
from core.games.results import Outcome, Solution
from core.planning.appraisal.price_reason import PriceReason
from core.planning.appraisal.survey import Survey
from core.planning.line.appraisal import LineAppraisal, Span
from core.planning.line.congestion import Ranking, first_uprated
from core.planning.line.estimate import PowerEstimate
from core.planning.line.pivotal import Screens
from core.presentation.decision import Decision, line_decision
from core.scenario import Corridor, Scenario
from core.scenario.corridors import member_ids
from core.scenario.edits import same_dispatch, same_market
from core.scenario.linking import linking_inputs
from core.scenario.scenario import MANY_PERIODS
from gui.document import tasks
from gui.document.document import Document
from gui.jobs.runner import Job, Runner

# With more lines than this, which to study matters before a slow curve of any one.
FEW_LINES = 5
# Up to so many lines that are selected together are studied as a corridor.
MOST_IN_CORRIDOR = 20
# Nodes times periods, up to which Cournot's whole curve takes seconds.
QUICK_TO_PLAY = 30
# Over a year on a grid of up to so many nodes that has firms, market power is estimated unasked.
QUICK_TO_ESTIMATE = 40


class MarkerSolution(NamedTuple):
    """The market with the studied line at another capacity."""

    capacity: float
    solution: Solution


class JobQueue:
    """The `quick` process solves the market on show, so the marker never waits for a curve."""

    def __init__(self, analysis: "Analysis") -> None:
        self._analysis = analysis
        # The scenario that had a first look, and the line that this gave.
        self._guessed: tuple[Scenario | None, str | None] = None, None

    def carry_on(self) -> None:
        """Start whatever is still missing, on each process that is free."""
        analysis = self._analysis
        if not analysis.cancelled and analysis.scenario.nodes:
            if not analysis.quick.busy and not analysis.problem:
                self._ask_for_market()
            if not analysis.slow.busy:
                self._ask_for_curve()
        analysis.activity_changed.emit()

    def ask_for_reason(self, outcome: Outcome, node: str) -> None:
        def take(reason: PriceReason | str) -> None:
            self._analysis.last_reason = outcome, node, reason

        self._ask_about(tasks.price_reason, outcome, node, take)

    def _ask_for_market(self) -> None:
        analysis = self._analysis
        line, capacity = analysis.line, analysis.marker
        chosen, probe = self._chosen(), analysis.probe

        def solved(solution: Solution) -> None:
            analysis.today = solution

        def probed(solution: Solution) -> None:
            # The marker may have moved on. A probe says where it was made, so it is still true.
            if line == analysis.line and capacity is not None and analysis.marker is not None:
                analysis.probe = MarkerSolution(capacity, solution)

        def failed(message: str) -> None:
            analysis.today, analysis.probe, analysis.problem = None, None, message

        if analysis.today is None:
            self._submit(analysis.quick, tasks.market_today, chosen, solved, failed)
        elif analysis.firm and analysis.outcome and analysis.view is None:
            self._ask_for_view(analysis.outcome, analysis.firm)
        elif line and capacity is not None and not (probe and probe.capacity == capacity):
            self._submit(analysis.quick, tasks.market_at, (*chosen, line, capacity), probed, failed)
        elif line and analysis.wants_screens and analysis.screens is None:
            self._ask_for_screens(line)

    def _ask_for_screens(self, line: str) -> None:
        analysis = self._analysis
        span = analysis.span

        def take(screens: Screens | str) -> None:
            if (line, span) == (analysis.line, analysis.span):
                analysis.screens = screens
                analysis.screens_changed.emit()

        self._submit(analysis.quick, tasks.screens, (line, span), take, take)

    def _ask_for_view(self, outcome: Outcome, firm: str) -> None:
        analysis = self._analysis

        def take(view: FirmView | str | None) -> None:
            shown = view or f"{firm} has no choice to make under this model."
            analysis.last_view = outcome, firm, shown
            analysis.view_changed.emit()

        self._ask_about(tasks.firm_view, outcome, firm, take)

    def _ask_about(
        self, task: Callable[..., object], outcome: Outcome, item: str, take: Callable[[Any], None]
    ) -> None:
        analysis = self._analysis
        where = (analysis.line, analysis.probe.capacity) if analysis.probe else (None, 0.0)
        asked = (*self._chosen(), outcome, item, *where)
        self._submit(analysis.quick, task, asked, take, take)

    def _ask_for_curve(self) -> None:
        analysis, slow = self._analysis, self._analysis.slow
        is_long = len(analysis.scenario.periods) > MANY_PERIODS and analysis.ranking is None
        if is_long and analysis.line is None and (known := first_uprated(analysis.scenario)):
            # The ranking of a year takes a while, and would suggest the same line.
            analysis.select_line(known)
            # The widgets may not have heard yet that the scenario was opened.
            QTimer.singleShot(0, analysis, analysis.line_suggested.emit)
            return
        curves, problems, line = analysis.curves, analysis.curve_problems, analysis.line
        settled = {model for model, curve in curves.items() if curve.finished} | {*problems}
        missing = [model for model in analysis.models if model not in settled]
        is_slow = analysis.model != DEFAULT_MODEL and len(analysis.scenario.lines) > FEW_LINES
        # Over a year, or with mixed equilibria, the list takes longer than the curve.
        ranks_first = is_slow and not (is_long or self._chosen()[1].get("mixed"))
        analysis.progress, analysis.doing = None, "Drawing the curve"
        if analysis.wants_survey and analysis.survey is None:
            analysis.doing = "Trying every model"
            self._submit(slow, tasks.all_models, (analysis.options,), self._list, self._list)
        elif line and not missing and analysis.lacks_estimate:
            analysis.doing = "Estimating market power"
            asked_for = line, analysis.curves[DEFAULT_MODEL].sweep.points[-1].capacity
            self._submit(slow, tasks.power_estimate, asked_for, self._estimate, self._estimate)
        elif line is None and self._wants_first_look():
            analysis.doing = "Finding the congested lines"
            self._submit(slow, tasks.first_look, (), self._guess, lambda _: self._guess(None))
        elif analysis.ranking is None and (ranks_first or not (line and missing)):
            analysis.doing = "Ranking the congested lines"
            asked, nothing = (*self._chosen(), analysis.select), (Ranking(analysis.model, ()), None)
            self._submit(slow, tasks.congestion, asked, self._rank, lambda _: self._rank(nothing))
        elif line and missing and analysis.drawn_span is None:
            self._submit(
                slow,
                tasks.common_range,
                (*self._chosen(), line, analysis.span),
                lambda span: setattr(analysis, "drawn_span", span),
                lambda message: analysis.curve_problems.update(dict.fromkeys(missing, message)),
            )
        elif line and missing:
            # The competitive curve is at hand at once, so it comes first.
            model = DEFAULT_MODEL if DEFAULT_MODEL in missing else missing[0]
            self._submit(
                slow,
                tasks.curve,
                (*self._chosen(model), line, analysis.drawn_span, analysis.select),
                lambda curve: analysis.curves.update({model: curve}),
                lambda message: analysis.curve_problems.update({model: message}),
            )

    def _wants_first_look(self) -> bool:
        """With linked periods, each line of the ranking needs a solve of them all."""
        analysis, scenario = self._analysis, self._analysis.scenario
        is_open = analysis.ranking is None and self._guessed[0] is not scenario
        is_slow = analysis.model == DEFAULT_MODEL and bool(linking_inputs(scenario))
        return is_open and is_slow and first_uprated(scenario) is None

    def _guess(self, line: str | None) -> None:
        analysis = self._analysis
        self._guessed = analysis.scenario, line
        if analysis.line is None and line:
            analysis.select_line(line)
            analysis.line_suggested.emit()

    def _chosen(self, model: str | None = None) -> tuple[str, dict[str, Any]]:
        model = model or self._analysis.model
        return model, self._analysis.options.get(model, {})

    def _list(self, survey: Survey | str) -> None:
        self._analysis.survey = survey
        self._analysis.survey_changed.emit()

    def _estimate(self, found: PowerEstimate | str) -> None:
        self._analysis.estimate = found

    def _rank(self, result: tuple[Ranking, str | None]) -> None:
        analysis = self._analysis
        analysis.ranking, suggested = result
        analysis.congestion_changed.emit()
        if analysis.line is None and suggested:
            analysis.select_line(suggested)
            analysis.line_suggested.emit()
        elif suggested and suggested != analysis.line == self._guessed[1]:
            analysis.better_line_found.emit(suggested)
        self._guessed = self._guessed[0], None

    def _submit(
        self,
        runner: Runner,
        task: Callable[..., object],
        arguments: tuple,
        done: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        analysis = self._analysis
        changed = analysis.market_changed if runner is analysis.quick else analysis.curves_changed

        def then(take: Callable[[Any], None], content: Any) -> None:
            take(content)
            self.carry_on()
            changed.emit()

        runner.submit(
            Job(
                analysis.scenario,
                task,
                arguments,
                lambda result: then(done, result),
                lambda message: then(failed, message),
                self._take_progress,
            )
        )

    def _take_progress(
        self, share: float, partial: LineAppraisal | Survey | Ranking | PowerEstimate | None
    ) -> None:
        analysis = self._analysis
        analysis.progress = share
        analysis.activity_changed.emit()
        if isinstance(partial, Survey):
            analysis.survey_so_far = partial
            analysis.survey_changed.emit()
        elif isinstance(partial, Ranking):
            # A search that was interrupted starts again, and the list must not shrink meanwhile.
            if len(partial.lines) > len((analysis.ranking_so_far or Ranking("", ())).lines):
                analysis.ranking_so_far = partial
                analysis.congestion_changed.emit()
        elif isinstance(partial, PowerEstimate):
            analysis.estimate = partial
            analysis.curves_changed.emit()
        elif partial:
            analysis.curves[partial.sweep.model] = partial
            analysis.curves_changed.emit()


class Analysis(QObject):
    """The widgets change the question here, and the `JobQueue` fills in the answers."""

    market_changed = Signal()
    curves_changed = Signal()
    congestion_changed = Signal()
    question_changed = Signal()
    marker_moved = Signal()
    activity_changed = Signal()
    line_suggested = Signal()
    better_line_found = Signal(str)
    view_changed = Signal()
    survey_changed = Signal()
    screens_changed = Signal()

    def __init__(self, document: Document, is_mixed: bool = True) -> None:
        """`is_mixed` says whether models start with mixed equilibria switched on."""
        super().__init__(document)
        self._is_mixed = is_mixed
        self.document, self.scenario = document, document.scenario
        self.model, self.select = DEFAULT_MODEL, "best"
        self.overlays: tuple[str, ...] = (DEFAULT_MODEL,)
        self.options = self._usual_options()
        self.line: str | None = None
        self.span: Span = (None, None)
        self.marker: float | None = None
        self.firm: str | None = None
        self._picked: int | None = None
        self.wants_survey = self.wants_screens = self.wants_estimate = False

        self.survey: Survey | str | None = None
        self.survey_so_far: Survey | None = None
        self.drawn_span: Span | None = None
        self.screens: Screens | str | None = None
        self.last_view: tuple[Outcome, str, FirmView | str] | None = None
        self.last_reason: tuple[Outcome, str, PriceReason | str] | None = None
        self.today: Solution | None = None
        self.probe: MarkerSolution | None = None
        self.curves: dict[str, LineAppraisal] = {}
        self.estimate: PowerEstimate | str | None = None
        self.ranking: Ranking | None = None
        self.ranking_so_far: Ranking | None = None
        self.problem = ""
        self.curve_problems: dict[str, str] = {}
        self.cancelled = False
        self.progress: float | None = None
        self.doing = ""

        self.quick, self.slow = Runner(self), Runner(self)
        self._jobs = JobQueue(self)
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
    def corridor(self) -> Corridor | None:
        """What `line` names in the open scenario, if it is still there."""
        return _corridor(self.document.scenario, self.line)

    @property
    def finished_curves(self) -> list[LineAppraisal]:
        """Those that have their plan, with the chosen model's first; none without that."""
        done = {model: own for model, own in self.curves.items() if own.finished or own.plan}
        return [done[model] for model in self.models if model in done] if self.model in done else []

    @property
    def shown_estimate(self) -> PowerEstimate | None:
        """The estimate of market power so far, if it is wanted beside the competitive curve."""
        is_wanted = self.wants_estimate and self.model == DEFAULT_MODEL
        return self.estimate if is_wanted and isinstance(self.estimate, PowerEstimate) else None

    @property
    def lacks_estimate(self) -> bool:
        """Whether an estimate is wanted, and there is none yet for the whole of the curve."""
        curve, own = self.curves.get(DEFAULT_MODEL), self.shown_estimate
        if not (self.wants_estimate and self.model == DEFAULT_MODEL and curve):
            return False
        if own is None:
            return self.estimate is None
        return not own.finished or own.stop != curve.sweep.points[-1].capacity

    @property
    def decision(self) -> Decision | None:
        """The recommendation for the line, once its curve is known."""
        curves = self.finished_curves
        return line_decision(self.scenario, curves, self.shown_estimate) if curves else None

    @property
    def moved(self) -> dict[str, float]:
        """The capacities that differ from the scenario's in the market on show."""
        return self.capacities_at(self.probe.capacity) if self.probe else {}

    def capacities_at(self, total: float) -> dict[str, float]:
        """The MW of each of the corridor's members at a total capacity."""
        own = self.corridor
        return dict(zip(own.ids, own.capacities(total), strict=True)) if own else {}

    @property
    def solution(self) -> Solution | None:
        """The market on show: at the marker if that has moved, else today's."""
        return self.probe.solution if self.probe else self.today

    @property
    def outcome(self) -> Outcome | None:
        """The one that is `shown`, of the market's outcomes."""
        if not (self.solution and self.solution.listed):
            return None
        outcome = self.solution.listed[self.shown]
        return outcome.worst if self.select == "worst" else outcome

    @property
    def shown(self) -> int:
        """The outcome that the user picked, or else the one that judges the capacity."""
        outcomes = self.solution.listed if self.solution else ()
        if self._picked is not None:
            return min(self._picked, len(outcomes) - 1)
        judge = self.solution.selected(self.select) if self.solution else None
        return next((at for at, o in enumerate(outcomes) if judge is o or judge is o.worst), 0)

    @property
    def view(self) -> FirmView | str | None:
        """The watched firm's curves at that outcome, or why there are none. None until known."""
        is_current = (
            self.last_view and self.last_view[0] is self.outcome and self.last_view[1] == self.firm
        )
        return self.last_view[2] if self.last_view and is_current else None

    def reason(self, node: str) -> PriceReason | str | None:
        """Why the node has its price in the outcome on show, if that has been asked."""
        is_current = (
            self.last_reason and self.last_reason[0] is self.outcome and self.last_reason[1] == node
        )
        return self.last_reason[2] if self.last_reason and is_current else None

    def explain(self, node: str) -> None:
        if outcome := self.outcome:
            self._jobs.ask_for_reason(outcome, node)

    def show_outcome(self, index: int) -> None:
        self._picked = index
        self._jobs.carry_on()
        self.market_changed.emit()

    def watch_firm(self, firm: str | None) -> None:
        self.firm = firm
        self._jobs.carry_on()
        self.view_changed.emit()

    def watch_survey(self) -> None:
        """It goes before any curve that is still being drawn."""
        self.wants_survey = True
        if self.survey is None:
            self.slow.cancel()
        self._jobs.carry_on()
        self.survey_changed.emit()

    def watch_screens(self) -> None:
        self.wants_screens = True
        self._jobs.carry_on()
        self.screens_changed.emit()

    def select_line(self, line: str | None) -> None:
        if line != self.line:
            self.line, self.span, self.estimate = line, (None, None), None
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

    def show_power(self, is_on: bool) -> None:
        """Beside the competitive curve: Cournot's own where that is quick, or else an estimate."""
        scenario, others = self.scenario, {*self.overlays} - {Cournot.name}
        size = len(scenario.nodes) * max(len(scenario.periods), 1)
        is_quick = size <= QUICK_TO_PLAY and not Cournot.objection(scenario)
        self.wants_estimate = is_on and not is_quick
        chosen = others | {Cournot.name} if is_on and is_quick else others
        self.set_overlays(tuple(model for model in MODELS if model in chosen))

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
        self._jobs.carry_on()

    def cancel(self) -> None:
        self.cancelled = self.busy or self.cancelled
        self.quick.cancel()
        self.slow.cancel()
        self._announce_all()

    def resume(self) -> None:
        self.cancelled = False
        self._jobs.carry_on()
        self._announce_all()

    def close(self) -> None:
        self.quick.close()
        self.slow.close()

    def _usual_options(self) -> dict[str, dict[str, Any]]:
        able = (name for name, model in MODELS.items() if "mixed" in model.options.model_fields)
        return {name: {"mixed": True} for name in able if self._is_mixed}

    def announce(self) -> None:
        """Tell widgets that have just been made all that there is."""
        for signal in (self.question_changed, self.marker_moved, self.survey_changed):
            signal.emit()
        self._announce_all()

    def _announce_all(self) -> None:
        for signal in (self.market_changed, self.curves_changed, self.congestion_changed):
            signal.emit()
        self.activity_changed.emit()

    def _start_afresh(self) -> None:
        self.line, self.span, self.marker = None, (None, None), None
        self.firm, self.options = None, self._usual_options()
        scenario = self.document.scenario
        self.overlays = (DEFAULT_MODEL,)
        self.wants_estimate = (
            len(scenario.periods) > MANY_PERIODS
            and len(scenario.nodes) <= QUICK_TO_ESTIMATE
            and not (scenario.shocks or lacks_firms(scenario))
        )
        self._solve_anew()

    def _follow_edit(self) -> None:
        scenario = self.document.scenario
        if scenario is self.scenario or same_market(scenario, self.scenario):
            return
        old, new = _corridor(self.scenario, self.line), self.corridor
        if new is None:
            self.line, self.span, self.marker = None, (None, None), None
        elif old is None or _state(old) != _state(new):
            self.marker = None
        if not same_dispatch(scenario, self.scenario) or self.problem:
            self._solve_anew()
            return
        # Only what can be built has changed, so the market and the list of lines still hold.
        self.scenario = scenario
        if old != new:
            self.estimate = None
            self.quick.cancel()
            self.move_marker(None)
        self._drop_curves()

    def _follow_selection(self) -> None:
        chosen, limits = self.document.chosen, ("lines", "interfaces")
        if not (chosen and chosen[-1].table in limits):
            return
        names, known = {key.id for key in chosen}, self.document.scenario.limits()
        if len(chosen) > MOST_IN_CORRIDOR or any(key.table not in limits for key in chosen):
            names = {chosen[-1].id}
        if not (self.line and set(member_ids(self.line, known)) == names):
            self.select_line(Corridor.of(x for name, x in known.items() if name in names).id)

    def _solve_anew(self) -> None:
        self.scenario = self.document.scenario
        # Each drop tells the widgets, which must find no old result beside the new scenario.
        self.today, self.probe, self.curves, self.estimate = None, None, {}, None
        self._drop_survey()
        self._drop_market()
        self._drop_ranking()
        self.marker_moved.emit()

    def _drop_ranking(self) -> None:
        """The curves go with it."""
        self.ranking = self.ranking_so_far = None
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
        self.cancelled, self.screens = False, None
        self._jobs.carry_on()
        self.screens_changed.emit()
        self.question_changed.emit()
        self.curves_changed.emit()


def _corridor(scenario: Scenario, line: str | None) -> Corridor | None:
    return scenario.corridor(line) if line and member_ids(line, scenario.limits()) else None


def _state(corridor: Corridor) -> list[tuple[float | None, bool]]:
    return [(member.capacity, member.in_service) for member in corridor.members]
