import re

import pytest

from tests.catalogue import has_words, messages
from vindima.reporting import charts, language
from vindima.reporting.language import PLACEHOLDER, Phrase, say, translated
from vindima.studies.registry import SHIPPED, study

MONTHS = "|".join(name.rstrip(".") for name in language.month_names("pt-BR").values())
LOWER_CASE_START = re.compile(rf"(^|(?<!{MONTHS}|[Pp]\.p)\. )[a-z]")


def placeholders(text):
    return {(name, form.replace("cap", "")) for name, form in PLACEHOLDER.findall(text)}


def test_the_catalogue_has_every_text_with_its_placeholders_and_no_other():
    catalogue = language.catalogue("pt-BR")
    assert set(messages()) ^ set(catalogue) == set(), "run `make docs`, and translate what it adds"
    assert [text for text, ours in catalogue.items() if placeholders(text) != placeholders(ours)] == []


def test_a_preposition_joins_the_article_of_a_value():
    text = say("how {variable} would change with {scenario}", variable="the Selic rate", scenario="X")
    assert translated(text, "pt-BR") == "qual seria a variação da taxa Selic com X"


def untranslated(value):
    """The pieces of a text that would stay in English."""
    if isinstance(value, list | tuple):
        return {piece for item in value for piece in untranslated(item)}
    if not isinstance(value, str):
        return set()
    template = value.template if isinstance(value, Phrase) else value
    english = re.search(
        r"\b(the|of|and|in|by|with|after|from|to|is|months?|points?|rate|prices?)\b", template
    )
    own = (
        {template}
        if has_words(template) and english and template not in language.catalogue("pt-BR")
        else set()
    )
    return own | untranslated(list(value.values.values()) if isinstance(value, Phrase) else [])


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED)
def test_no_finding_or_figure_of_a_monthly_run_stays_in_english(name, real, monkeypatch):
    result = study(name).run(study(name).spec(), real.at("2025-03-31"))
    texts = [study(name).title, *result.summary, *result.warnings]
    texts += [text for f in result.findings for text in (f.label, *(check.reason for check in f.checks))]
    monkeypatch.setattr(charts, "translated", lambda text, to: texts.append(text) or translated(text, to))
    for chart in result.figures.values():
        chart.image("png", "pt-BR", dpi=20)
    assert untranslated(texts) == set()
    subtitles = [translated(chart.subtitle, "pt-BR") for chart in result.figures.values()]
    assert [text for text in subtitles if LOWER_CASE_START.search(text)] == []
