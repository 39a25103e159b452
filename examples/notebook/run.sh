#!/bin/sh -eu
python "$(dirname "$0")/explore.py"
