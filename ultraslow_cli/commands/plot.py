"""`ultraslow plot`."""

from pathlib import Path

import click

from ultraslow_cli.commands import options, saved


@click.command(epilog="Example: ultraslow plot study -o errors.pdf")
@click.argument("names", nargs=-1, type=options.NAME_OR_PATH, metavar="[RESULT...]")
@click.option(
    "--output",
    "-o",
    type=options.PATH,
    required=True,
    metavar="FILE",
    help="A .png, .pdf or .svg file.",
)
@click.option(
    "--cost", is_flag=True, help="Draw against the time taken, with the schemes together."
)
@options.results
def plot(names: tuple[str, ...], output: Path, cost: bool, results: Path) -> None:
    """Draw saved errors against the step or the cost.

    Results are named as for `table`.
    """
    from ultraslow_cli.reports.error_plots import plot_errors

    plot_errors(saved.read_all(names, results), output, cost=cost)
