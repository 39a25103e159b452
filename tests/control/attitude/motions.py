from math import atan2, hypot

from hypothesis import strategies as st

component = st.one_of(st.just(0.0), st.floats(-30, 30))
motions = st.tuples(component, component, component).filter(lambda v: hypot(*v) > 1e-3)
angles = st.one_of(st.just(0.0), st.floats(-1.4, 1.4))


def apparent_angles(motion):
    u, v, w = motion
    return atan2(w, u), atan2(v, hypot(u, w))
