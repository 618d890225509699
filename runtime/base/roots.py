r"""Searches for a root of f, as a model's MATLAB code asks for them with fzero, fsolve and csolve.

A search never calls f. It keeps its state in a stretch of a vector, puts a point there, and waits for the caller to put
f at that point beside it::

    begin(memory, at, method, n, m)             # with the start at at + POINT
    repeat: write f at at + POINT + n           # until advance(memory, at) is false

So the same code serves the evaluator, a tape in plain Python and a tape in compiled code, and searches can nest. The
last point asked for is the root, refined to rounding error, and `memory[at + FOUND]` tells whether it is one.

Systems take Powell's (1970) dogleg steps. With J the forward-difference Jacobian and g = J'f, the step is the point at
the trust radius on the path from 0 through the Cauchy step -g g'g / |Jg|^2 to the Newton step argmin |f + Jd|.

One equation with a change of sign takes Chandrupatla's (1997) steps: inverse quadratic interpolation through the last
three points where that is monotone, and bisection elsewhere.
"""

import math

from .arrays import Vector

# The methods. A dogleg starts with a trust radius of one, or with a whole Newton step.
DOGLEG, NEWTON, FROM_POINT, FROM_INTERVAL = range(4)

_METHOD, _N, _M, _PHASE, _COUNT, FOUND, _RADIUS, _NORM, _PREDICTED, _LENGTH, _COLUMN, POINT = range(12)
_FIRST, _SECOND, _SLOPES, _TRIAL, _WIDENING, _NARROWING, _LAST = range(7)

_MOST_STEPS = 400
_EPSILON = 2.0**-52
_SMALL_RESIDUAL = 1e-7  # passes for zero where the Jacobian cannot tell how far the root is


def memory_needed(n: int, m: int) -> int:
    """For m equations in n unknowns."""
    return POINT + max(2 * (n + m) + m * n + (n + 1) ** 2 + 2 * n, 10)


def begin(memory: Vector, at: int, method: int, n: int, m: int) -> None:
    """For FROM_INTERVAL, the interval's other end waits where f will go."""
    memory[at + _METHOD] = method
    memory[at + _N] = n
    memory[at + _M] = m
    memory[at + _PHASE] = _FIRST
    memory[at + _COUNT] = 0
    memory[at + FOUND] = 0
    memory[at + _RADIUS] = math.inf if method == NEWTON else 1.0
    if method == FROM_INTERVAL:
        memory[at + POINT + 4] = memory[at + POINT + 1]


def advance(memory: Vector, at: int) -> bool:
    """Take in f at the point, and tell whether there is another point to try."""
    if memory[at + _PHASE] == _LAST:
        return False
    if memory[at + _METHOD] >= FROM_POINT:
        _advance_interval(memory, at)
    else:
        _advance_dogleg(memory, at)
    return True


def _finish(memory: Vector, at: int, is_found: bool) -> None:
    memory[at + FOUND] = 1.0 if is_found else 0.0
    memory[at + _PHASE] = _LAST


def _advance_interval(memory: Vector, at: int) -> None:
    """After x and f(x) come three more such pairs: the latest point a, the other end b, and the one dropped, c."""
    x, a, b, c = at + POINT, at + POINT + 2, at + POINT + 4, at + POINT + 6
    phase, value = memory[at + _PHASE], memory[x + 1]
    memory[at + _COUNT] += 1
    if value == 0:
        _finish(memory, at, True)
    elif phase == _WIDENING:
        _widen(memory, at)
    elif math.isnan(value) or memory[at + _COUNT] > 4 * _MOST_STEPS:
        _finish(memory, at, False)
    elif phase == _FIRST:
        _move_pair(memory, a, x)
        if memory[at + _METHOD] == FROM_INTERVAL:
            memory[x] = memory[b]
            memory[at + _PHASE] = _SECOND
        else:
            _move_pair(memory, b, x)
            memory[c] = memory[x]
            memory[at + _LENGTH] = -math.sqrt(2.0) * (abs(memory[x]) if memory[x] else 1.0) / 50
            memory[x] += memory[at + _LENGTH]
            memory[at + _PHASE] = _WIDENING
    elif phase == _SECOND:
        _move_pair(memory, b, x)
        _begin_narrowing(memory, at)
    else:
        if (value > 0) == (memory[a + 1] > 0):
            _move_pair(memory, c, a)
        else:
            _move_pair(memory, c, b)
            _move_pair(memory, b, a)
        _move_pair(memory, a, x)
        _narrow(memory, at)


def _move_pair(memory: Vector, target: int, source: int) -> None:
    memory[target] = memory[source]
    memory[target + 1] = memory[source + 1]


def _widen(memory: Vector, at: int) -> None:
    """Look left and right of the start in turn, ever farther, as MATLAB does. So the same root is met first."""
    x, a, b, start = at + POINT, at + POINT + 2, at + POINT + 4, at + POINT + 6
    reach = memory[at + _LENGTH]
    near, far = (a, b) if reach < 0 else (b, a)
    if memory[x + 1] * math.copysign(1.0, memory[near + 1]) < 0:
        _move_pair(memory, far, x)
        _begin_narrowing(memory, at)
    elif memory[at + _COUNT] > _MOST_STEPS:
        _finish(memory, at, False)
    else:
        if math.isfinite(memory[x + 1]):
            _move_pair(memory, near, x)
        memory[at + _LENGTH] = -reach if reach < 0 else -math.sqrt(2.0) * reach
        memory[x] = memory[start] + memory[at + _LENGTH]


def _begin_narrowing(memory: Vector, at: int) -> None:
    x, a, b = at + POINT, at + POINT + 2, at + POINT + 4
    if (memory[a + 1] > 0) == (memory[b + 1] > 0):
        _finish(memory, at, False)
        return
    memory[at + _NORM] = max(abs(memory[a + 1]), abs(memory[b + 1]))
    memory[at + _LENGTH] = abs(memory[b] - memory[a])
    memory[x] = (memory[a] + memory[b]) / 2
    memory[at + _PHASE] = _NARROWING


def _narrow(memory: Vector, at: int) -> None:
    x = at + POINT
    a, b, c = memory[x + 2], memory[x + 4], memory[x + 6]
    fa, fb, fc = memory[x + 3], memory[x + 5], memory[x + 7]
    best = a if abs(fa) < abs(fb) else b
    least = _EPSILON * (abs(best) + 1e-6 * min(memory[at + _LENGTH], 1.0)) / abs(b - a)
    if not least < 0.5:
        memory[x] = best
        _finish(memory, at, min(abs(fa), abs(fb)) <= memory[at + _NORM])  # the sign also changes at a pole
        return
    share, position, rise = 0.5, (a - b) / (c - b), (fa - fb) / (fc - fb)
    if rise * rise < position and (1 - rise) ** 2 < 1 - position:
        share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    memory[x] = a + min(max(share, least), 1 - least) * (b - a)


def _layout(memory: Vector, at: int) -> tuple[int, int, int, int, int, int]:
    """n and m, and where four things begin: the best point with its f, J, the Newton step, and the Cauchy step."""
    n, m = int(memory[at + _N]), int(memory[at + _M])
    best = at + POINT + n + m
    jacobian = best + n + m
    return n, m, best, jacobian, jacobian + m * n, jacobian + m * n + n


def _norm(memory: Vector, first: int, count: int) -> float:
    total = 0.0
    for i in range(first, first + count):
        total += memory[i] * memory[i]
    return math.sqrt(total)


def _advance_dogleg(memory: Vector, at: int) -> None:
    n, m, best, jacobian, _, _ = _layout(memory, at)
    x, phase = at + POINT, memory[at + _PHASE]
    norm = _norm(memory, x + n, m)
    if phase == _SLOPES:
        j = int(memory[at + _COLUMN])
        shift = memory[x + j] - memory[best + j]
        if not math.isfinite(norm) and shift > 0:  # at the edge of the domain
            memory[x + j] = memory[best + j] - shift
            return
        memory[x + j] = memory[best + j]
        for i in range(m):
            memory[jacobian + i * n + j] = (memory[x + n + i] - memory[best + n + i]) / shift
        if j + 1 < n:
            _ask_for_slope(memory, at, j + 1)
        else:
            _newton_step(memory, at)
            _cauchy_step(memory, at)
            _propose(memory, at)
        return
    if phase == _TRIAL:
        before = memory[at + _NORM]
        gain = (before * before - norm * norm) / (before * before - memory[at + _PREDICTED] ** 2)
        if not (norm < before and gain > 0.25):
            memory[at + _RADIUS] = memory[at + _LENGTH] / 3
        elif gain > 0.75:
            memory[at + _RADIUS] = max(memory[at + _RADIUS], 2.5 * memory[at + _LENGTH])
        if not norm < before:
            _propose(memory, at)
            return
    for i in range(n + m):
        memory[best + i] = memory[x + i]
    memory[at + _NORM] = norm
    if 0 < norm < math.inf:
        _ask_for_slope(memory, at, 0)
    else:
        _finish(memory, at, norm == 0)


def _ask_for_slope(memory: Vector, at: int, j: int) -> None:
    memory[at + POINT + j] += math.sqrt(_EPSILON) * max(abs(memory[at + POINT + j]), 0.01)
    memory[at + _COLUMN] = j
    memory[at + _PHASE] = _SLOPES


def _newton_step(memory: Vector, at: int) -> None:
    """Rotate each row of [J, -f] into a triangle, and solve. A tiny ridge guards against a singular J."""
    n, m, best, jacobian, newton, cauchy = _layout(memory, at)
    width = n + 1
    triangle = cauchy + n
    row = triangle + n * width
    for k in range(n * width):
        memory[triangle + k] = 0.0
    for i in range(m):
        for j in range(n):
            memory[triangle + j * width + j] += 1e-13 * abs(memory[jacobian + i * n + j])
    for i in range(m):
        for j in range(n):
            memory[row + j] = memory[jacobian + i * n + j]
        memory[row + n] = -memory[best + n + i]
        for j in range(n):
            if memory[row + j] != 0:
                _rotate(memory, triangle + j * width + j, row + j, width - j)
    for j in range(n - 1, -1, -1):
        rest = memory[triangle + j * width + n]
        for k in range(j + 1, n):
            rest -= memory[triangle + j * width + k] * memory[newton + k]
        pivot = memory[triangle + j * width + j]
        memory[newton + j] = rest / pivot if pivot else 0.0


def _rotate(memory: Vector, upper: int, lower: int, count: int) -> None:
    """The Givens rotation of two rows that clears the first entry of the lower."""
    length = math.hypot(memory[upper], memory[lower])
    cosine, sine = memory[upper] / length, memory[lower] / length
    for k in range(count):
        above, below = memory[upper + k], memory[lower + k]
        memory[upper + k] = cosine * above + sine * below
        memory[lower + k] = cosine * below - sine * above


def _cauchy_step(memory: Vector, at: int) -> None:
    n, m, best, jacobian, _, cauchy = _layout(memory, at)
    for j in range(n):
        memory[cauchy + j] = 0.0
        for i in range(m):
            memory[cauchy + j] -= memory[jacobian + i * n + j] * memory[best + n + i]
    curvature = _model_norm(memory, at, cauchy, 0.0)
    if curvature > 0:
        scale = _norm(memory, cauchy, n) / curvature
        for j in range(n):
            memory[cauchy + j] *= scale * scale


def _model_norm(memory: Vector, at: int, step: int, weight: float) -> float:
    """|weight f + J d|, for the d that begins at `step`."""
    n, m, best, jacobian, _, _ = _layout(memory, at)
    total = 0.0
    for i in range(m):
        value = weight * memory[best + n + i]
        for j in range(n):
            value += memory[jacobian + i * n + j] * memory[step + j]
        total += value * value
    return math.sqrt(total)


def _propose(memory: Vector, at: int) -> None:
    """Ask for the dogleg point, or else end the search."""
    n, _, best, _, newton, _ = _layout(memory, at)
    x, norm = at + POINT, memory[at + _NORM]
    distance = 0.0  # to the root of the linear model, relative to the point
    for j in range(n):
        distance = max(distance, abs(memory[newton + j]) / (abs(memory[best + j]) + 1e-6))
    if not _model_norm(memory, at, newton, 1.0) <= 1e-3 * norm:
        distance = math.inf
    memory[at + _COUNT] += 1
    if distance < 1e-9:  # after a step as short as this, only rounding error is left
        for j in range(n):
            memory[x + j] = memory[best + j] + memory[newton + j]
        _finish(memory, at, True)
        return
    _dogleg_step(memory, at)
    memory[at + _LENGTH] = _norm(memory, x, n)
    memory[at + _PREDICTED] = _model_norm(memory, at, x, 1.0)
    is_stuck = memory[at + _COUNT] > _MOST_STEPS or not memory[at + _LENGTH] > 1e-14 * _norm(memory, best, n)
    for j in range(n):
        memory[x + j] = memory[best + j] + (0.0 if is_stuck else memory[x + j])
    if is_stuck:
        _finish(memory, at, distance < 1e-6 or norm <= _SMALL_RESIDUAL)
    else:
        memory[at + _PHASE] = _TRIAL


def _dogleg_step(memory: Vector, at: int) -> None:
    """Leave it where the point goes."""
    n, _, _, _, newton, cauchy = _layout(memory, at)
    radius, downhill = memory[at + _RADIUS], _norm(memory, cauchy, n)
    on_cauchy, on_newton = 0.0, 1.0
    if _norm(memory, newton, n) > radius:
        if downhill >= radius and downhill > 0:
            on_cauchy, on_newton = radius / downhill, 0.0
        else:
            square, cross = 0.0, 0.0
            for j in range(n):
                leg = memory[newton + j] - memory[cauchy + j]
                square += leg * leg
                cross += leg * memory[cauchy + j]
            room = radius * radius - downhill * downhill
            on_newton = room / (cross + math.sqrt(cross * cross + square * room))
            on_cauchy = 1 - on_newton
    for j in range(n):
        memory[at + POINT + j] = on_cauchy * memory[cauchy + j] + on_newton * memory[newton + j]


ROUTINES = (
    *(begin, advance, _finish, _advance_interval, _move_pair, _widen, _begin_narrowing, _narrow, _layout, _norm),
    *(_advance_dogleg, _ask_for_slope, _newton_step, _rotate, _cauchy_step, _model_norm, _propose, _dogleg_step),
)
"""All that compiled code must know in order to search."""
