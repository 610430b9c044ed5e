"""Draws from a problem's laws and runs its formulas, with NumPy on one thread."""

import math
import os
from collections.abc import Iterator

# OpenBLAS reads this once, as it is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from numpy.typing import NDArray
from solver import Json

Values = NDArray[np.float64]

VERSION = np.__version__
# A 95% confidence interval reaches this many standard errors each way.
ERRORS = 1.96
# One such interval in twenty misses by chance. A miss by this many errors is a fault.
ALLOWED_ERRORS = 4
# The arrays of a chunk stay in the cache.
CHUNK = 1 << 14
FUNCTIONS = {"sqrt": np.sqrt, "cos": np.cos, "exp": np.exp, "pi": math.pi}


def draws(law: Json, generator: np.random.Generator) -> Values:
    """From the standard laws, which is faster than by the generator's own `gumbel` and the like."""

    def scaled(values: Values, scale: float, shift: float) -> Values:
        values *= scale
        values += shift
        return values

    match law:
        case {"mean": mean, "cov": cov} if "std" not in law:
            return draws({**law, "std": cov * abs(mean)}, generator)
        case {"distribution": "exponential", "mean": mean}:
            return scaled(generator.standard_exponential(CHUNK), mean, 0)
        case {"distribution": "beta", "alpha": alpha, "beta": beta} if len(law) == 3:
            return generator.beta(alpha, beta, CHUNK)
        case {"distribution": "gamma", "shape": shape, "scale": scale}:
            return scaled(generator.standard_gamma(shape, CHUNK), scale, 0)
        case {"distribution": "normal", "mean": mean, "std": std}:
            return scaled(generator.standard_normal(CHUNK), std, mean)
        case {"distribution": "uniform", "min": low, "max": high}:
            return scaled(generator.random(CHUNK), high - low, low)
        case {"distribution": "triangular", "min": low, "mode": mode, "max": high} if math.isclose(
            mode - low, high - mode
        ):
            return scaled(generator.random(CHUNK) + generator.random(CHUNK), mode - low, low)
        case {"distribution": "arcsine", "min": low, "max": high}:
            phases = scaled(generator.random(CHUNK), math.pi, -math.pi / 2)
            return scaled(np.sin(phases), (high - low) / 2, (high + low) / 2)
        case {"distribution": "student_t", "df": df, "location": location, "scale": scale}:
            return scaled(generator.standard_t(df, CHUNK), scale, location)
        case {"distribution": "lognormal", "mean": mean, "std": std}:
            sigma = math.sqrt(math.log1p((std / mean) ** 2))
            mu = math.log(mean) - sigma**2 / 2
            return np.exp(scaled(generator.standard_normal(CHUNK), sigma, mu))
        case {"distribution": "gumbel", "mean": mean, "std": std}:
            scale = std * math.sqrt(6) / math.pi
            logarithms = np.log(generator.standard_exponential(CHUNK))
            return scaled(logarithms, -scale, mean - np.euler_gamma * scale)
    raise ValueError(f"cannot draw from {law}")


def evaluated(random: Json, formulas: dict[str, str], seed: int) -> Iterator[dict[str, Values]]:
    """Endless chunks. The problem's own formulas run as NumPy code, so both sides have the same model."""
    generator = np.random.default_rng(seed)
    steps = {
        name: compile(text.replace("^", "**"), name, "eval") for name, text in formulas.items()
    }
    while True:
        values = {name: draws(law, generator) for name, law in random.items()}
        for name, code in steps.items():
            values[name] = eval(code, FUNCTIONS, values)
        yield values
