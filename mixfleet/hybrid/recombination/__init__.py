"""Better plans from the pool's routes, by set partitioning. Start at `matheuristic.py`.

`recombiner` solves the pool's LP (`sifting`) and then its MIP (`set_partitioning`).
`decomposition` applies the whole scheme to one region of a large plan at a time.
"""
