"""The solvers: one package for each kind of question."""
