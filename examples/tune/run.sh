#!/bin/sh -eu

# A real search wants the default of 200 trials, or more.
kitectl tune pmp --set rate_hz=25 --trials 12 --out tuned.toml
kitectl sim tuned.toml --set 'require=["mean_power_w >= 11000"]'
