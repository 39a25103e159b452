#!/bin/sh -eu
here=$(dirname "$0")

kitectl design limits "$here/kite.toml"
kitectl design added-mass "$here/kite.toml"  # An estimate for vehicle.added_mass
kitectl sim "$here/kite.toml"
