"""Proofs about all the instances of one size. To read them, start at theorems.py."""
