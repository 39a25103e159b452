#!/usr/bin/env bash
# Installs kitectl and its systemd units. It enables nothing, and keeps settings and keys that exist.
#
#   sudo deploy/install.sh [PACKAGE]
#
# PACKAGE is a wheel or anything else that pip takes; by default, this checkout.
# With DESTDIR set it only copies the units and the sample settings, under that folder.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
root=${DESTDIR:-}

if [ -z "$root" ] && [ "$(id -u)" != 0 ]; then
    echo "install.sh needs root. Run it with sudo." >&2
    exit 2
fi

install -d "$root/etc/systemd/system" "$root/etc/kitectl"
install -m 644 "$here"/*.service "$root/etc/systemd/system"
[ -e "$root/etc/kitectl/site.toml" ] || install -m 644 "$here/site.toml" "$root/etc/kitectl"
[ -z "$root" ] || exit 0

id kitectl >/dev/null 2>&1 || useradd --system --no-create-home --shell /usr/sbin/nologin kitectl
"${PYTHON:-python3}" -m venv /opt/kitectl
/opt/kitectl/bin/pip install --upgrade "${1:-$here/..}"
install -d -m 700 -o kitectl /etc/kitectl/keys
systemctl daemon-reload

cat <<'EOF'
Installed. Next, as in docs/operating.md:
  1. Edit /etc/kitectl/site.toml: the addresses, and either drivers or the simulator's network.
     Copy it to the other computer.
  2. On the ground: sudo -u kitectl /opt/kitectl/bin/kitectl keys /etc/kitectl/keys
     Move flight.secret to the kite, and copy the folder allowed/ there too.
  3. On the kite:   systemctl enable --now kitectl-node@flight
     On the ground: systemctl enable --now kitectl-ground kitectl-node@winch
     With the simulator, enable kitectl-node@plant there too.
EOF
