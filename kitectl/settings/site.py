"""What is known of the site."""

GRAVITY_MPS2 = 9.80665
