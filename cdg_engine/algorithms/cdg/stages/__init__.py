"""The sources of new designs. Each claims a share of the evaluations, proposes, and learns."""

from cdg_engine.algorithms.cdg.stages.breeding import Breeding
from cdg_engine.algorithms.cdg.stages.deliberation import Deliberation
from cdg_engine.algorithms.cdg.stages.descent import Descent
from cdg_engine.algorithms.cdg.stages.first_designs import FirstDesigns
from cdg_engine.algorithms.cdg.stages.probes import Probes
from cdg_engine.algorithms.cdg.stages.refining import Refining
from cdg_engine.algorithms.cdg.stages.scouts import Scouts
from cdg_engine.algorithms.cdg.stages.screening import Screening
from cdg_engine.algorithms.cdg.stages.survey import Survey

# In the order in which they claim their shares. The last takes all that is left.
STAGES = (FirstDesigns, Survey, Scouts, Probes, Descent, Deliberation, Screening, Refining, Breeding)
