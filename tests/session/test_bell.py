from busmon.session.bell import Bell


def rings(moments):
    rung, now = [], 0
    bell = Bell(lambda: rung.append(now), lambda: now)
    for now in moments:  # noqa: B007
        bell.ring()
    return rung


def test_each_frame_of_a_countdown_bus_gets_its_ring():
    moments = [0, 1.05, 1.95, 3.0]
    assert rings(moments) == moments


def test_a_flood_rings_about_once_a_second():
    assert 10 <= len(rings(at / 1000 for at in range(10_000))) <= 13
