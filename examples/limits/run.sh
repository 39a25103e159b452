#!/bin/sh -eu
here=$(dirname "$0")

# Each exits with 1 if a limit is broken.
kitectl sim "$here/limits.toml"
kitectl sweep "$here/limits.toml" --set rate_hz=25 \
    --grid flow.speed_mps=1.1,1.5 --grid spooling.law=intra_cycle,pmp --junit junit.xml
