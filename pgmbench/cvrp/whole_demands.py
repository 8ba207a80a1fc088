"""Find the whole numbers behind loads that were rounded on their way into a file.

8/30 is saved as 0.266667, so a full vehicle becomes overfull. But a demand may also be just that
decimal, so a guess is taken only when the digits would hardly fit it by luck.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

_USUAL_SCALE, _MAX_SCALE = 2000, 10**6
_DOUBLE_NOISE = 2.0**-49  # relative, after a few operations
_SINGLE_NOISE = 2.0**-22
_DOUBLE_DIGITS = 15  # a number this long was printed from a double, not measured
_SINGLE_DIGITS = 8

# The most luck that a guess may need: to be taken, to be taken when each value alone leaves no
# simpler fraction in doubt, and to be mentioned.
_SURE, _SURE_IF_SIMPLE, _LIKELY = 1e-6, 5e-3, 5e-2


@dataclass(frozen=True)
class Guess:
    values: list[Fraction]
    sure: bool


@dataclass(frozen=True)
class WholeLoads:
    loads: list[int]
    scale: int  # what they were multiplied by
    recovered: int | None = None  # the first load that is not taken as written
    doubt: tuple[int, str] | None = None  # a load that perhaps should not be, and why


def whole_loads(written: Sequence[Decimal], capacities: int = 1) -> WholeLoads:
    """Some capacities and then the demands, times a scale that makes them whole."""
    if all(load == int(load) and _places(load) < 2 for load in written):
        return WholeLoads(list(map(int, written)), 1)
    sizes, demands = written[:capacities], written[capacities:]
    clean = [without_noise([size, *demands])[0] for size in sizes[:-1]]
    clean += without_noise([sizes[-1], *demands])
    guess = guess_fractions(clean) if all(sizes) else None  # a vehicle may lack room for a kind
    values = guess.values if guess and guess.sure else list(map(Fraction, clean))
    scale = _scale(values)
    whole = [int(value * scale) for value in values]
    meant = guess.values if guess else values
    index = next((index for index, value in enumerate(meant) if written[index] != value), None)
    if guess and not guess.sure and index is not None:
        doubt = (
            f"{written[index]} may be {meant[index]} rounded, but the digits are too few to tell. "
            "If the loads were rounded, full vehicles would count as overfull: write the demands "
            "and the capacity as whole numbers. If they are exact, add four zeros to that one."
        )
        return WholeLoads(whole, scale, doubt=(index, doubt))
    return WholeLoads(whole, scale, index)


def _scale(values: list[Fraction]) -> int:
    """A power of ten if one will do, so that the digits stay those that were written."""
    least = math.lcm(*(value.denominator for value in values))
    powers = (10**places for places in range(least.bit_length()))
    return next((power for power in powers if power % least == 0), least)


def without_noise(loads: Sequence[Decimal]) -> list[Decimal]:
    """The capacity and then the demands, less the noise that one number shows by itself."""
    capacity, *demands = (_without_double_noise(load, loads[0]) for load in loads)
    # A noisy capacity must not make the demands seem more precise than they are.
    longest = all(_digits(capacity) > _digits(demand) for demand in demands)
    if longest and capacity and (guess := guess_fractions([capacity])) and guess.sure:
        short = Decimal(guess.values[0].numerator) / guess.values[0].denominator
        capacity = min(capacity, short, key=_digits)
    return [capacity, *demands]


def _without_double_noise(value: Decimal, capacity: Decimal) -> Decimal:
    """1.4 for 1.4000000000000001. A value too short to show such noise is left as it is."""
    if _digits(value) <= _DOUBLE_DIGITS or value.adjusted() >= _DOUBLE_DIGITS - 2:
        return value
    if abs(value) < capacity.scaleb(-_DOUBLE_DIGITS):
        return Decimal(0)
    short = Context(prec=_DOUBLE_DIGITS - 2).normalize(value)
    return short if abs(short - value) <= abs(value) * Decimal(_DOUBLE_NOISE) else value


def guess_fractions(loads: Sequence[Decimal]) -> Guess | None:
    """What the capacity and then the demands were before rounding, if they look rounded."""
    capacity, written = loads[0], [load for load in loads if load]
    places = max(map(_places, written))
    if places < 2 or not all(1e-15 < load < 1e15 for load in written):
        return None
    digits = max(_digits(load.normalize()) for load in written)
    shares = abs(capacity - 1) <= _SINGLE_NOISE
    # Weights such as 33.333 of 100 are taken at their word. Nobody weighs to eight digits.
    trusted = places >= 3 if shares else places >= 5 and digits >= _SINGLE_DIGITS
    likely = None
    for errors in _errors(written, digits, places):
        if not (scales := _least_scales(errors)):
            continue
        scale = scales[0]
        exact = {load: Fraction(round(load * scale), scale) for load in errors}
        if all(load == value for load, value in exact.items()):
            continue
        # Rounding never prints one number in two ways. Only arithmetic does.
        merged = len(set(exact.values())) < len(exact) and digits < _DOUBLE_DIGITS
        if merged or not all(exact.values()):
            continue
        luck = _luck(scale, exact, errors, capacity)
        simple = 2 * min(errors.values()) * scale**2 <= 1
        convincing = luck <= (_SURE_IF_SIMPLE if simple else _SURE)
        rival = scale < scales[-1] < 2 * scale  # to four places, 1/990 is 1/991
        values = [exact.get(load, Fraction(0)) for load in loads]
        if convincing and trusted and not rival:
            return Guess(values, sure=True)
        if convincing or (shares and luck <= _LIKELY):
            likely = Guess(values, sure=False)
    return likely


def _digits(value: Decimal) -> int:
    return len(value.as_tuple().digits)


def _places(value: Decimal) -> int:
    return -int(value.as_tuple().exponent)


def _errors(loads: list[Decimal], digits: int, places: int) -> Iterator[dict[Decimal, float]]:
    """How far each load may be from the truth: had it been a double, and then a single."""
    # Half a unit in the last place, whether places or significant digits were fixed. Trailing
    # zeros are often dropped, so the longest number speaks for them all.
    longest = max(map(_digits, loads))
    printing = {load: 10.0 ** max(-places, load.adjusted() + 1 - longest) / 2 for load in loads}
    printing[loads[0]] = 10.0**-places / 2
    yield {load: error + float(load) * _DOUBLE_NOISE for load, error in printing.items()}
    if digits >= _DOUBLE_DIGITS:
        yield {load: error + float(load) * _SINGLE_NOISE for load, error in printing.items()}
    elif places >= 5 and all(map(_is_single, printing)):
        steps = {load: float(np.spacing(np.float32(float(load)))) for load in printing}
        # Arithmetic adds a step or so to the first rounding, but short numbers cannot show it.
        most = 2.5 if digits >= _SINGLE_DIGITS else 1.5
        yield {load: max(printing[load] + step / 2, most * step) for load, step in steps.items()}


def _is_single(value: Decimal) -> bool:
    """Whether some single-precision number is printed so."""
    nearest = Decimal(float(np.float32(float(value))))
    return 2 * abs(nearest - value) <= Decimal(1).scaleb(-_places(value))


def _least_scales(errors: dict[Decimal, float]) -> list[int]:
    """The least multiplier that brings every load within its error of a whole number.

    The next follows, at least if it is less than twice as large.
    """
    # Only one fraction can lie so near to a precise load, which spares trying most multipliers.
    precise = (load for load, error in errors.items() if 4 * error * _MAX_SCALE**2 < 1)
    step = max((Fraction(x).limit_denominator(_MAX_SCALE).denominator for x in precise), default=1)
    for most in (_USUAL_SCALE, _MAX_SCALE):
        scales = np.arange(float(step), min(most, 0.5 / min(errors.values())) + 1, step)
        for load, error in errors.items():
            scaled = scales * float(load)
            scales = scales[np.abs(scaled - np.rint(scaled)) <= scales * error]
        if scales.size and 2 * scales[0] <= most:
            break
    return [int(scale) for scale in scales[:2]]


def _luck(
    scale: int, exact: dict[Decimal, Fraction], errors: dict[Decimal, float], capacity: Decimal
) -> float:
    """About the chance that arbitrary digits would fit this scale or a smaller one."""
    moved = [load for load, value in exact.items() if load != value]
    chance = {load: min(1.0, 2 * errors[load] * scale) for load in moved}
    # Multiples of one weight, such as boxes of 0.013, all fit if the largest does.
    if len({Fraction(load) / exact[load] for load in exact if load != capacity}) == 1:
        largest = max(moved)
        return scale * chance[largest] / float(exact[largest] / min(exact.values()))
    # So does 0.667 if 0.333 does.
    independent = {min(load % 1, 1 - load % 1): chance[load] for load in moved}
    return scale * math.prod(independent.values())
