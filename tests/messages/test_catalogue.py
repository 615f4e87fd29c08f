"""Every code of the catalogue is raised through the public interface.

Each topic has a module `raise_<topic>.py`, with a function for each code that makes one call.
"""

import importlib
import re
import warnings
from string import Formatter

import pytest

import pdhellinger
from pdhellinger.messages.catalogue import CATALOGUE, TOPICS

CODES = [
    (topic.__name__.rpartition(".")[2], entry.code) for topic in TOPICS for entry in topic.ENTRIES
]


@pytest.mark.parametrize(("topic", "code"), CODES)
def test_a_call_raises_the_code(topic, code):
    call = getattr(importlib.import_module(f"raise_{topic}"), code)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call()
    codes = {code for each in caught for code in getattr(each.message, "codes", ())}
    if result is not None:
        codes |= set(pdhellinger.notes(result)["code"])
    assert code in codes and "unknown" not in codes


def test_codes_are_distinct_words():
    assert len(CATALOGUE) == len(CODES)
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+)*", code) for code in CATALOGUE)


@pytest.mark.parametrize("entry", CATALOGUE.values(), ids=CATALOGUE)
def test_a_wording_with_names_or_figures_has_a_gist_without_them(entry):
    def has_fields(text):
        return any(field is not None for _, field, _, _ in Formatter().parse(text))

    assert entry.gist or not has_fields(entry.wording)
    assert not has_fields(entry.gist)
