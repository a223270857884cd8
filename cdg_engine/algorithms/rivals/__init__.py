"""The ten algorithms that the CDG-MOEA paper compares with: a module each, and the parts that they share."""

from cdg_engine.algorithms.base import Algorithm
from cdg_engine.algorithms.rivals.borg import Borg
from cdg_engine.algorithms.rivals.eps_moea import EpsilonMoea
from cdg_engine.algorithms.rivals.ibea import Ibea
from cdg_engine.algorithms.rivals.moead import MoeadPbi, MoeadTchebycheff, MoeadWeightedSum
from cdg_engine.algorithms.rivals.moead_acd import MoeadAcd
from cdg_engine.algorithms.rivals.msops2 import Msops2
from cdg_engine.algorithms.rivals.nsga2 import Nsga2
from cdg_engine.algorithms.rivals.omopso import Omopso

RIVALS: tuple[type[Algorithm], ...] = (
    MoeadWeightedSum,
    MoeadTchebycheff,
    MoeadPbi,
    MoeadAcd,
    Msops2,
    Nsga2,
    Ibea,
    EpsilonMoea,
    Borg,
    Omopso,
)
