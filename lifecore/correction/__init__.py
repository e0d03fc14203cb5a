"""A linear-elastic result made good point by point: whether it is one, the cycle to make of it,
and the stabilised loop that the card's law gives under a local rule."""
