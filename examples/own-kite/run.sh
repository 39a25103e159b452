#!/bin/sh -eu
here=$(dirname "$0")

kitectl design limits "$here/kite.toml"
kitectl check "$here/kite.toml" --brief
kitectl sim "$here/kite.toml"
