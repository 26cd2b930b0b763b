"""What a fit says of each area, cluster and border, in real units."""
