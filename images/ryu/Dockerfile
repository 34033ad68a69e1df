# Ryu 4.34 with ofctl_rest, standing for a site's own controller in the lab.
ARG BASE=debian:bookworm-slim
FROM ${BASE}
ARG PIP_INDEX_URL
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates iproute2 python3 python3-venv \
    && rm -rf /var/lib/apt/lists/*
# Ryu's build hooks need a setuptools older than 68.
RUN python3 -m venv /opt/ryu && export PIP_CERT=/etc/ssl/certs/ca-certificates.crt PIP_NO_CACHE_DIR=1 \
    && /opt/ryu/bin/pip install setuptools==67.6.1 wheel pbr \
    && /opt/ryu/bin/pip install --no-build-isolation ryu==4.34
COPY ryu_manager.py /opt/ryu/ryu_manager.py
CMD ["/opt/ryu/bin/python", "/opt/ryu/ryu_manager.py"]
