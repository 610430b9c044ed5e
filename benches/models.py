"""Engineering models of many random variables, in a form that surebound and OpenTURNS both read.

A model credited to a publication is restated as the reliability literature commonly gives it, and
has not been checked against that publication.
"""

import math
from dataclasses import dataclass
from itertools import accumulate, cycle, islice
from statistics import NormalDist

from solver import Json


@dataclass
class Model:
    """Is safe where `response` lies within the limits. Each definition follows those it uses."""

    name: str
    random: dict[str, Json]
    define: dict[str, str]
    response: str
    lower: float | None = None
    upper: float | None = None

    def problem(self) -> Json:
        chain = (self.lower, self.response, self.upper)
        constraint = " <= ".join(str(part) for part in chain if part is not None)
        return {"random": self.random, "define": self.define, "constraint": constraint}


def by_moments(family: str, mean: float, std: float) -> Json:
    return {"distribution": family, "mean": mean, "std": std}


def normal(mean: float, std: float) -> Json:
    return by_moments("normal", mean, std)


def lognormal(mean: float, std: float) -> Json:
    return by_moments("lognormal", mean, std)


def gumbel(mean: float, std: float) -> Json:
    return by_moments("gumbel", mean, std)


def uniform(low: float, high: float) -> Json:
    return {"distribution": "uniform", "min": low, "max": high}


def triangular(low: float, mode: float, high: float) -> Json:
    return {"distribution": "triangular", "min": low, "mode": mode, "max": high}


def truss() -> Model:
    """The deflection at midspan of 23 bars under six loads, in N and m. After Lee and Kwak 2006."""
    random = {
        "chord_modulus": lognormal(2.1e11, 2.1e10),
        "web_modulus": lognormal(2.1e11, 2.1e10),
        "chord_area": lognormal(2e-3, 2e-4),
        "web_area": lognormal(1e-3, 1e-4),
        **{f"p{node}": gumbel(5e4, 7.5e3) for node in range(1, 7)},
    }
    define = {
        "chords": "(36*(p1 + p6) + 100*(p2 + p5) + 140*(p3 + p4))/(chord_modulus*chord_area)",
        "webs": "sqrt(2)*(2*(p1 + p6) + 6*(p2 + p5) + 10*(p3 + p4))/(web_modulus*web_area)",
    }
    return Model("truss-23", random, define, "chords + webs", upper=0.12)


def concrete_beam() -> Model:
    """A reinforced section's moment of resistance against three loads. The figures are our own.

    Lengths are in mm, strengths in MPa and moments in kN m.
    """
    random = {
        "resistance_error": lognormal(1.05, 0.07),
        "steel_area": normal(1800, 36),
        "fy": lognormal(560, 30),
        "depth": normal(540, 10),
        "fc": lognormal(38, 5.5),
        "width": normal(300, 6),
        "load_error": lognormal(1, 0.1),
        "dead": normal(170, 12),
        "live": gumbel(90, 22),
        "snow": {"distribution": "gamma", "shape": 2, "scale": 10},
    }
    define = {
        "lever": "depth - 0.59*steel_area*fy/(fc*width)",
        "resistance": "resistance_error*steel_area*fy*lever/1e6",
        "load": "load_error*(dead + live + snow)",
    }
    return Model("concrete-beam", random, define, "resistance - load", lower=0)


def cantilever_tube() -> Model:
    """Yield at the root of a tube that is bent, pulled and twisted, in N and mm. After Du 2008."""
    random = {
        "wall": normal(5, 0.1),
        "diameter": normal(42, 0.5),
        "arm1": uniform(119.75, 120.25),
        "arm2": uniform(59.75, 60.25),
        "force1": normal(3000, 300),
        "force2": normal(3000, 300),
        "pull": gumbel(12000, 1200),
        "torque": normal(90000, 9000),
        "strength": normal(220, 22),
    }
    define = {
        "tilt1": "5*pi/180",
        "tilt2": "10*pi/180",
        "bore": "diameter - 2*wall",
        "area": "pi/4*(diameter^2 - bore^2)",
        "inertia": "pi/64*(diameter^4 - bore^4)",
        "axial": "pull + force1*sin(tilt1) + force2*sin(tilt2)",
        "moment": "force1*arm1*cos(tilt1) + force2*arm2*cos(tilt2)",
        "direct": "axial/area + moment*diameter/(2*inertia)",
        "shear": "torque*diameter/(4*inertia)",
    }
    margin = "strength - sqrt(direct^2 + 3*shear^2)"
    return Model("cantilever-tube", random, define, margin, lower=0)


def borehole() -> Model:
    """The flow between two aquifers, in cubic metres a year. After Harper and Gupta 1983.

    The laws are those of the package uqtestfuns 0.7, and the limit is our own.
    """
    random = {
        "radius": normal(0.1, 0.0161812),
        "influence": {"distribution": "lognormal", "mu": 7.71, "sigma": 1.0056},
        "upper_transmissivity": uniform(63070, 115600),
        "upper_head": uniform(990, 1100),
        "lower_transmissivity": uniform(63.1, 116),
        "lower_head": uniform(700, 820),
        "length": uniform(1120, 1680),
        "conductivity": uniform(9985, 12045),
    }
    define = {
        "log_ratio": "log(influence/radius)",
        "drive": "2*pi*upper_transmissivity*(upper_head - lower_head)",
        "hole": "2*length*upper_transmissivity/(log_ratio*radius^2*conductivity)",
        "flow": "drive/(log_ratio*(1 + hole + upper_transmissivity/lower_transmissivity))",
    }
    return Model("borehole", random, define, "flow", upper=190)


def unicycle() -> Model:
    """How far north a robot gets in ten noisy steps along an arc. The figures are our own."""
    steps = range(1, 11)
    random: dict[str, Json] = {}
    define: dict[str, str] = {}
    for step in steps:
        random[f"speed{step}"] = normal(1, 0.03)
        random[f"turn{step}"] = normal(0.1, 0.02)
        define[f"heading{step}"] = f"heading{step - 1} + turn{step}" if step > 1 else "turn1"
    north = " + ".join(f"speed{step}*sin(heading{step})" for step in steps)
    return Model("unicycle", random, define, north, lower=4)


# A longer stack repeats these links. The bends, in degrees, add up to nothing, so it never curls.
LENGTHS = (40, 25, 60, 35, 50, 20, 45, 30, 55, 25, 35, 40)
BENDS = (20, 35, -50, 25, 40, -30, 15, -45, 30, 10, -25, -25)


def stack(links: int, bounded: bool) -> Model:
    """The reach of a planar chain, which must lie within three deviations of the nominal one.

    If `bounded`, lengths are uniform and angles triangular. Otherwise both are normal.
    """
    lengths, bends = (list(islice(cycle(each), links)) for each in (LENGTHS, BENDS))
    random: dict[str, Json] = {}
    define: dict[str, str] = {}
    for link, (length, bend) in enumerate(zip(lengths, bends, strict=True), start=1):
        if bounded:
            random[f"length{link}"] = uniform(round(length - 0.1, 2), round(length + 0.1, 2))
            random[f"bend{link}"] = triangular(round(bend - 0.15, 2), bend, round(bend + 0.15, 2))
        else:
            random[f"length{link}"] = normal(length, 0.05)
            random[f"bend{link}"] = normal(bend, 0.05)
        before = f"heading{link - 1} + " if link > 1 else ""
        define[f"heading{link}"] = f"{before}bend{link}*pi/180"
    reach = " + ".join(f"length{link}*cos(heading{link})" for link in range(1, links + 1))

    # To first order a length acts through the cosine of its heading, and a bend through the height
    # that the chain gains from that joint to its end.
    length_std, bend_std = (0.1 / math.sqrt(3), 0.15 / math.sqrt(6)) if bounded else (0.05, 0.05)
    headings = [math.radians(degrees) for degrees in accumulate(bends)]
    nominal_links = list(zip(lengths, headings, strict=True))
    nominal = sum(length * math.cos(heading) for length, heading in nominal_links)
    heights = accumulate(length * math.sin(heading) for length, heading in reversed(nominal_links))
    deviation = math.hypot(
        *(length_std * math.cos(heading) for heading in headings),
        *(math.radians(bend_std) * height for height in heights),
    )
    lower, upper = (round(nominal + sign * 3 * deviation, 3) for sign in (-1, 1))
    name = f"{'bounded' if bounded else 'normal'}-stack-{links}"
    return Model(name, random, define, reach, lower, upper)


def batch(parts: int, fatal: int) -> Json:
    """Unlike parts of one batch under one load, of which fewer than `fatal` may fail."""
    # More parts are made stronger, so that the system fails about as often whatever their number.
    strength = 110 * math.exp(-0.1 * NormalDist().inv_cdf(fatal / (parts + 1)))
    random = {"load": gumbel(60, 12), "batch": lognormal(1, 0.06)}
    for part in range(parts):
        mean = strength * (0.95 + 0.1 * part / parts)
        random[f"r{part}"] = lognormal(round(mean, 3), round(mean * (0.09 + 0.01 * (part % 3)), 3))
    if fatal == 1:
        return {"random": random, "constraint": [f"batch*r{part} >= load" for part in range(parts)]}
    failures = ", ".join(f"batch*r{part} < load" for part in range(parts))
    return {"random": random, "constraint": f"count({failures}) < {fatal}"}


ALL = [truss(), concrete_beam(), cantilever_tube(), borehole(), unicycle()]
