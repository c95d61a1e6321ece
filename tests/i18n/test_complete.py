"""Every catalogue holds just the source's messages, all translated."""

import pytest

from busmon.i18n.catalogue import languages
from scripts.update_catalogue import template
from tests.i18n.test_catalogues import forms, read


def gaps(catalog, source):
    ours, wanted = ({each.id for each in messages if each.id} for messages in (catalog, source))
    yield from (("missing", english) for english in wanted - ours)
    yield from (("stale", english) for english in (ours - wanted) | set(catalog.obsolete))
    yield from (("fuzzy", each.id) for each in catalog if each.id and each.fuzzy)
    yield from (("empty", each.id) for each in catalog if not all(map(str.strip, forms(each.string))))


@pytest.fixture(scope="module")
def source():
    return template()


@pytest.mark.parametrize("code", languages())
def test_the_catalogue_is_complete(code, source):
    assert list(gaps(read(code), source)) == [], f"run: python -m scripts.update_catalogue {code}"


def test_each_kind_of_gap_is_found(source):
    catalog = read("uk")
    before = set(gaps(catalog, source))
    del catalog["Quit"]
    catalog.add("Leave", "Вийти")
    catalog["Save"].flags.add("fuzzy")
    catalog["{n:,} byte"].string = ("{n:,} байт", "", "{n:,} байтів")
    assert set(gaps(catalog, source)) - before == {
        ("missing", "Quit"),
        ("stale", "Leave"),
        ("fuzzy", "Save"),
        ("empty", ("{n:,} byte", "{n:,} bytes")),
    }
