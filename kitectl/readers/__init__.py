"""Records of currents and waves, from text tables and NetCDF."""
