"""A helical compression spring with squared and ground ends. Units are mm, N and MPa.

It behaves as many engineering codes do: it reads spring.in and writes spring.out, wherever it is started.
"""

import math
from pathlib import Path

DENSITY = 7.85e-3  # g/mm³

# Typical values. The tensile strength of drawn wire is a / wire**m, and the price is relative to plain wire.
STEELS = {
    "oil-tempered": {"a": 1855, "m": 0.187, "shear_modulus": 77_200, "price": 1.3},
    "music wire": {"a": 2211, "m": 0.145, "shear_modulus": 80_000, "price": 2.6},
    "chrome-silicon": {"a": 1974, "m": 0.108, "shear_modulus": 77_200, "price": 4.0},
}


def analyse(wire, diameter, coils, steel, load):
    material = STEELS[steel]
    index = diameter / wire
    wahl_factor = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    stress = wahl_factor * 8 * load * diameter / (math.pi * wire**3)
    strength = 0.45 * material["a"] / wire ** material["m"]
    mass = DENSITY * (math.pi * wire**2 / 4) * (math.pi * diameter) * (coils + 2)
    rate = material["shear_modulus"] * wire**4 / (8 * diameter**3 * coils)
    # In the order of job.toml: the objectives, then the constraints.
    return mass * material["price"], strength / stress, rate, wire * (coils + 2), index, stress / strength


if __name__ == "__main__":
    cards = (line.split("=") for line in Path("spring.in").read_text().splitlines())
    deck = {name.strip(): value.strip() for name, value in cards}
    results = analyse(
        float(deck["WIRE"]), float(deck["DIAMETER"]), int(deck["COILS"]), deck["STEEL"], float(deck["LOAD"])
    )
    Path("spring.out").write_text(" ".join(f"{value:.10E}" for value in results) + "\n")
