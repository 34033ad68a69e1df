#!/usr/bin/env python3
"""Answers each reading on sensors/DEVICE with stats/DEVICE, and with alarms/DEVICE if it is too high.

A reading is a number, or JSON with a "value" and optionally an "id", which the answer repeats.
"""

import json
import math
import os
import signal
import socket
import statistics
import sys
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

READY = Path("/tmp/ready")


class Analytics:
    def __init__(self, fog_node: str, alarm_above: float, window: int) -> None:
        self._fog_node = fog_node
        self._alarm_above = alarm_above
        self._recent: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=window))

    def consume(self, device: str, payload: bytes) -> list[tuple[str, dict[str, Any]]]:
        """The messages to publish, by topic."""
        try:
            reading = json.loads(payload)
            reading = reading if isinstance(reading, dict) else {"value": reading}
            value = float(reading["value"])
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            value = math.nan
        if not math.isfinite(value):
            return [(f"errors/{device}", {"fog_node": self._fog_node, "error": "the reading is no number"})]
        recent = self._recent[device]
        recent.append(value)
        about = {"fog_node": self._fog_node, "id": reading.get("id")}
        summary = {
            "count": len(recent),
            "mean": statistics.mean(recent),
            "min": min(recent),
            "max": max(recent),
        }
        messages = [(f"stats/{device}", about | summary)]
        if value > self._alarm_above:
            messages.append((f"alarms/{device}", about | {"value": value, "limit": self._alarm_above}))
        return messages


def main() -> None:
    import paho.mqtt.client as mqtt

    analytics = Analytics(
        os.environ.get("FNPP_FOG_NODE", socket.gethostname()),
        float(os.environ.get("ALARM_ABOVE", "90")),
        int(os.environ.get("WINDOW", "60")),
    )

    def on_connect(client: Any, *_: Any) -> None:
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe("sensors/#")

    def on_message(client: Any, _: Any, message: Any) -> None:
        for topic, body in analytics.consume(message.topic.partition("/")[2], message.payload):
            client.publish(topic, json.dumps(body))

    versioned = getattr(mqtt, "CallbackAPIVersion", None)
    client = mqtt.Client(versioned.VERSION2) if versioned else mqtt.Client()
    if user := os.environ.get("MQTT_USER"):
        client.username_pw_set(user, os.environ.get("MQTT_PASSWORD"))
    client.on_connect, client.on_message = on_connect, on_message
    client.on_subscribe = lambda *_: READY.touch()
    client.on_disconnect = lambda *_: READY.unlink(missing_ok=True)
    client.reconnect_delay_set(1, 2)
    client.connect_async("127.0.0.1")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    client.loop_forever(retry_first_connection=True)


if __name__ == "__main__":
    main()
