"""Runs inside a lab device: pings the service address, and sends one MQTT reading.

Arguments: the service address, the device's name, `mqtt` or `ping`, and the seconds of a round trip.
"""

import json
import re
import subprocess
import sys
import uuid

PINGS = 8


def ping(address: str, round_trip_s: float) -> dict[str, object]:
    command = [
        "ping",
        "-n",
        "-q",
        "-c",
        str(PINGS),
        "-i",
        "0.02",
        "-W",
        str(int(2 * round_trip_s) + 2),
        address,
    ]
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    replies, fastest = re.search(r"(\d+) received", output), re.search(r" = ([\d.]+)/", output)
    return {
        "replies": int(replies[1]) if replies else 0,
        "round_trip_ms": float(fastest[1]) if fastest else None,
    }


def ask_mqtt(address: str, device: str, round_trip_s: float) -> object:
    """The fog node that the example service names in its answer to this very reading."""
    topic, reading = re.sub(r"[#+]", "_", device), {"value": 21.5, "id": uuid.uuid4().hex}
    command = ["mosquitto_rr", "-V", "311", "-h", address, "-t", f"sensors/{topic}", "-e", f"stats/{topic}"]
    wait_s = int(6 * round_trip_s) + 5
    try:
        done = subprocess.run(
            [*command, "-m", json.dumps(reading)], capture_output=True, timeout=wait_s, check=False
        )
        answer = json.loads(done.stdout)
    except (subprocess.TimeoutExpired, ValueError):
        return None
    return answer["fog_node"] if answer.get("id") == reading["id"] else None


if __name__ == "__main__":
    service, name, protocol, seconds = sys.argv[1:]
    result = ping(service, float(seconds))
    result["fog_node"] = (
        ask_mqtt(service, name, float(seconds)) if protocol == "mqtt" and result["replies"] else None
    )
    print(json.dumps(result))
