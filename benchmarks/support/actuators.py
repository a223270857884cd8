"""Problems of the MODAct suite: a stepper motor and three pairs of gears, with 20 variables.

Cyril Picard and Jürg Schiffmann published it in 2021. The objectives are cost, torque and safety, by their
initials, and the digit names a set of constraints. With "s2" there are two pairs, and 14 variables. Tune
nothing on them.
"""

ACTUATORS = ("cs1", "ct1", "cts1", "ct1s2")


def make_actuator(name):
    from modact.interfaces.pymoo import PymopProblem

    return PymopProblem(name)
