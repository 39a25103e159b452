"""Runs modules: in one process or as ZeroMQ nodes, against a plant."""
