from math import radians

from hypothesis import given
from hypothesis import strategies as st

from kitectl.control.safety import limiter
from kitectl.messages import ParkRequest, SurfaceCommand, SurfaceRequest
from tests.control.reference import FLYING, SETTINGS, anything


@given(
    st.builds(SurfaceRequest, anything, anything, anything),
    st.builds(ParkRequest, anything, anything, anything),
    st.floats(0, 1),
)
def test_no_request_gets_a_wild_command_past_the_limiter(request, parking, share):
    module, last = limiter.module(SETTINGS, True), SurfaceCommand(0.52, 0.0, -0.3)
    _, command = module.step(
        module.params, last, request, parking, FLYING._replace(path_share=share)
    )
    for new, old in zip(command, last, strict=True):
        assert abs(new) <= radians(30)
        assert abs(new - old) <= radians(0.6) + 1e-12
