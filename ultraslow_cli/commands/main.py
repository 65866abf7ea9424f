"""The `ultraslow` program. This module turns exceptions into messages and exit codes."""

import gc
import os
import signal
import sys
from typing import Any

import click

from ultraslow_cli.commands import (
    compare,
    init,
    listing,
    plot,
    report,
    run,
    schema,
    solve,
    stability,
    table,
)
from ultraslow_cli.commands.common import options
from ultraslow_cli.commands.common.lazy_modules import postpone_unused_modules
from ultraslow_cli.commands.common.terminal import Exit, open_closed_streams, tell
from ultraslow_cli.errors import InputError, SolveError
from ultraslow_cli.version import __version__


class _CommandGroup(options.Command, click.Group):
    """The group of all commands. It reports expected failures without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the names of the commands as they are listed in `main`, not sorted by name."""
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except InputError as error:
            tell(str(error))
            sys.exit(Exit.BAD_INPUT)

    def invoke(self, ctx: click.Context) -> Any:
        """Run the chosen command. SIGTERM interrupts it in the same way as Ctrl-C."""
        previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, code = str(error), Exit.BAD_INPUT
        except SolveError as error:
            message, code = f"error: a solve failed: {error}", Exit.SOLVE_FAILED
        except MemoryError:
            message, code = "error: out of memory; use coarser grids", Exit.SOLVE_FAILED
        except KeyboardInterrupt:
            message, code = "interrupted", Exit.INTERRUPTED
        finally:
            signal.signal(signal.SIGTERM, previous_handler)
        tell(message)
        sys.exit(code)


@click.group(
    cls=_CommandGroup,
    commands=[
        run.run, table.table, compare.compare, plot.plot, report.report, solve.solve,
        stability.stability, init.init, listing.listing, schema.schema,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=options.examples(
        ("Write a config with comments, for you to edit:", "ultraslow init mine.yaml"),
        ("Compute its errors and orders of convergence:", "ultraslow run mine.yaml"),
        ("Show the flags of one command:", "ultraslow run --help"),
    ),
)  # fmt: skip
@click.version_option(__version__, prog_name="ultraslow")
def main() -> None:
    """Run convergence studies of ultra-slow diffusion, from a YAML config to a table.

    The exit code is 0 on success, 1 if a solve failed, 2 for bad input or a failed cluster, 3 if a
    check found a disagreement, and 130 if the program was interrupted.
    """


def start() -> None:
    """Run the program as a separate process. This is the entry point of the `ultraslow` script.

    Unlike `main`, this function changes settings of the whole process.
    """
    open_closed_streams()
    postpone_unused_modules()
    # Plots are only written to files. A notebook sets MPLBACKEND to its own backend, and importing
    # matplotlib fails if that backend is not installed in this environment.
    os.environ["MPLBACKEND"] = "agg"
    # Collect garbage rarely. Imports and configs produce little of it, and with the default
    # threshold the collector takes a tenth of the time of a short run.
    gc.set_threshold(500_000)
    try:
        main(prog_name="ultraslow")
    finally:
        gc.freeze()  # This lets Python exit without a last garbage collection of all objects.
