"""A steel cantilever, 1 m long, with 500 N on its tip. Units are mm, kg and MPa."""

import json
import sys

design = json.load(sys.stdin)
width, height = design["width"], design["height"]
mass = 7.85e-3 * width * height
deflection = 500 * 1000**3 * 4 / (210e3 * width * height**3)
stress = 500 * 1000 * 6 / (width * height**2)
print(json.dumps({"mass": mass, "deflection": deflection, "stress": stress}))
