"""Evaluates formulas over matrices and notes what each one reads. It holds no formula of its own."""
