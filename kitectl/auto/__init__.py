"""Works out what a scenario leaves out, from the hardware and the site that it gives."""
