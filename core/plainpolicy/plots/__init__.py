"""Pure functions from models, plans and results to Plotly figures and SVG drawings."""
