#!/bin/sh -eu
# The commands of docs/tutorial.md.

kitectl init mine.toml --span-m 3 --wing-area-m2 1.1 --mass-kg 120 --buoyancy-percent 0.5 \
    --tail-arm-m 1.8 --tail-area-m2 0.24 --fin-area-m2 0.18 \
    --tether-m 40 --load-n 25000 --tether-diameter-m 0.008 --current-mps 1.4 --depth-m 45
kitectl check mine.toml --brief
kitectl sim mine.toml --set 'require=["mean_power_w > 3000", "path_error_rms_deg < 0.5"]'
kitectl sim mine.toml --set tether.length_m=30
kitectl compare runs/mine-001.mcap runs/mine-002.mcap
kitectl sweep mine.toml --grid tether.length_m=30,40,50
kitectl sim mine.toml --set duration_s=600 --set supervisor.start=idle \
    --set 'supervisor.orders=[{at_s=5, order="launch"}, {at_s=-130, order="retrieve"}]'

# A bad design fails both, with status 1.
failed=0
kitectl check mine.toml --brief --set 'vehicle.wing.position_m=[0.4, 0.75, 0]' || failed=$((failed + ($? == 1)))
kitectl sim mine.toml --set 'vehicle.wing.position_m=[0.4, 0.75, 0]' || failed=$((failed + ($? == 1)))
[ $failed = 2 ]
