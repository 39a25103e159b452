#!/bin/sh -eu

python -m pip install --quiet "$(dirname "$0")/"
kitectl sim --set spooling.law=cosine --set duration_s=900 --set 'require=["mean_power_w > 0"]'
kitectl sim --set spooling.law=cosine --set duration_s=5 --nodes
