"""Trajectories, as the rig plays them."""

from kitectl.settings.section import Section, key


class Trajectory(Section):
    """One period of a trajectory."""

    file: str = key("", "A table of time, tension and spool speed")
