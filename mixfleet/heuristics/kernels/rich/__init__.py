"""The route kernels of the rich problem: depots, shifts, loads, shipments, breaks and rules.

They are compiled only for an instance that needs them. Their records share field names with the
plain ones, so that the journal, the route table and the bookkeeping of vehicles serve both.
Start with `segments`, and then `insertion`.
"""
