#!/bin/sh -eu
# The plant gets an environment of its own, with no kitectl in it.
here=$(dirname "$0")
python -m venv plant-env
plant-env/bin/pip install --quiet --no-compile --requirement "$here/requirements.txt"

plant-env/bin/python -B "$here/plant.py" ipc://plant.sock >plant.txt &
kitectl serve auto --bind ipc://plant.sock --timeout 300 --set duration_s=290 \
    --set 'require=["mean_power_w >= 22e3", "max_tension_n <= 150e3", "path_error_rms_deg <= 0.5"]'
wait $!
