from pcfgfast._parser.model.base import BaseGrammar
from pcfgfast._parser.model.refinement import Shape, Singles
from pcfgfast._parser.model.window import Heads, Window

class BaseRules:
    def __init__(self, base: BaseGrammar) -> None: ...

class Refined:
    def __init__(self, shape: Shape, weights: Singles) -> None: ...

class Network:
    def __init__(self, window: Window, heads: Heads) -> None: ...
