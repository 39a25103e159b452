#!/bin/sh -eu
python -m pip install --quiet 'kitectl[pandas]'
python "$(dirname "$0")/explore.py"
