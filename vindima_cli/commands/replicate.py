"""`vindima replicate`: the papers' figures beside ours."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vindima.errors import UsageError
from vindima_cli import console, reporting, session
from vindima_cli.commands.pipeline import Studies
from vindima_cli.commands.run import require_folder

if TYPE_CHECKING:
    from tasks.replication import Replication


def register(app: typer.Typer) -> None:
    app.command()(replicate)


def replicate(
    studies: Studies = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write scorecard.csv and replication.md here.")
    ] = None,
) -> None:
    """Run the papers' exercises, and set each published figure beside ours.

    It downloads what it needs, with no key, and exits with 1 if a figure that should match does not.

    Examples:
      vindima replicate
      vindima replicate --study control --out scorecard
    """
    from vindima.studies.registry import STUDIES, require_study

    names = [require_study(name) for name in dict.fromkeys(studies or STUDIES)]
    workspace = session.writable()
    if workspace.simulated:
        raise UsageError("The papers cannot be replicated on simulated data.", "Leave out --demo.")
    if out:
        require_folder(out)
    with console.working():
        from tasks import replication
        from tasks.report import Report
        from tasks.tracking import Tracker
        from vindima.studies import outputs

        loads, tracker = replication.fetch(workspace, names), Tracker(workspace)
        found = replication.replicate(workspace, tracker, names)
        run_id = replication.track(tracker, found, workspace.settings.day)
    if out:
        outputs.write(found.files(), out)
    reporting.show_data(Report(loads))
    _show(found)
    console.say(f"MLflow run: {run_id}\nScorecard: {out or tracker.artifacts_of(run_id)}")
    if not found.passed:
        raise typer.Exit(1)


def _show(found: "Replication") -> None:
    from vindima.studies import scorecard

    for (name,), claims in found.card.group_by("study", maintain_order=True):
        rows, reasons = scorecard.shown(claims)
        console.say(f"\n{name}", "bold")
        console.table(scorecard.HEADER, rows)
        for reason in reasons:
            console.say(reason, "dim")
    counts = scorecard.totals(found.card)
    console.say("\n" + ", ".join(f"{count} {verdict}" for verdict, count in counts.items()) + ".", "bold")
    for name, reason in found.problems.items():
        console.error(f"{name} could not be run. {reason}")
    for name, figure in found.card.filter(verdict="failed").select("study", "figure").rows():
        console.error(f"{name}: '{figure}' should match and does not.")
