"""Runs in a lab device: publishes a reading every 10 ms until another fog node answers.

It prints `ready` at the first answer, and at the end the longest gap between answers, in seconds.
"""

import json
import socket
import sys
import time
from typing import Any

import paho.mqtt.client as mqtt

LONGEST_S = 60


def main(address: str) -> None:
    answers: list[tuple[float, str]] = []

    def on_connect(client: Any, *_: Any) -> None:
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe("stats/stream")

    def on_message(client: Any, _: Any, message: Any) -> None:
        if not answers:
            print("ready", flush=True)
        answers.append((time.monotonic(), json.loads(message.payload)["fog_node"]))

    versioned = getattr(mqtt, "CallbackAPIVersion", None)
    client = mqtt.Client(versioned.VERSION2) if versioned else mqtt.Client()
    client.on_connect, client.on_message = on_connect, on_message
    client.reconnect_delay_set(1, 1)
    client.connect(address)
    client.loop_start()
    deadline = time.monotonic() + LONGEST_S
    while not answers or answers[-1][1] == answers[0][1]:
        if time.monotonic() > deadline:
            answers.append((deadline, "nobody"))
        client.publish("sensors/stream", "1")
        time.sleep(0.01)
    print(max(answers[index][0] - answers[index - 1][0] for index in range(1, len(answers))))


if __name__ == "__main__":
    main(sys.argv[1])
