"""The Copom's surprises: what it decided, less what the Focus survey had said that it would."""

import polars as pl

from vindima.data.snapshot import Snapshot


def copom_surprises(
    snapshot: Snapshot,
    *,
    meetings: str = "copom:meetings",
    survey: str = "focus:selic_meeting",
    max_age: int = 14,
) -> pl.DataFrame:
    """One row for each decision from the first that the survey covers, in points of the Selic target.

    Columns: decided, event, rate, move, previous_move, made and published (of the last median that was public
    before the decision), median, age_days, surprise and expected_move. The last two are null if that median
    was more than `max_age` days old, or if the decision was not a regular meeting's, which Focus does not ask
    about.
    """
    year, regular = pl.col("decided").dt.year(), pl.col("kind") == "regular"
    decisions = snapshot.meetings(meetings).select(
        "decided",
        event=pl.when(regular).then(pl.format("R{}/{}", regular.cum_sum().over(year), year)),
        rate="value",
        move=pl.col("value").diff().round(6),
        previous_move=pl.col("value").diff().round(6).shift(),
    )
    # Focus comes out in the morning and the Copom decides in the evening, so the same day's counts.
    medians = (
        snapshot.forecasts(survey)
        .select("event", "made", "published", median="value")
        .drop_nulls("median")
        .join(decisions.select("event", "decided"), on="event")
        .filter(pl.col("published") <= pl.col("decided"))
        .sort("made")
        .unique("decided", keep="last")
        .drop("event")
    )
    age = (pl.col("decided") - pl.col("made")).dt.total_days()
    surprise = pl.when(age <= max_age).then((pl.col("rate") - pl.col("median")).round(6))
    return (
        decisions.join(medians, on="decided", how="left")
        .sort("decided")
        .filter(pl.col("median").is_not_null().cum_sum() > 0)
        .with_columns(age_days=age, surprise=surprise, expected_move=(pl.col("move") - surprise).round(6))
    )
