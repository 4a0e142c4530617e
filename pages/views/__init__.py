"""The outputs that pages are built from: a plan, a curve, a comparison."""
