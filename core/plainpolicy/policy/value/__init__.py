"""The evaluator: every figure of a plan is worked out here, on the real model."""
