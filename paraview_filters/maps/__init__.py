"""From checked histories to a life at every point, and from that map to hotspots.
The filters and the command share this."""
