import pytest

from kitectl.ground import orders
from kitectl.runtime.live import kept
from kitectl.runtime.live.authority import Authority
from kitectl.runtime.live.stop_file import StopFile
from tests.runtime.live.sequences import Keeper, Operator


@pytest.mark.parametrize("seed", range(12))
def test_no_sequence_moves_the_winch_after_a_stop_or_launches_without_an_order(seed):
    operator = Operator(seed, "world")
    assert operator.play() == set(), operator.done
    assert operator.can_still_launch()


@pytest.mark.parametrize("seed", [1, 3, 6, 7, 9, 12])
def test_no_failing_disk_restart_or_power_cut_undoes_what_was_acknowledged(seed):
    keeper = Keeper(seed, "world")
    assert keeper.play() == set(), keeper.done
    assert keeper.can_still_launch()


def forget_on_restart(patch):
    patch.setattr(kept.Store, "_read", lambda _: None)


def need_the_link(patch):
    carry_out = Authority._carry_out

    def only_when_heard(self, request, kite):
        return carry_out(self, request, kite) if kite else ""

    patch.setattr(Authority, "_carry_out", only_when_heard)
    patch.setattr(StopFile, "give", lambda _: False)


def refuse_an_old_stop(patch):
    require_fresh = orders.Desk._require_fresh
    patch.setattr(orders.Desk, "_require_fresh", lambda d, _, *rest: require_fresh(d, "set", *rest))


def keep_an_unconfirmed_set(patch):
    carry_out, verdict = Authority._carry_out, orders.Desk._verdict

    def unless_the_kite_has_it(*arguments):
        result = verdict(*arguments)
        return ("unacknowledged", "") if result and "link is back" in result[1] else result

    patch.setattr(Authority, "_carry_out", lambda a, request, _: carry_out(a, request, 1))
    patch.setattr(orders.Desk, "_verdict", unless_the_kite_has_it)


@pytest.mark.parametrize(
    ("flaw", "seed", "fault"),
    [
        (forget_on_restart, 7, "moved after a stop"),
        (forget_on_restart, 17, "launched without an order"),
        (need_the_link, 10, "moved after a stop"),
        (refuse_an_old_stop, 8, "refused a stop"),
        (keep_an_unconfirmed_set, 1, "applied what was not acknowledged"),
    ],
)
def test_a_sequence_finds_each_flaw_when_it_is_put_in(flaw, seed, fault, monkeypatch):
    flaw(monkeypatch)
    assert fault in Operator(seed, "world").play()


def test_a_sequence_finds_answers_that_do_not_wait_for_the_disk(monkeypatch):
    monkeypatch.setattr(kept.Store, "shortfall", lambda *_: "")
    assert any(Keeper(seed, f"world-{seed}").play() for seed in range(12))
