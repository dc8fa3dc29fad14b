"""What one token's holder may see and do, with one subject to a file."""
