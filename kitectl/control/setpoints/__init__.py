"""Which path and trims to fly: scheduled on the flow, and corrected from lap to lap."""
