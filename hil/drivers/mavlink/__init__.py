"""An ArduSub-class board, as inertial unit, compass, depth gauge, leak alarm and servo outputs."""
