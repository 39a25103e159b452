#!/bin/sh -eu

# With no --port, a trial runs on the emulator.
kitectl hil run preflight
kitectl hil run "$(dirname "$0")/tight-step.toml"
