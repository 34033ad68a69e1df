# A PLC, sensor or camera, as far as the network can tell.
ARG BASE=debian:bookworm-slim
FROM ${BASE}
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        iproute2 iputils-ping iperf3 mosquitto-clients netcat-openbsd python3 python3-paho-mqtt \
    && rm -rf /var/lib/apt/lists/*
CMD ["sleep", "infinity"]
