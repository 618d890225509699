"""From a ModelSpec to a CompiledModel. Only a model that is not yet cached needs sympy."""
