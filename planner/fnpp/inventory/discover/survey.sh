# Reads what this host knows about its ports. It changes nothing and sends nothing.
PATH=$PATH:/usr/local/sbin:/usr/sbin:/sbin
LC_ALL=C
export PATH LC_ALL

section() {
    printf "\n@@fnpp %s\n" "$1"
    shift
    "$@" 2>&1
    printf "\n@@status %s\n" "$?"
}

privileged() {
    # Debian lets only root and one group run lldpcli, so others do not find it on the PATH.
    command -v "$1" >/dev/null || [ -e "/usr/sbin/$1" ] || return 127
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif output=$("$@" 2>/dev/null); then
        printf "%s\n" "$output"
    else
        sudo -n "$@"
    fi
}

ovs() { privileged ovs-vsctl --timeout=10 "$@"; }

section hostname uname -n
section session echo "$SSH_CONNECTION"
section addresses ip -json -details address show
section neighbours ip -json -4 neighbour show
section speeds grep -sH . /sys/class/net/*/speed
section bridges ovs --format=json --columns=name,ports,datapath_id,datapath_type list Bridge
section ports ovs --format=json --columns=_uuid,interfaces list Port
section interfaces ovs --format=json --columns=_uuid,name,type,ofport list Interface
for bridge in $(ovs list-br 2>/dev/null); do
    section "macs $bridge" privileged ovs-appctl --timeout=10 fdb/show "$bridge"
done
section chassis privileged lldpcli -f json0 show chassis
section lldp privileged lldpcli -f json0 show neighbors
section end true
