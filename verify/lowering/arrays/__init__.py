"""From a call's arguments to chunks of points, and their passage through the tiers."""
