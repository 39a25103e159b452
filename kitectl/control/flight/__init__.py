"""Flight control: from the kite's state to its three control surfaces."""
