"""`vindima rebuild`: the warehouse again, from the raw store."""

import typer

from vindima_cli import console, reporting, session


def register(app: typer.Typer) -> None:
    app.command()(rebuild)


def rebuild() -> None:
    """Recreate the warehouse from the raw store, with the same rows, dates and verdicts. Needs no network.

    Examples:
      vindima rebuild
      vindima --demo rebuild
    """
    from warehouse import rebuilding

    workspace = session.located()  # the warehouse may be too damaged to open
    with console.working():
        result = rebuilding.rebuild(workspace)
    reporting.show_simulated(workspace)
    console.say(
        f"Rebuilt {result.loads:,} loads: {result.rows:,} rows of {len(result.series)} series.", "bold"
    )
    if result.before is None:
        console.say("The old warehouse was missing or damaged.")
    elif result.before < result.loads:
        console.say(f"The old warehouse had only the first {result.before:,} of them.")
    if result.differing:
        console.warning(f"This release reads some replies differently: {reporting.listed(result.differing)}.")
