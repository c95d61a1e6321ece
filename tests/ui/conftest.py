import pytest

from busmon.session.live_feed import close_all


@pytest.fixture
def bus():
    pytest.importorskip("termios")
    from tests.cli.bus import Bus

    yield Bus()
    close_all()
