#!/usr/bin/env bash
# Installs kitectl and its systemd units. It enables nothing, and keeps settings and keys that exist.
#
#   sudo deploy/install.sh [--onboard] [PACKAGE]
#
# It needs 64-bit Linux with systemd, and Python 3.11 or later with venv. PYTHON names another.
# --onboard is for the kite's computer, and leaves out the simulator's and the reports' libraries.
# PACKAGE is a wheel or anything else that pip takes; by default, this checkout.
# With DESTDIR set it only copies the units and the sample settings, under that folder.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
root=${DESTDIR:-}
home=/var/lib/kitectl
onboard=
if [ "${1:-}" = --onboard ]; then
    onboard=yes
    shift
fi

python=${PYTHON:-python3}
needs() {
    echo "install.sh needs $1" >&2
    exit 2
}
if [ -z "$root" ]; then
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        needs "Python 3.11 or later, as Debian 12 has. If it is not $python, name it with PYTHON=."
    "$python" -c 'import sys; sys.exit(sys.maxsize < 2**32)' ||
        needs "a 64-bit system, since PyPI has no NumPy for 32-bit ARM. Install a 64-bit image."
    "$python" -c 'import ensurepip, venv' 2>/dev/null ||
        needs "Python's venv. On Debian, install python3-venv."
    [ "$(id -u)" = 0 ] || needs "root. Run it with sudo."
fi

install -d "$root/etc/systemd/system" "$root/etc/kitectl"
install -m 644 "$here"/*.service "$root/etc/systemd/system"
[ -e "$root/etc/kitectl/site.toml" ] || install -m 644 "$here/site.toml" "$root/etc/kitectl"
[ -z "$root" ] || exit 0

"$python" -m venv /opt/kitectl
pip=(/opt/kitectl/bin/pip install --constraint "$here/constraints.txt")
"${pip[@]}" --requirement "$here/onboard.txt"
"${pip[@]}" --upgrade ${onboard:+--no-deps} "${1:-$here/..}"

id kitectl >/dev/null 2>&1 || useradd --system --no-create-home --shell /usr/sbin/nologin kitectl
usermod --append --groups dialout kitectl
install -d -m 700 -o kitectl /etc/kitectl/keys
install -d -o kitectl -g kitectl "$home" "$home/state"

# A check or a preflight that is run by hand has to leave its record where the nodes look.
install -m 755 /dev/stdin /usr/local/bin/kitectl-site <<EOF
#!/bin/sh
# Runs kitectl as the services' user, in their folder and with their state.
cd $home || exit
exec runuser --user kitectl -- env KITECTL_STATE=$home/state /opt/kitectl/bin/kitectl "\$@"
EOF
[ ! -d /run/systemd/system ] || systemctl daemon-reload  # An image being built has none running.

cat <<'EOF'
Installed. Next, as in docs/operating.md:
  1. Edit /etc/kitectl/site.toml: your kite, its drivers and the addresses. Copy it to the other
     computer.
  2. On the ground: sudo kitectl-site keys /etc/kitectl/keys
     Move flight.secret to the kite, and copy the folder allowed/ there too.
  3. On the kite:   sudo kitectl-site hil check /etc/kitectl/site.toml --arm
                    Copy the values of the file that it writes into /etc/kitectl/site.toml.
                    systemctl enable --now kitectl-node@flight
     On the ground: sudo kitectl-site hil check /etc/kitectl/site.toml --base --arm
                    systemctl enable --now kitectl-ground kitectl-node@winch
  4. At the first start, give the tether's length and end the stop:
       sudo kitectl-site order length METRES --scenario /etc/kitectl/site.toml
       sudo kitectl-site order reset --scenario /etc/kitectl/site.toml
  5. When all are clear: sudo kitectl-site order arm --scenario /etc/kitectl/site.toml
EOF
