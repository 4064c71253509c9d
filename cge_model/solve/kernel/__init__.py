"""Machine code that works on sixteen draws at once, generated for the processor at hand."""
