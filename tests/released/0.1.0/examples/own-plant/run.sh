#!/bin/sh -eu

python "$(dirname "$0")/plant.py" ipc://plant.sock &
kitectl serve --bind ipc://plant.sock --set rate_hz=40 --set duration_s=300 \
    --set 'require=["mean_power_w > 0", "path_error_rms_deg <= 0.5"]'
wait $!
