"""Checks against models and measurements that we did not write."""
