#!/bin/sh -eu
here=$(cd "$(dirname "$0")" && pwd)

# It needs the drivers' libraries: pip install 'kitectl[mavlink,modbus]'.
kitectl hil fly "$here/short.toml" --laps 3
