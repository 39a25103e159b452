#!/bin/sh -eu
tide=$(dirname "$0")/tide.csv

kitectl check --set flow.file="$tide" --set duration_s=1000 >settings.txt
kitectl sim --set flow.file="$tide" --set duration_s=1000 --set 'require=["mean_power_w >= 9000"]'
