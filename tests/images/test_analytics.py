import pytest

from images.iiot.analytics import Analytics


def test_statistics_cover_a_window_for_each_device_and_high_readings_alarm():
    analytics = Analytics("press", alarm_above=90, window=2)
    for device, reading in (("oven", b"1"), ("other", b"50"), ("oven", b"10")):
        assert len(analytics.consume(device, reading)) == 1
    messages = dict(analytics.consume("oven", b'{"value": 100, "id": 7}'))
    assert messages["stats/oven"] == {
        "fog_node": "press",
        "id": 7,
        "count": 2,
        "mean": 55,
        "min": 10,
        "max": 100,
    }
    assert messages["alarms/oven"] == {"fog_node": "press", "id": 7, "value": 100, "limit": 90}


@pytest.mark.parametrize("payload", [b"", b"hot", b"NaN", b"[1]", b"{}", b"\xff", b"9" * 400])
def test_a_bad_reading_is_answered_not_fatal(payload):
    assert [topic for topic, _ in Analytics("press", 90, 2).consume("oven", payload)] == ["errors/oven"]
