#!/bin/sh -eu
here=$(dirname "$0")

python -m pip install --quiet "$here/"
kitectl check "$here/cosine.toml" | grep 'amplitude_ratio = 0.25'
kitectl sim "$here/cosine.toml"
kitectl sim --set spooling.law=cosine --set spooling.cosine.return_s=60 --set duration_s=5 --nodes
