"""Seeded small EPANET files that use every kind of element, for comparison with EPANET."""

import numpy as np

FEATURES = (
    "tank",
    "pump",
    "check",
    "closed",
    "PRV",
    "PSV",
    "PBV",
    "FCV",
    "TCV",
    "GPV",
    "PCV",
    "emitter",
    "leak",
    "pda",
    "controls",
    "rules",
    "volume_curve",
    "power",
)
ROUGHNESS = {"H-W": (90, 140), "D-W": (0.01, 1.5), "C-M": (0.010, 0.015)}


def random_inp(seed, features=None):
    """A grid of junctions that is fed at one corner, with a few features picked by the seed."""
    random = np.random.default_rng(seed)
    if features is None:
        features = [name for name in FEATURES if random.random() < 0.25]
    formula = str(random.choice(list(ROUGHNESS)))
    sections = {}

    def add(section, *words):
        words = (f"{word:.5g}" if isinstance(word, float) else str(word) for word in words)
        sections.setdefault(section, []).append(" ".join(words))

    def junction(name, x, y, demand):
        add("JUNCTIONS", name, random.uniform(0, 15), demand, random.choice(["day", "night"]))
        add("COORDINATES", name, x + random.uniform(-0.3, 0.3), y + random.uniform(-0.3, 0.3))

    def pipe(name, start, end, status="OPEN", diameters=(100, 150, 200, 250)):
        sizes = (
            random.uniform(100, 600),
            random.choice(diameters),
            random.uniform(*ROUGHNESS[formula]),
        )
        add("PIPES", name, start, end, *sizes, random.choice([0, 0, 2]), status)

    side = 4
    for row, column in np.ndindex(side, side):
        here = f"J{row}{column}"
        junction(here, column, row, random.choice([0.0, random.uniform(0.5, 4)]))
        if column and (row % 3 == 0 or random.random() < 0.6):
            pipe(f"H{row}{column}", *random.permutation([f"J{row}{column - 1}", here]))
        if row:
            pipe(f"V{row}{column}", *random.permutation([f"J{row - 1}{column}", here]))
    junction("twig", 4, 1, 1.0)
    junction("leaf", 5, 1, 0.5)
    pipe("twig", "J13", "twig")
    pipe("leaf", "leaf", "twig")
    pipe("twin", "J00", "J01")
    pipe("diagonal", "J11", "J33", "CLOSED" if "closed" in features else "OPEN")
    if "check" in features:
        pipe("check", *random.permutation(["J10", "J22"]), "CV")

    add("RESERVOIRS", "R", 60.0, "tide")
    pipe("feed", "R", "J00", diameters=(250, 300))
    if {"pump", "power"} & set(features):
        add("RESERVOIRS", "well", 20.0)
    if "pump" in features:
        add(
            "PUMPS",
            "pump",
            "well",
            "J03",
            "HEAD lift",
            random.choice(["", "SPEED 1.1", "PATTERN speed"]),
        )
        points = [[(15, 42)], [(0, 60), (15, 44), (30, 10)], [(2, 58), (10, 50), (20, 36), (40, 5)]]
        for point in points[random.integers(3)]:
            add("CURVES", "lift", *point)
    if "power" in features:
        add("PUMPS", "power", "well", "J20", "POWER", random.uniform(1, 4))
    if {"tank", "controls", "rules", "volume_curve"} & set(features):
        shape = "shape" if "volume_curve" in features else "*"
        add(
            "TANKS",
            "T",
            54.0,
            random.uniform(1, 5),
            0.5,
            6.0,
            14.0,
            0,
            shape,
            random.choice(["YES", "NO"]),
        )
        add("CURVES", "shape 0 0\nshape 2 200\nshape 4 600\nshape 7 1500")
        pipe("riser", "T", "J33", diameters=(100, 150))

    settings = {
        "PRV": random.uniform(25, 55),
        "PSV": random.uniform(35, 58),
        "PBV": random.uniform(0.1, 2),
        "FCV": random.uniform(1, 12),
        "TCV": random.uniform(1, 200),
        "GPV": "loss",
        "PCV": random.uniform(5, 100),
    }
    for kind in (kind for kind in settings if kind in features):
        # Between two pipes from the source, so that water has reason to pass it.
        junction(f"{kind}-in", -1, 1, 0.0)
        junction(f"{kind}-out", -1, 2, random.choice([0.0, 2.0]))
        pipe(f"to-{kind}", "R", f"{kind}-in")
        pipe(f"from-{kind}", f"{kind}-out", random.choice(["J30", "J32", "J23"]))
        curve = random.choice(["", "opening"]) if kind == "PCV" else ""
        add("VALVES", kind, f"{kind}-in", f"{kind}-out", 100, kind, settings[kind], 1.5, curve)
    add("CURVES", "loss 0 0\nloss 5 0.5\nloss 20 6\nopening 20 5\nopening 60 40\nopening 90 85")

    if "emitter" in features:
        add("EMITTERS", "leaf", random.uniform(0.05, 0.5))
        add("OPTIONS", "EMITTER EXPONENT", random.choice([0.5, 0.8, 1.2]))
    if "leak" in features:
        add("LEAKAGE", "V11", random.uniform(1, 20), random.uniform(0, 0.2))
        add("LEAKAGE", "feed", 5.0, 0.0)
    if "pda" in features:
        add("OPTIONS", "DEMAND MODEL PDA\nMINIMUM PRESSURE 20\nREQUIRED PRESSURE 52")
    if "controls" in features:
        add("CONTROLS", "LINK twin CLOSED IF NODE T ABOVE 4\nLINK twin OPEN IF NODE T BELOW 3")
        add("CONTROLS", "LINK V21 CLOSED AT TIME 3.3\nLINK V21 OPEN AT CLOCKTIME 2:20 PM")
        add("CONTROLS", "LINK H32 CLOSED IF NODE J31 BELOW", random.uniform(40, 55))
        for kind in ("PRV", "FCV", "TCV", "PCV"):
            if kind in features:
                add(
                    "CONTROLS",
                    f"LINK {kind} OPEN AT TIME 5\nLINK {kind}",
                    settings[kind] * 0.8,
                    "AT TIME 9",
                )
    if "rules" in features:
        add(
            "RULES",
            "RULE a\nIF TANK T LEVEL > 3.5\nAND SYSTEM CLOCKTIME >= 9 AM\nOR SYSTEM TIME = 2:30",
        )
        add("RULES", "THEN PIPE V12 STATUS = CLOSED\nELSE PIPE V12 STATUS = OPEN\nPRIORITY 1")
        add(
            "RULES",
            "RULE b\nIF SYSTEM DEMAND > 25\nOR TANK T DRAINTIME < 5\n"
            "THEN PIPE V12 STATUS = OPEN\nPRIORITY 2",
        )
        if "pump" in features:
            add(
                "RULES",
                "RULE c\nIF LINK feed FLOW < 4\nAND JUNCTION J22 PRESSURE > 40\n"
                "THEN PUMP pump SETTING = 0.95",
            )

    add("PATTERNS", "day", *random.uniform(0.3, 1.8, 12))
    add("PATTERNS", "night", *random.uniform(0.3, 1.8, 5))
    add("PATTERNS", "tide", *random.uniform(0.97, 1.03, 7))
    add("PATTERNS", "speed 1 0 0.9 1.2")
    add(
        "TIMES",
        "DURATION 24\nSTART CLOCKTIME 5 AM\nPATTERN TIMESTEP",
        random.choice(["1:00", "2:00", "0:45"]),
    )
    add("TIMES", "PATTERN START", random.choice(["0", "0", "1:30"]))
    add("OPTIONS", "UNITS LPS\nTRIALS 200\nUNBALANCED CONTINUE 10\nHEADLOSS", formula)
    order = (
        "JUNCTIONS",
        "RESERVOIRS",
        "TANKS",
        "PIPES",
        "PUMPS",
        "VALVES",
    )  # EPANET needs these first
    names = [
        *(name for name in order if name in sections),
        *(n for n in sections if n not in order),
    ]
    return "".join(f"[{name}]\n" + "\n".join(sections[name]) + "\n" for name in names) + "[END]\n"
