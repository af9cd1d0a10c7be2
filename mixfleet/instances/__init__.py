"""The problem and the plan as data, plain route pricing, file formats and generators."""
