import json
import math
import pickle
import re
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from tests.toy import HOSTILE
from vindima.findings import Check, Finding, Variant
from vindima.reporting import sentences, tables
from vindima.reporting.charts import Chart
from vindima.reporting.language import amount, say, translated
from vindima.reporting.record import Record
from vindima.reporting.summary import summary_markdown

PASSED = Check("leads", "not_identified", True, "no lead responds")
FORESEEN = Check("predictability", "not_identified", np.False_, "the shock was foreseen", 0.6, 0.001)
FEW = Check("events", "fragile", False, "it rests on 12 events")
NOT_RUN = Check("placebos", "not_identified", None, "the sample is too short")
FINDING = Finding(
    name="prices",
    label="Prices after a year",
    question="what a rise does to prices",
    template=say("A rise moves {what} by {amount}.", what="prices"),
    estimate=-0.4321,
    lower=-0.7,
    upper=-0.1,
    unit="%",
    checks=(PASSED,),
)


@pytest.mark.parametrize(
    ("text", "english", "portuguese"),
    [
        (say("{x}", x=1234.56), "1,235", "1.235"),
        (say("{x:+}", x=-0.0432), "−0.043", "−0,043"),
        (say("{x:+}", x=-1e-17), "0.00", "0,00"),
        (say("{year}", year=2021), "2021", "2021"),
        (say("{p:chance}", p=0.3686), "37%", "37%"),
        (say("{p:chance}", p=0.996), "99.6%", "99,6%"),
        (say("{p:p}", p=1e-9), "p < 0.001", "p < 0,001"),
        (say("{d}", d=date(2025, 3, 31)), "31 March 2025", "31 de março de 2025"),
        (
            say("{d:month}", d=[date(2025, 3, 1), date(2025, 4, 1)]),
            "March 2025 and April 2025",
            "março de 2025 e abril de 2025",
        ),
        (amount(0.25, "%", signed=True), "+0.25%", "+0,25%"),
        (
            say("{name}", name="{name} 1.5 {0.__class__}"),
            "{name} 1.5 {0.__class__}",
            "{name} 1.5 {0.__class__}",
        ),
    ],
)
def test_numbers_and_dates_take_each_languages_form(text, english, portuguese):
    assert (text, translated(pickle.loads(pickle.dumps(text)), "pt-BR")) == (english, portuguese)


@pytest.mark.parametrize(
    ("changes", "verdict", "opening"),
    [
        (
            {},
            "reliable",
            "Reliable, because no lead responds. A rise moves prices by −0.43% (90% interval −0.70 to",
        ),
        ({"checks": ()}, "conditional", "Conditional, because nothing has tested it."),
        (
            {"checks": (PASSED, NOT_RUN)},
            "conditional",
            "Conditional, because a check could not be run: the sample",
        ),
        ({"assumption": "the model"}, "conditional", "Conditional, because it assumes the model."),
        ({"checks": (FEW, PASSED), "assumption": "x"}, "fragile", "Fragile, because it rests on 12 events."),
        ({"checks": (FEW, FORESEEN)}, "not_identified", "Not identified, because the shock was foreseen."),
    ],
)
def test_a_finding_leads_with_its_gravest_verdict_and_the_reason(changes, verdict, opening):
    finding = replace(FINDING, **changes)
    assert finding.verdict == verdict
    assert sentences.paragraphs([finding])[0].startswith(opening)


def test_unidentified_findings_are_said_together_and_quote_no_number():
    first = replace(FINDING, checks=(FORESEEN,))
    assert sentences.paragraphs([first, replace(first, name="gap", question="what it does to activity")]) == [
        "Not identified, because the shock was foreseen. "
        "These data cannot say what a rise does to prices, nor what it does to activity."
    ]


def test_questions_that_differ_in_one_name_are_asked_once():
    def asked(template, **values):
        return replace(FINDING, question=say(template, **values))

    template = "what a rise in {rate} does to {target} in a month"
    findings = [asked(template, rate="A", target=name) for name in "xyz"] + [
        asked(template, rate="B", target="z")
    ]
    said = sentences.cannot_say([*findings, FINDING])
    assert said == (
        "These data cannot say what a rise in A does to x, y or z in a month, nor what a rise in B does to z "
        "in a month, nor what a rise does to prices."
    )
    assert "com x, y ou z em um mês, nem" in translated(said, "pt-BR")


def test_that_no_number_of_a_group_differs_from_zero_is_said_once():
    zero = replace(FINDING, upper=0.1)
    (both,), (mixed,) = (sentences.paragraphs([zero, other]) for other in (zero, FINDING))
    assert both.count("from zero") == 1 and both.endswith("effects are 0.60% and 0.60%.")
    assert "None of these" not in mixed and mixed.count("That cannot be told from zero") == 1


def effect_on(subject, cause="A rise", **changes):
    template = say("{cause} moves {subject} by {amount}.", cause=cause, subject=subject)
    return replace(FINDING, template=template, **changes)


def test_the_cause_of_several_effects_is_said_once_and_each_number_keeps_its_name():
    findings = [
        effect_on("x"),
        effect_on("y", estimate=0.2, upper=0.9),
        effect_on("z", estimate=-0.3, unit="points"),
    ]
    record = Record(study="toy", title="?", as_of=date(2025, 3, 31), findings=tuple(findings))
    (said,) = Record.read(record.json()).summary
    assert said == (
        "Reliable, because no lead responds. A rise moves x by −0.43% (90% interval −0.70 to −0.10). "
        "In the same case, the change is +0.20% (90% interval −0.70 to +0.90) for y and −0.30 points "
        "(90% interval −0.70 to −0.10) for z. The change cannot be told from zero for y. "
        "The smallest detectable effect is 1.21%."
    )
    assert "No mesmo caso, a variação é de +0,20%" in translated(said, "pt-BR")


@pytest.mark.parametrize(
    "other",
    [
        effect_on("x", "A cut"),
        effect_on("y", "A cut"),
        effect_on("y", kind="level"),
        effect_on("y", checks=(FEW,)),
    ],
)
def test_answers_that_differ_in_more_than_their_subject_are_said_in_full(other):
    said = " ".join(sentences.paragraphs([effect_on("x"), other]))
    assert said.count(" moves ") == 2 and "same case" not in said


def test_a_figures_caution_is_the_gravest_verdict_and_names_its_finding_if_others_differ():
    foreseen, few = (replace(FINDING, checks=(check,)) for check in (FORESEEN, FEW))
    led = replace(FINDING, checks=(replace(FORESEEN, reason="a lead responds"),))
    assert sentences.caution([FINDING]) == ""
    assert sentences.caution([few, few]) == "Fragile, because it rests on 12 events."
    assert sentences.caution([foreseen, led]) == (
        "Not identified, in part because the shock was foreseen. This figure does not show a cause."
    )
    assert sentences.caution([few, foreseen]) == (
        "Prices after a year: Not identified, because the shock was foreseen."
    )


def test_a_caution_is_drawn_without_taking_the_axes_room():
    chart = Chart("Title", "Subtitle", "Source", lambda figure: figure.add_subplot(), size=(6, 3))
    plain, warned = (each.image("svg").decode() for each in (chart, replace(chart, caution="Fragile")))
    heights = [float(re.search(r'height="([\d.]+)pt"', image)[1]) for image in (plain, warned)]
    assert "Fragile" in warned and "Fragile" not in plain and heights[1] > heights[0] == 3 * 72


@pytest.mark.parametrize("fixed_margins", [False, True])
def test_a_long_title_of_a_panel_stops_short_of_the_next_and_of_the_edge(fixed_margins):
    drawn = []

    def draw(figure):
        if fixed_margins:
            figure.set_layout_engine(None)
        titles = ("Consumer prices, in twelve months", "Selic", "Capital inflows, in twelve months")
        drawn.extend(axes.set_title(title) for axes, title in zip(figure.subplots(1, 3), titles, strict=True))

    Chart("Title", "Subtitle", "Source", draw, size=(6, 3)).png(dpi=100)
    first, second, third = (title.get_window_extent() for title in drawn)
    assert first.x1 < second.x0 and third.x1 < 600
    assert drawn[0].get_fontsize() < drawn[1].get_fontsize() == 10


def test_headlines_and_the_table_of_findings_carry_verdicts_and_the_table_no_unidentified_number():
    record = Record(
        study="toy",
        title="?",
        as_of=date(2025, 3, 31),
        findings=(replace(FINDING, checks=(PASSED, FORESEEN)), replace(FINDING, name="sound", estimate=-0.5)),
        headlines={"prices": "Prices", "sound": "Sound", "trough": "Trough", "months": "Months"},
        borrowed_verdicts={"trough": "fragile", "sound": "fragile"},
    )
    labels = Record.read(record.json()).judged_headlines
    assert list(labels.values()) == ["Prices [Not identified]", "Sound", "Trough [Fragile]", "Months"]
    page = summary_markdown(record)
    assert "| Not identified | These data cannot say |" in page and "0.43" not in page and "−0.50%" in page
    assert page.index("| failed |") < page.index("| passed |")


def test_a_reliable_zero_gives_the_effect_that_would_be_detected_four_times_in_five():
    z = stats.norm.ppf(0.95)
    finding = replace(FINDING, estimate=0.1, lower=0.1 - z, upper=0.1 + z)
    assert stats.norm.sf(z - sentences.detectable(finding)) == pytest.approx(0.8)
    assert sentences.answer(finding).endswith("The smallest detectable effect is 2.49%.")


def test_a_record_comes_back_whole_and_can_still_be_translated():
    finding = replace(
        FINDING,
        checks=(FORESEEN, NOT_RUN),
        variants=(Variant("short", math.nan, -math.inf),),
        data_through=date(2020, 1, 1),
    )
    note = say("{name} {value} {day}", name=HOSTILE, value=np.float64(1.5), day=date(2025, 3, 1))
    record = Record(
        study="toy", title="?", as_of=date(2020, 2, 1), findings=(finding, FINDING), notes=(note,)
    )
    written, back = json.loads(record.json()), Record.read(record.json())
    assert written["verdict"] == written["findings"][0]["verdict"] == back.verdict == "not_identified"
    assert back.findings[1] == FINDING and back.summary == record.summary == written["summary"]
    assert translated(back.notes[0], "pt-BR") == f"{HOSTILE} 1,50 1 de março de 2025"


def test_a_check_that_could_not_run_is_never_shown_as_passed():
    found = tables.finding_tables([replace(FINDING, checks=(PASSED, FORESEEN, NOT_RUN))])
    assert found["refutations"]["passed"].to_list() == [True, False, None]


def test_text_stays_text_in_latex():
    written = tables.latex(pl.DataFrame({"a_b": [r"\input{x} 5% & $", None], "n": [-1.23456, 2e6]}))
    assert r"a\_b & n \\" in written
    assert r"\textbackslash{}input\{x\} 5\% \& \$ & $-$1.235 \\" in written
    assert r" & 2,000,000 \\" in written
