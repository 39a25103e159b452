from tests.helpers import fly


def test_commands_do_not_depend_on_placement():
    placements = "process", "process", "nodes", "split"
    digests = {
        fly({"duration_s": 25, "rate_hz": 50}, placement=p).command_digest for p in placements
    }
    assert len(digests) == 1
    assert fly({"duration_s": 25, "rate_hz": 50, "tether.links": 4}).command_digest not in digests
