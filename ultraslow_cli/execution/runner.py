"""The steps of a run: plan the tasks, compute them, diagnose the orders and save the results."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from ultraslow_cli.analysis import assembly
from ultraslow_cli.diagnosis.examination import examine
from ultraslow_cli.errors import InputError
from ultraslow_cli.execution import memory
from ultraslow_cli.execution.executor import Event, Executor
from ultraslow_cli.execution.fingerprints import row_fingerprints
from ultraslow_cli.execution.journal import Journal
from ultraslow_cli.records import store
from ultraslow_cli.records.notes import Note
from ultraslow_cli.records.record import Outcome, Record
from ultraslow_cli.solvers.measurement.merging import merged
from ultraslow_cli.solvers.measurement.tasks import Task, plan
from ultraslow_cli.studies.study import Row, Series, Study


class Observer:
    """The receiver of the progress reports of a run. This base class ignores the progress."""

    def started(self, total: int, reused: int) -> None:
        """Report that `total` solves will be computed, and `reused` come from an earlier run."""

    def advanced(self, done: float) -> None:
        """Report how many solves are done. A running solve counts as a fraction."""

    def tried(self, done: float) -> None:
        """Report how many extra solves were done to find the causes of unexpected orders."""

    def waiting(self, message: str) -> None:
        """Report that nothing can be computed at the moment, for the reason in `message`."""
        warnings.warn(message, stacklevel=1)

    def failed(self, message: str) -> None:
        """Report that a solve failed or could not be saved. The run continues."""

    def unsaved(self, error: InputError) -> None:
        """Report that a result file could not be saved.

        If this method does not raise the error, the caller of the run still gets the result.
        """
        raise error


class _TrialObserver(Observer):
    """An observer for the extra solves that look for the cause of an unexpected order.

    It forwards their progress and ignores their failures.
    """

    def __init__(self, observer: Observer, earlier_trials: int) -> None:
        self._observer, self._earlier_trials = observer, earlier_trials

    def advanced(self, done: float) -> None:
        self._observer.tried(self._earlier_trials + done)


def checked_plan(
    studies: list[Study], available_bytes: int | None, done: Iterable[Row] = ()
) -> list[Task]:
    """Return the tasks that compute the rows of the studies, except the rows in `done`.

    Raise InputError if two studies have the same name, or if a task needs more than
    `available_bytes` of memory.
    """
    names: set[str] = set()
    for study in studies:
        if study.name.casefold() in names:
            raise InputError(
                f"two configs would both write the result `{study.name}`; "
                "rename one, or run them apart with --name or --results"
            )
        names.add(study.name.casefold())
    tasks = plan((series for study in studies for series in study.series), done)
    if available_bytes is not None and any(memory.estimate(x) > available_bytes for x in tasks):
        for study in studies:  # The message must name the study that is too large.
            memory.require(study.name, plan(study.series), available_bytes)
    return tasks


class Run:
    """The computation of several studies together.

    If a results folder is given, each row is saved in a journal as soon as it is computed.
    """

    def __init__(
        self,
        studies: list[Study],
        executor: Executor,
        folder: Path | None,
        observer: Observer,
        describe: Callable[[Note], str],
    ) -> None:
        """Prepare the run. `describe` turns the findings about the observed orders into text."""
        self._describe = describe
        self._studies, self._executor, self._observer = studies, executor, observer
        self._outcomes: dict[Row, Outcome] = {}
        self._journals: dict[str, Journal] = {}
        self._journals_by_row: dict[Row, list[Journal]] = {}
        self._fingerprints: dict[Row, str] = {}
        self._trial_count = 0
        for study in studies:
            fingerprints = row_fingerprints(study)
            self._fingerprints |= fingerprints
            if folder is not None:
                journal = Journal(folder, study.name, assembly.fingerprint(study))
                self._journals[study.name] = journal
                for row in fingerprints:
                    self._journals_by_row.setdefault(row, []).append(journal)

    def resume(self) -> None:
        """Load the rows that earlier runs have saved under the names of these studies."""
        rows = {fingerprint: row for row, fingerprint in self._fingerprints.items()}
        for journal in self._journals.values():
            for fingerprint, outcome in journal.recall(rows.keys()).items():
                self._outcomes[rows[fingerprint]] = outcome

    def compute(self, tolerance: float) -> list[Record]:
        """Compute the missing table rows, and check the observed orders of convergence.

        Save and return one record for each study.
        """
        start = perf_counter()
        tasks = checked_plan(self._studies, self._executor.memory(), self._outcomes)
        for journal in self._journals.values():
            journal.check_writable()
        self._observer.started(sum(len(task.rows) for task in tasks), len(self._outcomes))
        self._execute(tasks, self._observer)
        self._outcomes |= {row.untimed(): outcome for row, outcome in self._outcomes.items()}
        records = []
        for study in self._studies:
            series = examine(study, self._outcomes, self._compute_trials, tolerance, self._describe)
            records.append(assembly.record_of(study, series, perf_counter() - start))
            self._save(records[-1])
        return records

    def _compute_trials(self, trials: list[Series]) -> None:
        """Compute the extra solves that test possible causes of an unexpected order.

        The user is not told if such a solve fails or does not fit in memory.
        """
        tasks = plan(trials, self._outcomes)
        if too_large := self._too_large(tasks):
            self._executor.free_memory()
            too_large = self._too_large(too_large)
        for task in too_large:
            self._outcomes |= dict.fromkeys(task.rows, Outcome(failure="it does not fit in memory"))
            tasks.remove(task)
        if tasks:
            self._execute(tasks, _TrialObserver(self._observer, self._trial_count))
            self._trial_count += sum(len(task.rows) for task in tasks)

    def _too_large(self, tasks: list[Task]) -> list[Task]:
        available = self._executor.memory()
        return [task for task in tasks if available and memory.estimate(task) > available]

    def _save(self, record: Record) -> None:
        """Write the result file, and then delete the journal of finished rows that it replaces."""
        if journal := self._journals.get(record.name):
            try:
                store.save(record, journal.result)
                journal.discard()
            except InputError as error:
                self._observer.unsaved(error)

    def _execute(self, tasks: list[Task], observer: Observer) -> None:
        """Run the tasks, store the outcome of each row, and report progress and failures."""
        tasks = self._merged_within_memory(tasks)
        done_at_start = len(self._outcomes)
        running: dict[int, float] = {}
        reported_failures: set[str] = set()

        def on_event(event: Event) -> None:
            for k, outcome in event.outcomes.items():
                row = tasks[event.task].rows[k]
                if row in self._outcomes:
                    continue
                self._outcomes[row] = replace(outcome, fingerprint=self._fingerprints.get(row, ""))
                if outcome.failure is None:
                    self._add_to_journals(row)
                elif outcome.failure not in reported_failures:
                    reported_failures.add(outcome.failure)
                    observer.failed(f"a solve failed: {outcome.failure}")
            running[event.task] = event.under_way
            if not event.under_way:
                del running[event.task]
            observer.advanced(len(self._outcomes) - done_at_start + sum(running.values()))

        plugins = dict.fromkeys(plugin for study in self._studies for plugin in study.plugins)
        self._executor.run(tasks, list(plugins), on_event)

    def _merged_within_memory(self, tasks: list[Task]) -> list[Task]:
        """Return the merged tasks, or the same tasks if a merged one does not fit in memory."""
        fewer = merged(tasks, self._executor.workers)
        if len(fewer) < len(tasks) and self._too_large(fewer):
            return tasks
        return fewer

    def _add_to_journals(self, row: Row) -> None:
        """Append the row's outcome to the journal of each study that has this row.

        After one failure to write, no more rows are added to any journal.
        """
        try:
            for journal in self._journals_by_row.get(row, ()):
                journal.add(self._outcomes[row])
        except OSError as error:
            self._journals_by_row.clear()
            self._observer.failed(f"solves cannot be saved for --resume: {error.strerror}")
