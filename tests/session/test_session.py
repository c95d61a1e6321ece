from busmon.analysis.analyzer import Analyzer
from busmon.protocols import registry
from busmon.session.feed import FileFeed
from busmon.session.session import Session
from busmon.simulate.scenarios import SCENARIOS
from tests import spec
from tests.helpers import ROOT, decode
from tests.ui.driving import Clock, demo


def read_all(session):
    while session.work(1):
        pass
    return [row.record for row in session.store.rows(0, session.store.size)]


def test_records_come_back_from_disk_as_they_went_in():
    def feed():
        return FileFeed([ROOT / "tests/fixtures/format-1.pcapng"], registry.DEFAULT, print)

    direct, records = feed(), []
    while not direct.done:
        records += direct.poll()
    assert read_all(Session(feed(), print)) == records


def test_the_analysis_is_the_same_live_and_offline():
    for name in SCENARIOS:
        clock = Clock()
        session = Session(demo(name, clock), print)
        for _ in range(100):
            clock.time += 0.23
            session.work(1)
        offline = Analyzer(registry.DEFAULT)
        offline.add_all(read_all(session))
        for analyzer in (offline, session.analyzer):
            analyzer.finish(clock.time)
        assert session.analyzer.findings() == offline.findings(), name


def test_viewing_goes_on_when_the_disk_has_no_room_for_the_history(save):
    warnings, data = [], b"".join(spec.komkon(count) for count in spec.ticking(30, 20) * 60)
    session = Session(FileFeed([save(data)], registry.DEFAULT, print), warnings.append)
    session.store.query("PRAGMA max_page_count = 30")
    assert read_all(session)[-1] == decode(data)[-1]
    assert session.analyzer.frames.total() == 3000
    assert ["disk is full" in warning for warning in warnings] == [True]


def test_a_record_that_cannot_be_analysed_is_still_kept_and_nothing_is_judged(save, monkeypatch):
    data = b"".join(spec.MIXED)
    session = Session(FileFeed([save(data)], registry.DEFAULT, print), print)
    add = session.analyzer.add
    monkeypatch.setattr(session.analyzer, "add", lambda record: 1 / 0 if record.type == "komkon.count" else add(record))
    assert b"".join(record.raw for record in read_all(session)) == data
    conclusion = session.judge.judge().conclusion
    assert (conclusion.state, "failed on komkon.count (division by zero)" in conclusion.text) == ("unclear", True)
