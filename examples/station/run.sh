#!/bin/sh -eu
folder=$(mktemp -d)

# It prints the dashboard's address. The folder keeps this station apart from any other.
kitectl ground --sim --port 0 --set network.folder="$folder" &
trap 'kill $!; wait $! || true; rm -rf "$folder"' EXIT

for _ in $(seq 60); do
    sleep 1
    kitectl order park --set network.folder="$folder" && exit
done
exit 1
