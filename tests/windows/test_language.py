"""Windows' display language, and its code pages 866 and 1251."""

import pytest

from tests.windows import wine
from tests.windows.window import Window

pytestmark = wine.needed
UKRAINIAN = "світлофорний об'єкт, ґанок"
WITH_CATALOGUE = (
    "import ctypes, pathlib; from busmon.i18n import catalogue; catalogue.FOLDER = pathlib.Path();"
    "print(ctypes.windll.kernel32.GetOEMCP(), ctypes.windll.kernel32.GetACP(), flush=True);"
    "from busmon.cli import main; main()"
)


@pytest.fixture(autouse=True)
def catalogue(save, monkeypatch):
    monkeypatch.delenv("BUSMON_LANG", raising=False)
    save(f'msgid "Usage:"\nmsgstr "{UKRAINIAN}"\n', "uk.po")


@pytest.mark.parametrize(("system", "first_words"), [("uk_UA", UKRAINIAN), ("bg_BG", "Usage:")])
def test_the_display_language_is_taken_if_known_and_a_pipe_gets_utf_8(system, first_words):
    lines = wine.run(wine.python("-c", WITH_CATALOGUE, "--help"), LC_ALL=f"{system}.UTF-8").out.splitlines()
    assert (lines[0], lines[1].startswith(first_words)) == ("866 1251", True)


def test_a_console_shows_the_letters_that_its_code_page_lacks():
    code = "import ctypes; assert ctypes.windll.kernel32.SetConsoleOutputCP(866);" + WITH_CATALOGUE
    with Window(wine.python("-c", code, "ports", "--help", "--lang", "uk")) as window:
        window.wait_to_show(UKRAINIAN)
        assert window.exit_code() == 0
