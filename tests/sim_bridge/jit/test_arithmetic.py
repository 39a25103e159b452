"""Compiled laws compute what Python does, to the bit, and fail where it fails."""

import math
import random
import struct
from functools import cache
from typing import NamedTuple

import pytest

from kitectl.control.module import Module, interpreted
from kitectl.geometry.vectors import Vector
from sim_bridge.jit.machine import Machine
from sim_bridge.jit.translation import translated

ODD = 0.0, -0.0, 1.0, -3.0, 5e-324, 1e-200, 1e200, 1.7e308, math.inf, -math.inf, math.nan
PRICES = {"tea": 2, "cake": 3}


class Three(NamedTuple):
    values: Vector


class Results(NamedTuple):
    values: tuple[float, float, float, float]


class Order(NamedTuple):
    name: str
    price: int


def rounds(params: None, state: None, given: Three) -> tuple[None, Results]:
    x, y, z = given.values
    return state, Results((math.hypot(x, y, z), math.hypot(x, y), min(x, y, z), max(x, y)))


def may_fail(params: None, state: None, given: Three) -> tuple[None, Results]:
    x, y, z = given.values
    return state, Results((x**2, y / z, math.sqrt(z) + math.cos(y), x % y + math.floor(y)))


@interpreted
def shouted(name):
    return name.upper()


def serves(params: None, last: Order | None, order: Order) -> tuple[Order, Order]:
    if order.name == "!":
        return order, Order(shouted(last.name), 0)
    if last is None or not order.name:
        return order, Order("tea", PRICES["tea"])
    return order, Order(last.name, PRICES["cake"] if order.name in ("cake", "bun") else 0)


@cache
def on_a_machine(step, given, made):
    machine, by_python = Machine(1.0), []
    source, result = machine.wire(given), machine.wire(made)
    row = machine.add(Module("test", step, None, None, (), ()), [source], [result], "law")
    row.after_python = lambda: by_python.append(machine.tick)
    machine.link()
    read = result.reader()

    def call(message):
        source.write(message)
        end = machine.tick + 1
        try:
            machine.run(end)
        finally:
            machine.run(end)  # An error leaves the tick unfinished.
        return read()

    return call, by_python


def outcome(call, values):
    try:
        return [
            b"nan" if math.isnan(v) else struct.pack("d", v) for v in call(Three(values)).values
        ]
    except (ArithmeticError, ValueError) as error:
        return type(error)


@pytest.mark.parametrize("step", [rounds, may_fail])
def test_ordinary_numbers_give_the_same_bits_with_no_help_from_python(step):
    (call, by_python), draw = on_a_machine(step, Three, Results), random.Random(1)
    by_python.clear()
    for _ in range(50_000):
        x, y, z = (draw.gauss(0, 1) * 10 ** draw.uniform(-2, 2) for _ in range(3))
        assert call(Three((x, y, abs(z)))) == step(None, None, Three((x, y, abs(z))))[1]
    assert by_python == []


@pytest.mark.parametrize("step", [rounds, may_fail])
def test_odd_numbers_give_the_same_result_or_the_same_error(step):
    call, _ = on_a_machine(step, Three, Results)
    for values in ((x, y, z) for x in ODD for y in ODD for z in ODD):
        assert outcome(call, values) == outcome(lambda m: step(None, None, m)[1], values), values


def test_text_is_compared_and_passed_on_and_python_takes_the_rest():
    call, by_python = on_a_machine(serves, Order, Order)
    served = [call(Order(name, 0)) for name in ("é", "cake", "", "soup", "!", "bun")]
    assert served == [("tea", 2), ("é", 3), ("tea", 2), ("", 0), ("SOUP", 0), ("!", 3)]
    assert by_python == [0, 4]


def hides_a_call(params: None, state: None, order: Order) -> tuple[None, Order]:
    return state, Order(shouted(order.name) if order.name == "!" else order.name, 0)


def test_a_step_that_would_always_go_to_python_is_refused():
    with pytest.raises(TypeError, match="under an `if` statement"):
        translated(hides_a_call, True)


class Bill(NamedTuple):
    order: Order
    tip: float
    is_paid: bool


def settles(params: None, state: None, bill: Bill) -> tuple[None, Bill]:
    dearer = bill.order._replace(price=bill.order.price + 1)
    return state, bill._replace(is_paid=True, order=dearer._replace(name="cake"))


def test_replace_changes_the_named_fields_alone():
    call, by_python = on_a_machine(settles, Bill, Bill)
    assert call(Bill(Order("tea", 2), 0.5, False)) == Bill(Order("cake", 3), 0.5, True)
    assert by_python == []


def test_a_step_that_keeps_falling_back_to_python_says_so_once(caplog):
    call, by_python = on_a_machine(may_fail, Three, Results)
    for _ in range(50):  # Now and then is no fault.
        call(Three((1.0, 1e30, 1.0))), call(Three((1.0, 1.0, 1.0)))
    assert (len(by_python) >= 50, caplog.messages) == (True, [])
    for _ in range(300):
        call(Three((1.0, 1e30, 1.0)))
    (said,) = caplog.messages
    assert said.startswith("The module test runs in Python, since its compiled code declines")


def test_a_step_whose_inputs_do_not_fit_says_so_once(caplog):
    for _ in range(2):
        machine = Machine(1.0)
        wires = [machine.wire(Order)], [machine.wire(Results)]
        assert not machine.add(Module("unfit", rounds, None, None, (), ()), *wires, "law").entry
    (said,) = caplog.messages
    assert "unfit runs in Python, since its inputs are not of their annotated types" in said
