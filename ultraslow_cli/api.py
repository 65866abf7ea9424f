"""The functions of the Python API. The command-line tool calls them too."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from io import TextIOBase
from os import PathLike, fspath
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeAlias

from ultraslow_cli import arguments
from ultraslow_cli.analysis.verdict import TOLERANCE
from ultraslow_cli.config.loading import load_study
from ultraslow_cli.errors import InputError
from ultraslow_cli.execution.cluster import Cluster
from ultraslow_cli.execution.executor import Executor
from ultraslow_cli.execution.local import Local
from ultraslow_cli.execution.runner import Observer, Run
from ultraslow_cli.references.reference_values import read_reference
from ultraslow_cli.reports.notes.sentences import in_words, sentence
from ultraslow_cli.reports.notes.unread_attributes import UnreadAttributeWarning
from ultraslow_cli.reports.reading import read_records, require_table_for_columns
from ultraslow_cli.reports.result import Result
from ultraslow_cli.reports.solutions.solution import Solution
from ultraslow_cli.reports.solutions.solving import Solving
from ultraslow_cli.solvers.engines.plugin.pool import reusing_solver_processes
from ultraslow_cli.studies.class_plugins import plugin_of_class
from ultraslow_cli.studies.examples import locate
from ultraslow_cli.studies.methods import Plugin
from ultraslow_cli.studies.study import Study

Config: TypeAlias = str | PathLike[str] | Mapping[str, Any] | BinaryIO
PluginSource: TypeAlias = str | PathLike[str] | type


def load(
    config: Config,
    *,
    overrides: Sequence[str] = (),
    name: str | None = None,
    plugins: Iterable[PluginSource] = (),
) -> Study:
    """Load and check a config, and return the study that it describes.

    `config` is a YAML file, the name of a bundled study, a mapping or a binary stream. `overrides`
    are `KEY=VALUE` texts, as for `--set`. `plugins` are classes, or paths of Python files. The code
    in these files is run. Raise InputError with all the mistakes in the config.
    """
    is_binary_stream = hasattr(config, "read") and not isinstance(config, TextIOBase)
    if not (isinstance(config, str | PathLike | Mapping) or is_binary_stream):
        wanted = 'a dict, a path, a bundled name, or a file that was opened with "rb"'
        raise arguments.wrong_type("config", config, wanted)
    texts = [arguments.text("overrides", x, "alpha=0.5") for x in arguments.as_list(overrides)]
    if name is not None:
        arguments.text("name", name, "study")
    loaded = list(map(_plugin, arguments.as_list(plugins)))
    source = _one_config(config) if isinstance(config, str | PathLike) else config
    study = load_study(source, texts, name, loaded, read_reference)
    return replace(study, messages=in_words(study.findings))


def _plugin(source: object) -> Plugin:
    if isinstance(source, type):
        return plugin_of_class(source)
    if isinstance(source, str | PathLike):
        return Plugin.read(Path(source))
    wanted = "a list of classes (not of their instances) or of paths of Python files"
    raise arguments.wrong_type("plugins", source, wanted)


def _study(study: Study | Config, plugins: Iterable[PluginSource]) -> Study:
    if not isinstance(study, Study):
        return load(study, plugins=plugins)
    if arguments.as_list(plugins):
        raise InputError("`plugins` cannot be added to a loaded study; give them to `load`")
    return study


def _one_config(name: str | PathLike[str]) -> Path:
    path, *others = locate(fspath(name))
    if others:
        raise InputError(
            f"{name}: holds {len(others) + 1} configs, but only one can be loaded; choose "
            f"one, such as {name}/{path.stem}"
        )
    return path


def run(
    study: Study | Config,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    results: str | PathLike[str] | None = None,
    resume: bool = False,
    timing: bool = False,
    tolerance: float = TOLERANCE,
    plugins: Iterable[PluginSource] = (),
) -> Result:
    """Compute the study on `jobs` local cores, or on the Dask cluster at `scheduler`.

    `study` may also be anything that `load` takes. It is then loaded with `plugins`.

    If a `results` folder is given, the result is saved there, and `resume` reuses the solves of an
    interrupted run. With `timing`, each solve runs alone on one core and its CPU time is recorded.
    If an observed order of convergence fails the check with the given `tolerance`, further solves
    search for the cause.

    A failed solve raises no exception. It is marked in the tables and listed in `Result.failures`.
    """
    study, jobs = _study(study, plugins), arguments.count("jobs", jobs)
    tolerance = arguments.number("tolerance", tolerance)
    folder = None if results is None else arguments.path("results", results)
    if scheduler is not None:
        arguments.text("scheduler", scheduler, "tcp://127.0.0.1:8786")
    studies = [study.with_timing() if timing else study]
    return run_together(studies, jobs, scheduler, folder, resume, Observer(), tolerance)[0]


def run_together(
    studies: list[Study],
    jobs: int,
    scheduler: str | None,
    folder: Path | None,
    resume: bool,
    observer: Observer,
    tolerance: float,
) -> list[Result]:
    """Compute several studies as `run` does. Solves that they have in common are done once."""
    if resume and folder is None:
        raise InputError("`resume` needs the `results` folder of the interrupted run")
    with reusing_solver_processes(), ExitStack() as stack:
        executor: Executor = Local(1 if any(study.timed for study in studies) else jobs)
        if scheduler:
            executor = Cluster(scheduler, observer.waiting)
        stack.callback(executor.close)
        work = Run(studies, executor, folder, observer, sentence)
        if resume:
            work.resume()
        return [Result(record) for record in work.compute(tolerance)]


def solve(
    study: Study | Config,
    *,
    at: float | Sequence[float] | Literal["all"] | None = None,
    jobs: int | None = None,
    progress: Callable[[float], None] = lambda _: None,
    plugins: Iterable[PluginSource] = (),
) -> Solution:
    """Solve the problem once, on the finest grids of the study, and return the solution.

    If the config lists several values for a key such as `alpha`, the first value is used. `study`
    may also be anything that `load` takes. It is then loaded with `plugins`.

    `at` is one or more times, or "all". For each time, the nearest time level is kept. By default
    only the last time level is kept. `jobs` is the number of cores to use; by default all are used.
    `progress` is called with the fraction of the work that is done. Raise SolveError if the solve
    fails.
    """
    if not callable(progress):
        raise arguments.wrong_type("progress", progress, "a function of one number")
    solving = Solving(None if jobs is None else arguments.count("jobs", jobs), progress)
    solution = Solution.of(_study(study, plugins), _times(at), solving)
    for message in in_words(solving.unread_attribute_notes):
        warnings.warn(message.text, UnreadAttributeWarning, stacklevel=2)
    return solution


def _times(at: object) -> list[float] | Literal["all"] | None:
    if at is None:
        return None
    if isinstance(at, str) and at == "all":
        return "all"
    wanted = 'a time, a list of times or "all"'
    return [arguments.number("at", time, wanted) for time in arguments.as_list(at)]


def read(
    path: str | PathLike[str],
    *,
    study: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> Result:
    """Return a saved result, or a table of errors from a paper or another program.

    If the file holds several studies or tables, `study` is the name of the one to return. `columns`
    says what each column of a table holds, as the flag `--columns` does.
    """
    if columns is not None:
        columns = ",".join(map(str, arguments.as_list(columns)))
    records = read_records(arguments.path("path", path), columns)
    require_table_for_columns(records, columns)
    if len(matching := [record for record in records if study in (None, record.name)]) != 1:
        names = ", ".join(record.name for record in records)
        raise InputError(
            f"{path}: holds {names}; choose one of these studies by passing its name as the "
            "argument `study`"
        )
    return Result(matching[0])
