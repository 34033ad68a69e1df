# A blank switch or controller host: systemd, sshd and Open vSwitch, with no bridge and no container runtime.
ARG BASE=debian:bookworm-slim
FROM ${BASE}
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        systemd systemd-sysv dbus openssh-server sudo python3 python3-apt openvswitch-switch \
        iproute2 iputils-ping iperf3 lldpd procps \
    && rm -rf /var/lib/apt/lists/* /etc/apt/sources.list /etc/apt/sources.list.d/* /etc/apt/apt.conf.d/*prox* \
        /usr/sbin/policy-rc.d /etc/ssh/ssh_host_* /etc/openvswitch/system-id.conf /var/lib/openvswitch/conf.db
# The first group of units would touch the kernel that all nodes share.
RUN systemctl mask systemd-sysctl.service systemd-modules-load.service systemd-binfmt.service \
        proc-sys-fs-binfmt_misc.automount proc-sys-fs-binfmt_misc.mount systemd-udevd.service \
        systemd-udev-trigger.service systemd-random-seed.service systemd-pstore.service apparmor.service \
        sys-kernel-config.mount sys-kernel-debug.mount sys-kernel-tracing.mount sys-fs-fuse-connections.mount \
        dev-hugepages.mount fstrim.timer e2scrub_all.timer e2scrub_reap.service \
    && systemctl mask getty.target console-getty.service systemd-logind.service iperf3.service \
        apt-daily.timer apt-daily-upgrade.timer \
    && useradd --create-home --shell /bin/sh engineer \
    && echo 'engineer ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/engineer \
    && echo 'Defaults !fqdn' >> /etc/sudoers.d/engineer \
    && sed -i '/pam_motd\|pam_loginuid/d' /etc/pam.d/sshd \
    && printf 'configure system interface pattern *,!fnpp*,!br-*,!ovs-*\nconfigure lldp tx-interval 5\n' \
        > /etc/lldpd.d/lab.conf \
    && : > /etc/machine-id
COPY boot /usr/local/sbin/boot
ENV container=docker
STOPSIGNAL SIGRTMIN+3
CMD ["sh", "/usr/local/sbin/boot"]
