"""What every decision about money or a notice has in common, and the books that it is made from."""
