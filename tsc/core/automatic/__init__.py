"""What the recommended method adds to the paper: a representation, then candidates, then a judge.

Start with `partition.py`.
"""
