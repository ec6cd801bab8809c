from pcfgfast._model.arrays import Ints
from pcfgfast._parser.decoding.beam_layout import BeamLayout
from pcfgfast._parser.decoding.cell_kinds import CellKinds
from pcfgfast._parser.decoding.first_pass import FirstPassLayout
from pcfgfast._passes.text import Text

class FirstPass:
    def __init__(self, layout: FirstPassLayout) -> None: ...

class BeamRules:
    def __init__(self, layout: BeamLayout) -> None: ...

class Sentences:
    def __init__(self, text: Text, cells: CellKinds, features: Ints | None) -> None: ...

class Workspace:
    n_bytes: int
