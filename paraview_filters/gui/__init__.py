"""What only ParaView's window needs:
property panels, the first display of an output, and colours."""
