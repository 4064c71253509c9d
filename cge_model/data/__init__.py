"""Reading, checking, balancing and aggregating the data that the models are calibrated to."""
