#!/usr/bin/env bash
# Installs kitectl and its systemd units. It enables nothing, and keeps settings and keys that exist.
#
#   sudo deploy/install.sh [--onboard] [PACKAGE]
#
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

if [ -z "$root" ] && [ "$(id -u)" != 0 ]; then
    echo "install.sh needs root. Run it with sudo." >&2
    exit 2
fi

install -d "$root/etc/systemd/system" "$root/etc/kitectl"
install -m 644 "$here"/*.service "$root/etc/systemd/system"
[ -e "$root/etc/kitectl/site.toml" ] || install -m 644 "$here/site.toml" "$root/etc/kitectl"
[ -z "$root" ] || exit 0

"${PYTHON:-python3}" -m venv /opt/kitectl
/opt/kitectl/bin/pip install --requirement "$here/onboard.txt"
/opt/kitectl/bin/pip install --upgrade ${onboard:+--no-deps} "${1:-$here/..}"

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
