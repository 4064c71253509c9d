"""From the `design` block to the values of every draw."""
