"""Random numbers for paths, each a hash of the path and of the stretch of time that it belongs to.

So a path is the same whatever the number of paths, the threads or the model. Its Brownian motion is
built by halving intervals (Lévy's construction), so it is also the same at every time step that
differs by a power of 2. The loops over paths have no branches or calls, and run in vector lanes.
"""

import math

import numpy as np

from solver.kernels import inlined, kernel

Array = np.ndarray
f32, u32, u64 = np.float32, np.uint32, np.uint64

LANES = 128  # paths that step together
LEVELS = 100  # halvings, from an interval longer than any horizon to one shorter than any step

# Highest power first. log(1 + m)/m for m in [√½ − 1, √2 − 1], and z/r for the normal quantile z of
# u, where r² = −log(4u(1 − u)).
_LOG = tuple(map(f32, (-0.1416881, 0.2181637, -0.2536463, 0.3327603, -0.499923, 1.000003)))
_QUANTILE = tuple(
    map(
        f32,
        (-8.042637e-05, 0.001169836, -0.005963795, 0.0101713, 0.006232555, 0.003038455, 1.253007),
    )
)


@inlined
def _key(seed: int, level: int, index: int) -> np.uint32:
    """SplitMix64's finaliser, on the name of an interval."""
    z = u64(seed) + (u64(index) * u64(128) + u64(level)) * u64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return u32(z >> u64(32))


@inlined
def _hash(path: np.uint32, key: np.uint32) -> np.uint32:
    """Wellons's lowbias32."""
    z = u32(path ^ key)
    z = u32(u32(z ^ (z >> u32(16))) * u32(0x7FEB352D))
    z = u32(u32(z ^ (z >> u32(15))) * u32(0x846CA68B))
    return u32(z ^ (z >> u32(16)))


@inlined
def _uniform(bits: np.uint32) -> np.float32:
    """In (0, 1), from the upper 23 bits."""
    return (f32(np.int32(bits >> u32(9))) + f32(0.5)) * f32(2.0**-23)


@inlined
def _minus_log(x: np.float32) -> np.float32:
    bits = f32(x).view(np.int32)
    power = np.int32(np.int32(bits - 0x3F3504F3) >> 23)  # the bits of √½
    m = np.int32(bits - (power << 23)).view(f32) - f32(1)
    series = _LOG[0]
    for term in _LOG[1:]:
        series = series * m + term
    return f32(f32(power) * f32(-math.log(2)) - m * series)


@inlined
def _signed_square(bits: np.uint32) -> np.float32:
    """The r² of a normal number, with that number's sign."""
    tails = _uniform(bits)
    square = _minus_log(tails * (f32(2) - tails))
    return f32(u32(f32(square).view(u32) ^ u32(bits << u32(31))).view(f32))


@inlined
def _normal(square: np.float32) -> np.float32:
    """In a loop of its own. One loop's chain of operations would be too long to overlap."""
    r = np.sqrt(abs(square))
    series = _QUANTILE[0]
    for term in _QUANTILE[1:]:
        series = series * r + term
    return f32(np.copysign(r, square) * series)


@kernel
def brownian(
    seed: int, paths: Array, depth: int, first: int, halves: Array, normals: Array
) -> None:
    """Fill normals[group, step, lane] with the standardised increments from step `first` on.

    A step is the whole of time halved `depth` times. `paths[group, lane]` has distinct keys.
    halves[group, level, lane] carries the later half of each halved interval from call to call, so
    the steps must be asked for in order.
    """
    for group in range(len(paths)):
        keys, later = paths[group], halves[group]
        for step in range(first, first + normals.shape[1]):
            whole, level = normals[group, step - first], depth
            while level > 0 and (step >> min(depth - level, 62)) & 1 == 0:
                level -= 1
            for lane in range(LANES):
                whole[lane] = later[level, lane]
            for finer in range(level + 1, depth + 1):
                key = _key(seed, finer, step >> min(depth - finer, 62))
                half = later[finer]
                for lane in range(LANES):
                    half[lane] = _signed_square(_hash(keys[lane], key))
                for lane in range(LANES):
                    mean = whole[lane] * f32(math.sqrt(0.5))
                    swing = _normal(half[lane]) * f32(math.sqrt(0.5))
                    whole[lane], half[lane] = mean + swing, mean - swing


@kernel
def independent(seed: int, paths: Array, first: int, is_normal: bool, draws: Array) -> None:
    """Fill draws[group, step, lane] with standard normal or standard exponential numbers."""
    for group in range(len(paths)):
        keys = paths[group]
        for step in range(draws.shape[1]):
            key, row = _key(seed, 0, first + step), draws[group, step]
            if is_normal:
                for lane in range(LANES):
                    row[lane] = _signed_square(_hash(keys[lane], key))
                for lane in range(LANES):
                    row[lane] = _normal(row[lane])
            else:
                for lane in range(LANES):
                    row[lane] = _minus_log(_uniform(_hash(keys[lane], key)))
